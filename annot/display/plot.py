"""A piano roll with strips for chords, key and beats, after Ryynänen and Klapuri (2008), Figures 1 and 8."""

from __future__ import annotations

import io
import math
import os
import warnings
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from annot.annotations import Contour, Part, Transcription
from annot.annotations.pitch import hz_to_midi, note_name
from annot.display.backdrop import Backdrop, salience_backdrop
from annot.display.scene import Cell, Scene, Ticks, compose
from annot.display.verdicts import CATEGORY_COLOURS
from annot.errors import AnnotError, OptionError
from annot.formats import bare
from annot.formats.loading import load

if TYPE_CHECKING:
    from annot.formats.loading import Source

_FORMATS = (".png", ".svg", ".pdf")
_ROW_S, _MOST_ROWS = 30.0, 40
_WIDTH, _ROLL, _STRIP, _GAP, _TOP, _LEFT, _RIGHT = 13.0, 2.3, 0.2, 0.45, 0.6, 0.95, 0.25  # inches
_LETTER = 0.058  # inches for each letter of a label
_FEWEST_SEMITONES = 24
_WIDEST_SLIDE = 3  # semitones from frame to frame; more is a leap, which is not joined
_POINTS = 8
_STYLE = {"font.size": _POINTS, "text.parse_math": False, "axes.linewidth": 0.5}

SpanS = tuple[float, float]


class _NotebookFigure(Figure):
    """A notebook shows a plain Figure only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        return encoded(self, "png")


def _pitch_span(scene: Scene, start_s: float, end_s: float) -> tuple[int, int]:
    heard: list[float] = []
    for _, notes, _ in scene.notes:
        heard += notes.pitch[(notes.offset_s > start_s) & (notes.onset_s < end_s)].tolist()
    for _, contour, _ in scene.contours:
        if len(voiced_hz := contour.f0_hz[contour.f0_hz > 0]):
            heard += np.quantile(hz_to_midi(voiced_hz), [0.01, 0.99]).tolist()
    low, high = (math.floor(min(heard)) - 3, math.ceil(max(heard)) + 3) if heard else (36, 84)
    margin = max(_FEWEST_SEMITONES - (high - low), 0) // 2
    return low - margin, high + margin


def _draw_roll(axes: Any, scene: Scene, backdrop: Backdrop | None, span_s: SpanS, pitches: tuple[int, int]) -> None:
    start_s, end_s = span_s
    low, high = pitches
    if backdrop:
        image, extent = backdrop.between(start_s, end_s)
        shading = {"cmap": "gray_r", "vmin": 0, "vmax": 1.5, "interpolation": "antialiased"}
        axes.imshow(image, extent=extent, origin="lower", aspect="auto", **shading)
    if len(bars_s := scene.bars_s[(scene.bars_s >= start_s) & (scene.bars_s <= end_s)]):
        axes.vlines(bars_s, low, high, color="#8995a0", linewidth=0.5, zorder=0.8)
    for _, notes, style in scene.notes:
        near = notes.select((notes.offset_s > start_s) & (notes.onset_s < end_s))
        if len(near):
            lengths_s, linewidth = near.offset_s - near.onset_s, 0.8 if style["facecolor"] == "none" else 0.4
            axes.barh(near.pitch, width=lengths_s, height=1.1, left=near.onset_s, linewidth=linewidth, **style)
    for _, contour, colour in scene.contours:
        _draw_contour(axes, contour.filled(), colour, span_s)
    octaves = range(12 * math.ceil(low / 12), high + 1, 12)
    axes.set(ylim=pitches, yticks=octaves, yticklabels=[note_name(pitch) for pitch in octaves])
    axes.grid(axis="y", color="#cccccc", linewidth=0.4)
    axes.set_axisbelow(True)


def _draw_contour(axes: Any, contour: Contour, colour: str, span_s: SpanS) -> None:
    is_near = (contour.time_s >= span_s[0]) & (contour.time_s <= span_s[1])
    time_s, pitch = contour.time_s[is_near], hz_to_midi(contour.f0_hz[is_near])
    if pitch.ndim == 1:
        pitch[np.abs(np.diff(pitch, prepend=np.nan)) > _WIDEST_SLIDE] = np.nan
        axes.plot(time_s, pitch, color=colour, linewidth=0.6)
    else:
        axes.plot(time_s, pitch, color=colour, linestyle="", marker=".", markersize=1)


def _draw_strip(axes: Any, name: str, content: list[Cell] | Ticks, span_s: SpanS) -> None:
    if isinstance(content, Ticks):
        _draw_ticks(axes, content, span_s)
    else:
        _draw_cells(axes, content, span_s, is_key=name.startswith("key"))
    axes.set(ylim=(0, 1), yticks=[0.5], yticklabels=[name])
    axes.tick_params(axis="y", length=0)


def _draw_ticks(axes: Any, ticks: Ticks, span_s: SpanS) -> None:
    is_near = (ticks.beats.time_s >= span_s[0]) & (ticks.beats.time_s <= span_s[1])
    near = ticks.beats.select(is_near)
    if len(near):
        axes.vlines(near.time_s, 0, np.where(near.place == 1, 1, 0.45), colors=ticks.colours[is_near], linewidth=0.9)


def _draw_cells(axes: Any, cells: list[Cell], span_s: SpanS, is_key: bool) -> None:
    inches_per_s = (_WIDTH - _LEFT) / (span_s[1] - span_s[0])
    for start, end, text, fill in cells:
        start, end = max(start, span_s[0]), min(end, span_s[1])
        if end > start:
            axes.axvspan(start, end, facecolor=fill, edgecolor="#888888" if text else "none", linewidth=0.4)
            text = text if is_key else text.removesuffix(":maj")
            if len(text) * _LETTER < (end - start) * inches_per_s:
                axes.text((start + end) / 2, 0.45, text, ha="center", va="center", fontsize=7)


def _legend(scene: Scene) -> list[Any]:
    handles: dict[str, Any] = {label: Patch(label=label, **style) for label, _, style in scene.notes}
    handles |= {label: Line2D([], [], color=colour, label=label, linewidth=1) for label, _, colour in scene.contours}
    for category, colour in CATEGORY_COLOURS.items():
        if category in scene.categories:
            handles[category] = Patch(facecolor=colour, label=category)
    return list(handles.values())


def _figure(scene: Scene, backdrop: Backdrop | None, start_s: float, end_s: float, title: str) -> Figure:
    rows = math.ceil((end_s - start_s) / _ROW_S - 0.15)  # a little more is squeezed in
    rows = min(max(rows, 1), _MOST_ROWS)
    row_s, pitches = (end_s - start_s) / rows, _pitch_span(scene, start_s, end_s)
    has_roll = bool(scene.notes or scene.contours or backdrop or not scene.strips)
    heights = [_STRIP for _ in scene.strips]
    if has_roll:
        heights.insert(0, _ROLL)
    page_width, page_height = _WIDTH + _RIGHT, _TOP + rows * (sum(heights) + _GAP) + 0.1
    figure = _NotebookFigure(figsize=(page_width, page_height))
    left, width = _LEFT / page_width, (_WIDTH - _LEFT) / page_width
    bottom = page_height - _TOP
    for row in range(rows):
        span_s = (start_s + row * row_s, start_s + (row + 1) * row_s)
        panels = []
        for height in heights:
            bottom -= height
            panels.append(figure.add_axes((left, bottom / page_height, width, height / page_height)))
        bottom -= _GAP
        if has_roll:
            _draw_roll(panels[0], scene, backdrop, span_s, pitches)
        for axes, (name, content) in zip(panels[1:] if has_roll else panels, scene.strips.items()):
            _draw_strip(axes, name, content, span_s)
        for axes in panels:
            axes.set_xlim(span_s)
            axes.tick_params(labelsize=_POINTS)  # ticks are made when it is drawn, outside the style
        for axes in panels[:-1]:
            axes.set_xticks([])
    figure.axes[-1].set_xlabel("time (s)", labelpad=1)
    figure.text(_LEFT / _WIDTH, 1 - 0.1 / page_height, title, va="top", fontsize=11, weight="bold")
    corner = ((_LEFT - 0.1) / _WIDTH, 1 - 0.28 / page_height)
    figure.legend(
        handles=_legend(scene), loc="upper left", bbox_to_anchor=corner, ncols=16, frameon=False, columnspacing=1.2
    )
    return figure


def plot(
    annotations: Transcription | Part | Source,
    *,
    ref: Transcription | Part | Source | None = None,
    audio: str | os.PathLike[str] | None = None,
    start: float = 0.0,
    duration: float | None = None,
    title: str = "",
) -> Figure:
    """Draw annotations, as `annot plot` does. Each side is a Transcription, a part, or what `load` takes."""
    if not 0 <= start < math.inf or not (duration is None or duration > 0):
        raise OptionError("the start must be 0 or more seconds, and the duration more than 0")
    truth = None if ref is None else _loaded(ref)
    est = _loaded(annotations, truth.parts if truth else ())
    last_s = max(est.last_s, truth.last_s if truth else 0, 1)
    if start >= last_s:
        raise AnnotError(f"{title or 'the annotation'}: ends at {last_s:.1f} s, before the start asked for")
    end_s = min(start + (duration or math.inf), last_s)
    backdrop = salience_backdrop(Path(audio), start, end_s) if audio else None
    with matplotlib.rc_context(_STYLE):
        return _figure(compose(est, truth), backdrop, start, end_s, title.encode(errors="replace").decode())


def _loaded(source: Transcription | Part | Source, beside: Collection[str] = ()) -> Transcription:
    if isinstance(source, Part):
        return bare.named(source, None, beside)
    if bare.are_parts(source):
        return Transcription(parts=source)
    return source if isinstance(source, Transcription) else load(source)


def picture_format(path: Path) -> str:
    if path.suffix.lower() not in _FORMATS:
        raise OptionError(f"{path}: a plot is one of {', '.join(_FORMATS)}")
    return path.suffix[1:].lower()


def encoded(figure: Figure, kind: str) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a title in a script that the font lacks
        figure.savefig(content, format=kind, dpi=120)
    return content.getvalue()

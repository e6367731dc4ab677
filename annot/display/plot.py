"""A piano roll with chord and key strips, after Ryynänen and Klapuri (2008), Figures 1 and 8."""

from __future__ import annotations

import io
import math
import warnings
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from annot.annotations import Array, Transcription
from annot.annotations.pitch import hz_to_midi, note_name
from annot.display.backdrop import Backdrop, salience_backdrop
from annot.display.scene import Cell, Scene, compose
from annot.display.verdicts import CATEGORY_COLOURS
from annot.errors import AnnotError, OptionError

_FORMATS = (".png", ".svg", ".pdf")
_ROW_S, _MOST_ROWS = 30.0, 40
_WIDTH, _ROLL, _STRIP, _GAP, _TOP, _LEFT = 13.0, 2.3, 0.2, 0.45, 0.6, 0.95  # inches
_LETTER = 0.058  # inches for each letter of a label


def _pitch_span(scene: Scene, start_s: float, end_s: float) -> tuple[int, int]:
    pitches = [n.pitch[(n.offset_s > start_s) & (n.onset_s < end_s)] for _, n, _ in scene.notes]
    voiced = [hz_to_midi(c.f0_hz[c.f0_hz > 0]) for _, c, _ in scene.contours]
    heard = np.concatenate([[], *pitches, *(np.quantile(pitch, [0.01, 0.99]) for pitch in voiced if len(pitch))])
    low, high = (math.floor(heard.min()) - 3, math.ceil(heard.max()) + 3) if len(heard) else (36, 84)
    margin = max(24 - (high - low), 0) // 2
    return low - margin, high + margin


def _draw_roll(
    axes: Any, scene: Scene, backdrop: Backdrop | None, span_s: tuple[float, float], pitches: tuple[int, int]
) -> None:
    if backdrop:
        image, extent = backdrop.between(*span_s)
        axes.imshow(
            image,
            extent=extent,
            origin="lower",
            aspect="auto",
            cmap="gray_r",
            vmin=0,
            vmax=1.5,
            interpolation="antialiased",
        )
    for _, notes, style in scene.notes:
        near = notes.select((notes.offset_s > span_s[0]) & (notes.onset_s < span_s[1]))
        if len(near):
            axes.barh(
                near.pitch,
                near.offset_s - near.onset_s,
                1.1,
                near.onset_s,
                linewidth=0.8 if style["facecolor"] == "none" else 0.4,
                **style,
            )
    for _, contour, colour in scene.contours:
        full = contour.filled()
        near_s: Array = (full.time_s >= span_s[0]) & (full.time_s <= span_s[1])
        style = {"linewidth": 0.6} if full.f0_hz.ndim == 1 else {"linestyle": "", "marker": ".", "markersize": 1}
        pitch = hz_to_midi(full.f0_hz[near_s])
        if pitch.ndim == 1:
            pitch[np.abs(np.diff(pitch, prepend=np.nan)) > 3] = np.nan  # a leap is not a slide
        axes.plot(full.time_s[near_s], pitch, color=colour, **style)
    octaves = range(-(-pitches[0] // 12) * 12, pitches[1] + 1, 12)
    axes.set(ylim=pitches, yticks=octaves, yticklabels=[note_name(pitch) for pitch in octaves])
    axes.grid(axis="y", color="#cccccc", linewidth=0.4)
    axes.set_axisbelow(True)


def _draw_strip(axes: Any, name: str, cells: list[Cell], span_s: tuple[float, float]) -> None:
    inches_per_s = (_WIDTH - _LEFT) / (span_s[1] - span_s[0])
    for start, end, text, fill in cells:
        start, end = max(start, span_s[0]), min(end, span_s[1])
        if end > start:
            axes.axvspan(start, end, facecolor=fill, edgecolor="#888888" if text else "none", linewidth=0.4)
            text = text.replace(":maj", "", text.endswith(":maj") and not name.startswith("key"))
            if len(text) * _LETTER < (end - start) * inches_per_s:
                axes.text((start + end) / 2, 0.45, text, ha="center", va="center", fontsize=7)
    axes.set(ylim=(0, 1), yticks=[0.5], yticklabels=[name])
    axes.tick_params(axis="y", length=0)


def _legend(scene: Scene) -> list[Any]:
    patches: dict[str, Any] = {label: Patch(label=label, **style) for label, _, style in scene.notes}
    patches |= {label: Line2D([], [], color=colour, label=label, linewidth=1) for label, _, colour in scene.contours}
    return [
        *patches.values(),
        *(Patch(facecolor=c, label=k) for k, c in CATEGORY_COLOURS.items() if k in scene.categories),
    ]


def _figure(scene: Scene, backdrop: Backdrop | None, start_s: float, end_s: float, title: str) -> Figure:
    rows = min(math.ceil((end_s - start_s) / _ROW_S - 0.15) or 1, _MOST_ROWS)
    row_s = (end_s - start_s) / rows
    heights = [_ROLL] * bool(scene.notes or scene.contours or backdrop or not scene.strips) + [_STRIP] * len(
        scene.strips
    )
    total = _TOP + rows * (sum(heights) + _GAP) + 0.1
    figure, pitches = Figure(figsize=(_WIDTH + 0.25, total)), _pitch_span(scene, start_s, end_s)
    top = total - _TOP
    for row in range(rows):
        span_s = (start_s + row * row_s, start_s + (row + 1) * row_s)
        panels = []
        for height in heights:
            top -= height
            panels.append(
                figure.add_axes(
                    (_LEFT / (_WIDTH + 0.25), top / total, (_WIDTH - _LEFT) / (_WIDTH + 0.25), height / total)
                )
            )
        top -= _GAP
        if len(panels) > len(scene.strips):
            _draw_roll(panels[0], scene, backdrop, span_s, pitches)
        for axes, (name, cells) in zip(panels[::-1], reversed(scene.strips.items())):
            _draw_strip(axes, name, cells, span_s)
        for axes in panels:
            axes.set_xlim(span_s)
        for axes in panels[:-1]:
            axes.set_xticks([])
    figure.axes[-1].set_xlabel("time (s)", labelpad=1)
    figure.text(_LEFT / _WIDTH, 1 - 0.1 / total, title, va="top", fontsize=11, weight="bold")
    figure.legend(
        handles=_legend(scene),
        loc="upper left",
        bbox_to_anchor=((_LEFT - 0.1) / _WIDTH, 1 - 0.28 / total),
        ncols=16,
        frameon=False,
        columnspacing=1.2,
    )
    return figure


def picture(
    est: Transcription,
    ref: Transcription | None,
    audio: Path | None,
    start_s: float,
    duration_s: float | None,
    title: str,
    path: Path,
) -> bytes:
    """The content of the file that `path` names."""
    if path.suffix.lower() not in _FORMATS:
        raise OptionError(f"{path}: a plot is one of {', '.join(_FORMATS)}")
    last_s = max(est.last_s, ref.last_s if ref else 0, 1)
    if start_s >= last_s:
        raise AnnotError(f"{title}: ends at {last_s:.1f} s, before the start asked for")
    end_s = min(start_s + (duration_s or math.inf), last_s)
    backdrop = salience_backdrop(audio, start_s, end_s) if audio else None
    content = io.BytesIO()
    with (
        matplotlib.rc_context({"font.size": 8, "text.parse_math": False, "axes.linewidth": 0.5}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph")  # a title in a script that the font lacks
        title = title.encode(errors="replace").decode()
        _figure(compose(est, ref), backdrop, start_s, end_s, title).savefig(
            content, format=path.suffix[1:].lower(), dpi=120
        )
    return content.getvalue()

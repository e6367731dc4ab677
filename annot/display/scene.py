"""What a plot shows, and in which colours."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from annot.annotations import Array, Beats, Contour, Notes, Part, Segments, Transcription
from annot.annotations.catalogue import base_name
from annot.display import verdicts
from annot.display.verdicts import CATEGORY_COLOURS, NOTE_COLOURS
from annot.evaluation.beats import are_near

_LINE_COLOURS = ("#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#d55e00", "#0072b2")
_FIXED_COLOURS = {"melody": "#d55e00", "bass": "#0072b2"}
_PLAIN_FILLS = ("#e3e9ee", "#f3f5f7")
_UNJUDGED, _PLAIN_CONTOUR, _PLAIN_BEAT = "#999999", "#5a2800", "#55616c"


class Cell(NamedTuple):
    start_s: float
    end_s: float
    text: str
    fill: str


class Ticks(NamedTuple):
    beats: Beats
    colours: Array


@dataclass
class Scene:
    """What is drawn, whichever row it falls in. Notes and contours have a label and a look."""

    bars_s: Array
    notes: list[tuple[str, Notes, dict[str, Any]]] = field(default_factory=list)
    contours: list[tuple[str, Contour, str]] = field(default_factory=list)
    strips: dict[str, list[Cell] | Ticks] = field(default_factory=dict)
    categories: list[str] = field(default_factory=list)


def compose(est: Transcription, ref: Transcription | None) -> Scene:
    truths = ref.parts if ref else {}
    scene, spare = Scene(verdicts.bar_lines(truths, est.parts)), itertools.cycle(_LINE_COLOURS)
    parts: dict[str, Part] = {name: type(part)() for name, part in truths.items()}
    parts |= est.parts
    if any(name.startswith("notes-") for name in parts) and "notes" not in truths:
        parts.pop("notes", None)  # the instruments have them all
    for name, part in parts.items():
        truth = truths.get(name)
        if isinstance(part, Notes) and isinstance(truth, Notes):
            scene.notes += [(kind, notes, _judged(kind)) for kind, notes in verdicts.sorted_notes(truth, part).items()]
        elif isinstance(part, Notes) and ref:
            scene.notes.append((f"{name} (no reference)", part, _solid(_UNJUDGED)))
        elif isinstance(part, Notes):
            scene.notes.append((name, part, _solid(_FIXED_COLOURS.get(name) or next(spare))))
        elif isinstance(part, Contour) and (truth or base_name(name) not in truths):
            if isinstance(truth, Contour):
                scene.contours.append(("reference f0", truth, NOTE_COLOURS["missed"]))
            scene.contours.append((name.replace(".", " "), part, NOTE_COLOURS["extra"] if truth else _PLAIN_CONTOUR))
        elif isinstance(part, Segments):
            _add_labels(scene, name, part, truth)
    if isinstance(beats := parts.get("beats"), Beats):
        _add_beats(scene, beats, truths.get("beats"))
    return scene


def _add_labels(scene: Scene, name: str, labels: Segments, truth: Part | None) -> None:
    if not isinstance(truth, Segments):
        scene.strips[name] = _plain_cells(labels)
        return
    spans = verdicts.judged_spans(name, truth, labels)
    fills = [Cell(start, end, "", CATEGORY_COLOURS[kind] if kind else "white") for start, end, _, _, kind in spans]
    scene.strips[f"{name}, ref."] = _plain_cells(truth)
    scene.strips[name] = fills + [Cell(start, end, label, "none") for start, end, label in labels]
    scene.categories += [kind for *_, kind in spans if kind]


def _add_beats(scene: Scene, beats: Beats, truth: Part | None) -> None:
    def judged(ours: Beats, theirs: Beats, unmatched: str) -> Ticks:
        return Ticks(ours, np.where(are_near(ours.time_s, theirs), NOTE_COLOURS["right"], NOTE_COLOURS[unmatched]))

    if isinstance(truth, Beats):
        scene.strips["beats, ref."] = judged(truth, beats, "missed")
        scene.strips["beats"] = judged(beats, truth, "extra")
    else:
        scene.strips["beats"] = Ticks(beats, np.full(len(beats), _PLAIN_BEAT))


def _solid(colour: str) -> dict[str, Any]:
    return {"facecolor": colour, "edgecolor": "white"}


def _judged(kind: str) -> dict[str, Any]:
    return {"facecolor": "none", "edgecolor": NOTE_COLOURS[kind]} if kind == "missed" else _solid(NOTE_COLOURS[kind])


def _plain_cells(segments: Segments) -> list[Cell]:
    spans = zip(segments, itertools.cycle(_PLAIN_FILLS))
    return [Cell(start, end, label, "white" if label in ("N", "X") else fill) for (start, end, label), fill in spans]

"""What a plot shows, and in which colours."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

from annot.annotations import Contour, Notes, Segments, Transcription
from annot.annotations.transcription import base_name
from annot.display import verdicts
from annot.display.verdicts import CATEGORY_COLOURS, NOTE_COLOURS

_LINE_COLOURS = ("#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#d55e00", "#0072b2")
_FIXED_COLOURS = {"melody": "#d55e00", "bass": "#0072b2"}
_PLAIN_FILLS = ("#e3e9ee", "#f3f5f7")

Cell = tuple[float, float, str, str]  # start, end, text, fill


@dataclass
class Scene:
    """What is drawn, whichever row it falls in."""

    notes: list[tuple[str, Notes, dict[str, Any]]]
    contours: list[tuple[str, Contour, str]]
    strips: dict[str, list[Cell]]
    categories: list[str]


def compose(est: Transcription, ref: Transcription | None) -> Scene:
    scene, spare = Scene([], [], {}, []), itertools.cycle(_LINE_COLOURS)
    parts = {name: type(part)() for name, part in ref.parts.items()} if ref else {}
    parts |= est.parts
    if any(name.startswith("notes-") for name in parts) and not (ref and "notes" in ref.parts):
        parts.pop("notes", None)
    for name, part in parts.items():
        truth = ref.parts.get(name) if ref else None
        if isinstance(part, Notes) and isinstance(truth, Notes):
            for kind, notes in verdicts.sorted_notes(truth, part).items():
                colour = NOTE_COLOURS[kind]
                scene.notes.append(
                    (kind, notes, {"facecolor": "none", "edgecolor": colour} if kind == "missed" else _solid(colour))
                )
        elif isinstance(part, Notes):
            colour = "#999999" if ref else _FIXED_COLOURS.get(name) or next(spare)
            scene.notes.append((name + " (no reference)" * bool(ref), part, _solid(colour)))
        elif isinstance(part, Contour) and (not ref or truth or base_name(name) not in ref.parts):
            scene.contours += [("reference f0", truth, "#000000")] if isinstance(truth, Contour) else []
            scene.contours.append((name.replace(".", " "), part, NOTE_COLOURS["extra"] if truth else "#5a2800"))
        elif isinstance(part, Segments) and isinstance(truth, Segments):
            spans = verdicts.judged_spans(name, truth, part)
            scene.strips[f"{name}, ref."] = _plain_cells(truth)
            scene.strips[name] = [(a, b, "", CATEGORY_COLOURS.get(kind or "", "white")) for a, b, _, _, kind in spans]
            scene.strips[name] += [(a, b, label, "none") for a, b, label in part]
            scene.categories += [kind for *_, kind in spans if kind]
        elif isinstance(part, Segments):
            scene.strips[name] = _plain_cells(part)
    return scene


def _solid(colour: str) -> dict[str, Any]:
    return {"facecolor": colour, "edgecolor": "white"}


def _plain_cells(segments: Segments) -> list[Cell]:
    return [
        (a, b, label, "white" if label in "NX" else fill)
        for (a, b, label), fill in zip(segments, itertools.cycle(_PLAIN_FILLS))
    ]

"""Each track's picture, as numbers. page.js draws one when its row is opened, so that the page stays quick."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from annot.annotations import Beats, Contour, Notes, Part, Segments
from annot.annotations.catalogue import base_name
from annot.annotations.chords import chord_label, parse_chord
from annot.annotations.pitch import hz_to_midi
from annot.display import verdicts
from annot.display.verdicts import NOTE_COLOURS, Span
from annot.evaluation import Report
from annot.evaluation.beats import are_near
from annot.formats.tracks import Found

_CONTOUR_HOP_S = 0.05

Note = tuple[float, float, float, str]  # onset, offset, pitch, part
Confusions = Counter[tuple[str, str, str]]  # milliseconds, by reference, estimate and category


@dataclass
class Picture:
    notes: dict[str, list[Note]] = field(default_factory=lambda: {kind: [] for kind in NOTE_COLOURS})
    contours: list[tuple[str, float, list[float]]] = field(default_factory=list)  # colour, hop, pitches
    strips: dict[str, list[Span]] = field(default_factory=dict)
    beats: list[list[tuple[float, bool, str]]] = field(default_factory=list)  # of each side: time, is downbeat, colour
    bars: list[float] = field(default_factory=list)


def picture(report: Report, track: str, ref: Found, est: Found, confusions: Confusions) -> Picture:
    """Also adds the track's wrong chords to `confusions`."""
    drawn = Picture(bars=verdicts.bar_lines(ref.parts, est.parts).round(2).tolist())
    for name, truth, guess in verdicts.scored_parts(report, track, ref, est):
        if isinstance(truth, Segments) and isinstance(guess, Segments):
            spans = verdicts.judged_spans(name, truth, guess)
            drawn.strips[name] = [(round(start, 2), round(end, 2), a, b, kind) for start, end, a, b, kind in spans]
            if name == "chords":
                _count(spans, confusions)
        elif isinstance(truth, Notes) and isinstance(guess, Notes):
            for kind, notes in verdicts.sorted_notes(truth, guess, report.settings["onset_tolerance"]).items():
                drawn.notes[kind] += [(round(on, 2), round(off, 2), round(pitch, 1), name) for on, off, pitch in notes]
        elif isinstance(truth, Beats) and isinstance(guess, Beats):
            drawn.beats = [_ticks(truth, guess, "missed"), _ticks(guess, truth, "extra")]
        elif isinstance(truth, Contour) and base_name(name) not in ref.parts:
            estimate = guess or est.parts.get(base_name(name))
            drawn.contours += [_line("missed", truth, truth.last_s), _line("extra", estimate, truth.last_s)]
    return drawn


def _ticks(beats: Beats, others: Beats, unmatched: str) -> list[tuple[float, bool, str]]:
    kinds = np.where(are_near(beats.time_s, others), "right", unmatched).tolist()
    return [(round(time, 2), place == 1, kind) for (time, place), kind in zip(beats, kinds)]


def _line(kind: str, line: Part | None, last_s: float) -> tuple[str, float, list[float]]:
    if not isinstance(line, (Notes, Contour)):
        return kind, _CONTOUR_HOP_S, []
    pitches = np.nan_to_num(hz_to_midi(line.hz_at(np.arange(0, last_s, _CONTOUR_HOP_S)))).round(1)
    return kind, _CONTOUR_HOP_S, [pitch or 0 for pitch in pitches.tolist()]  # `0` is shorter than `0.0`


def _count(spans: list[Span], confusions: Confusions) -> None:
    for start, end, truth, guess, category in spans:
        if category and category not in ("exact", "unrecognised"):
            confusions[_triad(truth), _triad(guess), category] += round(1000 * (end - start))


def _triad(label: str) -> str:
    chord = parse_chord(label)
    return chord_label(chord.root, chord.triad) if chord and chord.triad else label

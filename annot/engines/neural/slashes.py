"""Chords are named over the bass line that was found: one that rests on another note than their own gets a slash."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from annot.annotations import Array, Notes, Segments
from annot.annotations.chords import parse_chord, with_bass

_EARLY_S = 0.1  # by which the bass may change before the chord
_SHORTEST_S = 0.4  # of a chord's first or last bar, if that is to be named apart


@dataclass(frozen=True)
class SlashSettings:
    """Shares of a chord's time in one bar."""

    least_sounding: float = 0.5  # in which the bass plays
    least_held: float = 0.8  # of that, on one note
    least_confidence: float = 0.6  # of its notes


def _held(bass: Notes, start_s: float, end_s: float, settings: SlashSettings) -> int | None:
    """The pitch class on which the bass rests, if it does."""
    own = slice(np.searchsorted(bass.offset_s, start_s), np.searchsorted(bass.onset_s, end_s))
    seconds = (
        np.minimum(bass.offset_s[own], end_s - _EARLY_S) - np.maximum(bass.onset_s[own], start_s + _EARLY_S)
    ).clip(0)
    classes = bass.pitch[own].round().astype(int) % 12
    by_class = np.bincount(classes, seconds, 12)
    is_sounding = by_class.sum() > max(settings.least_sounding * (end_s - start_s - 2 * _EARLY_S), 0)
    if (
        not is_sounding
        or by_class.max() < settings.least_held * by_class.sum()
        or classes[seconds > 0][0] != by_class.argmax()
    ):
        return None
    if np.average(bass.confidence[own], weights=seconds) < settings.least_confidence:
        return None
    return int(by_class.argmax())


def over_the_bass(chords: Segments, bass: Notes, bar_lines_s: Array, end_s: float, settings: SlashSettings) -> Segments:
    """A chord of several bars may have another bass in each."""
    rows: list[tuple[float, str, float]] = []
    for (start_s, its_end_s, label), confidence in zip(chords, chords.confidence):
        chord, last_s = parse_chord(label), min(its_end_s, end_s)
        inner_s = bar_lines_s[(bar_lines_s > start_s + _SHORTEST_S) & (bar_lines_s < last_s - _SHORTEST_S)]
        for first_s, stop_s in itertools.pairwise([start_s, *inner_s, last_s]):
            held = _held(bass, first_s, stop_s, settings)
            name = with_bass(label, (held - chord.root) % 12) if chord and held is not None else label
            if not rows or name != rows[-1][1]:
                rows.append((first_s, name, confidence))
    starts_s, labels, confidences = zip(*rows)
    return Segments(starts_s, [*starts_s[1:], np.inf], labels, confidences)

"""A sheet as a chain of states: one for each chord, or in written bars one for each half beat."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.chordsheets import ChordSheet, WrittenChord

UNBARRED = -1


class States(NamedTuple):
    """A column for each state."""

    chord: Array  # its index in the sheet
    place: Array  # half beats since its bar line, or UNBARRED
    line: Array
    heading: Array  # the line with the heading of the section that starts here, or -1

    @property
    def starts_chord(self) -> Array:
        return np.diff(self.chord, prepend=-1) != 0


def usual_strokes(sheet: ChordSheet) -> int | None:
    """The commonest count of chords and dots in a bar that has dots."""
    bars = (list(bar) for number, bar in itertools.groupby(sheet.chords, lambda chord: chord.bar) if number is not None)
    counts = Counter(sum(chord.strokes for chord in bar) for bar in bars if is_dotted(bar))
    return max(counts, key=counts.__getitem__, default=None)


def is_dotted(bar: Sequence[WrittenChord]) -> bool:
    return any(chord.strokes > 1 for chord in bar)


def _half_beats(bar: Sequence[WrittenChord], beats_per_bar: int) -> Array:
    """Of each chord. Dots are beats where the metre is stated and they could be; else they are shares of the bar."""
    strokes = np.array([chord.strokes for chord in bar])
    beats = bar[0].metre.beats if bar[0].metre else beats_per_bar
    if is_dotted(bar) and bar[0].metre and strokes.sum() < 2 * beats:
        return 2 * strokes
    unit = 2 if strokes.sum() <= beats else 1
    ends = unit * np.ceil(np.cumsum(strokes) / strokes.sum() * 2 * beats / unit - 1e-9).astype(int)
    return np.diff(ends, prepend=0).clip(1)


def make_states(sheet: ChordSheet, beats_per_bar: int) -> States:
    """`beats_per_bar` is for bars of no stated metre."""
    lengths: list[int] = []
    places: list[int] = []
    for number, group in itertools.groupby(sheet.chords, lambda chord: chord.bar):
        bar = list(group)
        own = [1] * len(bar) if number is None else _half_beats(bar, beats_per_bar).tolist()
        lengths += own
        places += [UNBARRED] * len(bar) if number is None else range(sum(own))
    chord, place = np.repeat(np.arange(len(lengths)), lengths), np.array(places)
    line = np.array([written.line for written in sheet.chords])[chord]
    heading, openers = np.full(len(chord), -1), np.flatnonzero(place <= 0)
    for number in (number for number, its in enumerate(sheet.lines) if its.heading):
        if (first := np.searchsorted(line[openers], number)) < len(openers):
            heading[openers[first]] = number
    return States(chord, place, line, heading)

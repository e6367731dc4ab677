"""What annot takes from a score. Its times are the seconds of its own tempo marks, with no repeat taken."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from annot.annotations import Array, Beats, Notes, Segments
from annot.annotations.keys import key_index, key_label

_TOGETHER_S = 0.025  # notes that start within this are one chord, as in a MIDI file that was played in
_EARLY_S = 0.02  # by which such a note may come before its bar line


@dataclass(frozen=True)
class Score:
    """`notes` are in order. `beats` and `keys` are empty where the file has none that can be trusted."""

    notes: Notes
    player: Array  # of each note, an index of `instruments`
    instruments: tuple[str, ...]
    beats: Beats = field(default_factory=Beats)
    keys: Segments = field(default_factory=Segments)  # a major key stands for its signature, as files leave modes unset
    seams_s: Array = field(default_factory=lambda: np.zeros(0))  # repeat signs, endings and the like
    ornaments: Notes = field(default_factory=Notes)  # the notes that bear a trill, a turn or a mordent

    @classmethod
    def of(cls, parts: Iterable[tuple[str, Notes]], **more: Any) -> Score:
        """From each instrument's notes. It may have several staves."""
        played = [(name, notes) for name, notes in parts if len(notes)]
        instruments = tuple(dict.fromkeys(name for name, _ in played))
        rows = {(*note, instruments.index(name)) for name, notes in played for note in notes}
        onset_s, offset_s, pitch, player = np.reshape(sorted(rows), (-1, 4)).T
        return cls(Notes(onset_s, offset_s, pitch.round()), player.astype(int), instruments, **more)

    @cached_property
    def onset_of(self) -> Array:
        """For each note, the number of its onset: notes that start together share one."""
        numbers, number, start_s = [], -1, -np.inf
        for onset_s in self.notes.onset_s.tolist():
            if onset_s > start_s + _TOGETHER_S:
                number, start_s = number + 1, onset_s
            numbers.append(number)
        return np.array(numbers, int)

    @cached_property
    def onsets_s(self) -> Array:
        return self.notes.onset_s[np.flatnonzero(np.diff(self.onset_of, prepend=-1))]

    def onsets_from(self, time_s: Array) -> Array:
        """The number of the first onset at or after each time."""
        return np.searchsorted(self.onsets_s, time_s - _EARLY_S)

    def pitches(self) -> tuple[list[set[int]], list[set[int]]]:
        """At each onset, those that are struck and those that sound."""
        struck: list[set[int]] = [set() for _ in self.onsets_s]
        sounding: list[set[int]] = [set() for _ in self.onsets_s]
        stops = np.maximum(self.onsets_from(self.notes.offset_s), self.onset_of + 1)
        for pitch, first, stop in zip(self.notes.pitch.astype(int).tolist(), self.onset_of.tolist(), stops.tolist()):
            struck[first].add(pitch)
            for pitches in sounding[first:stop]:
                pitches.add(pitch)
        return struck, sounding

    def transposed(self, semitones: int) -> Score:
        keys = replace(self.keys, labels=tuple(_moved_key(label, semitones) for label in self.keys.labels))
        notes, ornaments = (part.moved(semitones=semitones) for part in (self.notes, self.ornaments))
        return replace(self, notes=notes, ornaments=ornaments, keys=keys)

    def span_s(self, first: int, last: int) -> tuple[float, float]:
        """The time of some onsets, with the rests that lie between them and their bar lines."""
        lines_s = np.union1d(self.beats.downbeats_s, self.seams_s)
        following = self.onsets_from(lines_s)
        start_s = lines_s[following == first].max(initial=-np.inf)
        end_s = lines_s[following == last + 1].min(initial=np.inf)
        next_s = self.onsets_s[last + 1] if last + 1 < len(self.onsets_s) else self.notes.last_s
        return float(self.onsets_s[first] if np.isinf(start_s) else start_s), float(
            next_s if np.isinf(end_s) else end_s
        )

    def unfolded(self, runs: Sequence[tuple[int, int]]) -> tuple[Score, Array]:
        """The score that has these runs of onsets, first to last, one after another; and how far each was moved."""
        spans_s = np.array([self.span_s(first, last) for first, last in runs])
        lengths_s = spans_s[:, 1] - spans_s[:, 0]
        shifts_s = np.cumsum(lengths_s) - lengths_s - spans_s[:, 0]
        excerpts = [self._excerpt(*run, span_s, shift_s) for run, span_s, shift_s in zip(runs, spans_s, shifts_s)]
        whole = Score(
            Notes(*np.vstack([excerpt.notes.rows() for excerpt in excerpts]).T),
            np.concatenate([excerpt.player for excerpt in excerpts]),
            self.instruments,
            Beats.joined(excerpt.beats for excerpt in excerpts),
            Segments.from_rows(key for excerpt in excerpts for key in excerpt.keys),
            ornaments=Notes.joined(excerpt.ornaments for excerpt in excerpts),
        )
        return whole, shifts_s

    def _excerpt(self, first: int, last: int, span_s: Array, shift_s: float) -> Score:
        def within(time_s: Array) -> Array:
            return (time_s + _EARLY_S >= span_s[0]) & (time_s + _EARLY_S < span_s[1])

        is_played = (self.onset_of >= first) & (self.onset_of <= last)
        return Score(
            self.notes.select(is_played).moved(shift_s),
            self.player[is_played],
            self.instruments,
            self.beats.select(within(self.beats.time_s)).moved(shift_s),
            self.keys.clipped(*span_s).moved(shift_s),
            ornaments=self.ornaments.select(within(self.ornaments.onset_s)).moved(shift_s),
        )


def _moved_key(label: str, semitones: int) -> str:
    index = key_index(label)
    return label if index is None or not semitones % 12 else key_label(index // 12 * 12 + (index + semitones) % 12)

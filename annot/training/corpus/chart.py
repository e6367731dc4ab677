"""What the players of a generated piece share: a grid of steps, the chords on it, and the key."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from annot.annotations import Array, Beats, Notes, Segments
from annot.annotations.chords import Chord, parse_chord
from annot.formats.midi import Track

SIXTEENTH, EIGHTH, BEAT, HALF_BAR, BAR = range(5)  # how strong a step is

Row = tuple[float, float, Any]  # onset, offset, pitch


class Grid:
    """Each beat cut into `division` steps, 4 or 3. `swing` is where the half beat falls."""

    def __init__(self, beats: Beats, division: int = 4, swing: float = 0.5) -> None:
        self.beats, self.division, self.swung = beats, division, swing > 0.5
        self.beats_per_bar = beats.beats_per_bar or 4
        self.bar_length = self.beats_per_bar * division
        within = np.array([0, swing / 2, swing, (1 + swing) / 2]) if division == 4 else np.arange(3) / 3
        self.time_s = (beats.time_s[:-1, None] + np.diff(beats.time_s)[:, None] * within).ravel()
        self.in_bar = (division * (beats.place[:-1, None].astype(int) - 1) + np.arange(division)).ravel()
        self.bar = np.cumsum(self.in_bar == 0) - 1

    def __len__(self) -> int:
        return len(self.time_s)

    @property
    def beat_s(self) -> float:
        return float(np.median(np.diff(self.beats.time_s)))

    def strength(self, in_bar: Array) -> Array:
        is_half_bar = (self.beats_per_bar >= 4) & (in_bar == self.bar_length - 2 * self.division)
        in_beat = in_bar % self.division
        is_eighth = (in_beat == 2) | (self.division == 3)
        return np.select([in_bar == 0, is_half_bar, in_beat == 0, is_eighth], [BAR, HALF_BAR, BEAT, EIGHTH])

    def at_least(self, strength: int) -> Array:
        return self.strength(self.in_bar) >= strength

    def on_beats(self, *places: int) -> Array:
        return np.isin(self.in_bar, [(place - 1) * self.division for place in places])

    def repeated(self, pattern: Array | str) -> Array:
        """A value for each step from those of a few bars. In a text, `x` is a hit."""
        values = np.array([sign == "x" for sign in pattern]) if isinstance(pattern, str) else pattern
        return values[(self.bar * self.bar_length + self.in_bar) % len(values)]


class Hit(NamedTuple):
    """`end_s` is when the same player's next hit comes."""

    step: int
    start_s: float
    end_s: float
    chord: Chord
    is_change: bool


@dataclass
class Chart:
    grid: Grid
    chords: Segments
    key: int | None
    rng: np.random.Generator

    def __post_init__(self) -> None:
        self.harmony = [parse_chord(label) for label in self.chords.labels_at(self.grid.time_s + 0.03, "N")]
        self._changes = np.array([a != b for a, b in zip([None, *self.harmony], self.harmony)])
        self.looseness_s = self.rng.choice([0.002, 0.006, 0.012])

    def pick(self, *choices: Any) -> Any:
        return choices[self.rng.integers(len(choices))]

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def figure(self, odds: Sequence[float], bars: int = 1) -> Array:
        """A random rhythm that repeats. `odds` is how often a step of each strength is played."""
        strength = self.grid.strength(np.arange(bars * self.grid.bar_length) % self.grid.bar_length)
        played = self.rng.random(len(strength)) < np.array(odds)[strength]
        too_quick = self.grid.swung or self.grid.beat_s < 0.36
        if too_quick and self.grid.division == 4:
            played &= strength > SIXTEENTH
        return self.grid.repeated(played)

    def rhythm(self) -> Array:
        """An accompaniment's: even, or a figure."""
        if self.chance(0.45):
            return self.grid.at_least(self.pick(EIGHTH, EIGHTH, EIGHTH, BEAT, BEAT, HALF_BAR))
        usual = self.rng.uniform(0.4, 0.9)
        return self.figure([self.pick(0, 0.3), usual - 0.1, usual, usual, 0.9], bars=self.pick(1, 1, 2))

    def hits(self, rhythm: Array, on_changes: bool = True) -> Iterator[Hit]:
        """The steps of a rhythm that have a chord, with a few slips and a loose sense of time."""
        slips = (self.rng.random(len(rhythm)) < 0.03) & self.grid.at_least(EIGHTH)
        steps = np.flatnonzero((rhythm ^ slips) | (self._changes & on_changes))
        times_s = np.maximum(self.grid.time_s[steps] + self.rng.normal(0, self.looseness_s, len(steps)), 0)
        for step, start_s, end_s in zip(steps, times_s, [*times_s[1:], self.grid.beats.last_s]):
            if chord := self.harmony[step]:
                yield Hit(int(step), start_s, end_s, chord, bool(self._changes[step]))

    def track(self, rows: Iterable[Row], programs: Sequence[int], level: float | None = None) -> Track:
        """On one of some programs, and louder on the strong steps."""
        notes = Notes.from_rows(row for row in rows if row[1] > row[0])
        steps = np.searchsorted(self.grid.time_s, notes.onset_s + 0.04, side="right") - 1
        accents = self.rng.uniform(0, 0.05) * (self.grid.strength(self.grid.in_bar[steps]) - BEAT)
        levels = self.rng.normal(level or self.rng.uniform(0.6, 0.9), 0.06, len(notes)) + accents
        played = Notes(notes.onset_s, notes.offset_s, notes.pitch, None, levels.clip(0.25, 1))
        return Track(played, int(self.rng.choice(programs)))


def at_or_above(lowest: int, pitch_class: int) -> int:
    return lowest + (pitch_class - lowest) % 12

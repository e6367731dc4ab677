"""The score that every sheet is written from. Lengths are in ticks, twelve to the beat."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from annot.notation.feels import TICKS, Feel
from annot.notation.spelling import Key, Pitch
from annot.notation.symbols import ChordSymbol


class Value(NamedTuple):
    """A note value, by its name in MusicXML."""

    name: str
    dotted: bool = False


@dataclass
class Figure:
    """One written note or rest. A rest with no value fills its bar."""

    tick: int  # from the start of the bar
    ticks: int
    value: Value | None
    pitch: Pitch | None = None
    shows_accidental: bool = False
    tied_from_last: bool = False
    tied_to_next: bool = False
    triplet: range | None = None  # the ticks of the triplet that it is in
    beams: tuple[str, ...] = ()  # what each beam does here, in MusicXML's words


class Clef(NamedTuple):
    sign: str
    line: int
    octaves: int  # by which it sounds higher than it looks


class Staff(NamedTuple):
    part: str
    clefs: dict[int, Clef]  # by the index of the bar where each begins


@dataclass
class Bar:
    """A pick-up bar begins at `first_tick`. `tempo` is set where a mark is due, and `chords` where they change."""

    start_s: float
    end_s: float
    beats: int
    key: Key
    tempo: int | None
    chords: dict[int, ChordSymbol]  # by tick
    figures: list[list[Figure]]  # for each staff
    first_tick: int = 0

    @property
    def ticks(self) -> int:
        return self.beats * TICKS - self.first_tick

    @property
    def is_silent(self) -> bool:
        return not any(figure.pitch for line in self.figures for figure in line)


@dataclass
class Score:
    title: str
    feel: Feel
    staves: list[Staff]
    bars: list[Bar]

    @property
    def first_number(self) -> int:
        """A pick-up is bar 0."""
        return 0 if self.bars[0].first_tick else 1

    def time_signature(self, bar: Bar) -> tuple[int, int]:
        return (3 * bar.beats, 8) if self.feel.is_compound else (bar.beats, 4)

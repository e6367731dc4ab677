"""The score that every sheet is written from. Lengths are in ticks, `TICKS` to the beat."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from annot.annotations.metre import Metre
from annot.notation.spelling import Key, Pitch, with_signs
from annot.notation.symbols import ChordSymbol

TICKS = 48
_NAMES = ("breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th", "256th", "512th", "1024th")


class Value(NamedTuple):
    """A note value, by its name in MusicXML."""

    name: str
    dotted: bool = False


@functools.cache
def values(beat_quarters: Fraction) -> dict[int, Value]:
    """By their ticks, from the longest."""
    found: dict[Fraction, Value] = {}
    for halvings, name in enumerate(_NAMES):
        plain = Fraction(8 * TICKS, 2**halvings) / beat_quarters
        found |= {plain * 3 / 2: Value(name, dotted=True), plain: Value(name)}
    return {int(ticks): value for ticks, value in found.items() if ticks.denominator == 1 and ticks <= 6 * TICKS}


def beat_value(metre: Metre) -> Value:
    return values(metre.beat_quarters)[TICKS]


class Triplet(NamedTuple):
    ticks: range
    value: Value  # of each of its thirds


class Syllable(NamedTuple):
    text: str
    starts_word: bool = True
    ends_word: bool = True
    is_held: bool = False  # over further notes
    times: tuple[int, ...] = ()  # through its section at which it is sung, if not at all of them
    number: str = ""  # that stands before it, where those change
    space: str = " "  # after its word

    @property
    def in_a_line(self) -> str:
        return self.text + self.space * self.ends_word


@dataclass
class Head:
    pitch: Pitch
    shows_accidental: bool = False


@dataclass
class Figure:
    """One written note, chord or rest. A rest with no value fills its bar."""

    tick: int  # from the start of the bar
    ticks: int
    value: Value | None
    triplet: Triplet | None = None
    heads: list[Head] = field(default_factory=list)  # from the lowest
    graces: list[Head] = field(default_factory=list)
    tied_from_last: bool = False
    tied_to_next: bool = False
    beams: tuple[str, ...] = ()  # what each beam does here, in MusicXML's words
    syllables: dict[int, Syllable] = field(default_factory=dict)  # by verse, from 0
    is_staccato: bool = False
    is_spoken: bool = False
    is_hidden: bool = False
    is_optional: bool = False  # as it serves only the words of a later time


class Clef(NamedTuple):
    sign: str
    line: int
    octaves: int = 0  # by which it sounds higher than it looks


TREBLE, BASS = Clef("G", 2), Clef("F", 4)


class Player(NamedTuple):
    """Whose staff it is."""

    name: str
    program: int = 1  # of General MIDI, from 1
    strings: tuple[int, ...] = ()  # from the lowest, if there is tablature under the staff


class Staff(NamedTuple):
    """Two staves of one player are a grand staff."""

    player: Player
    clefs: dict[int, Clef]  # by the index of the bar where each begins
    octave_shifts: dict[int, int]  # 1 for each bar under 8va, and -1 for one over 8vb


Shape = tuple[int | None, ...]  # the fret on each of a guitar's strings, from the lowest; None where it is silent
Times = tuple[int, ...]  # through a section, from 1
BeatChords = tuple[ChordSymbol, ...]  # one for each beat of a bar


@dataclass
class Bar:
    """A pick-up begins at `first_tick`. `tempo`, `section` and `dynamic` are set where a mark is due."""

    start_s: float
    end_s: float
    metre: Metre
    key: Key
    first_tick: int = 0
    number: int = 0  # a pick-up has that of the bar before it
    chords: dict[int, ChordSymbol] = field(default_factory=dict)  # by the tick where they change
    voices: list[list[list[Figure]]] = field(default_factory=list)  # for each staff one voice, or the upper and lower
    tempo: int | None = None
    section: str | None = None
    dynamic: str | None = None
    starts_line: bool = False
    other_chords: dict[Times, BeatChords] = field(default_factory=dict)  # that are played instead
    ending: Times = ()  # at which it is played, if it is in an ending
    starts_repeat: bool = False
    plays: int = 1  # more, if it ends with a repeat sign

    @property
    def ticks(self) -> int:
        return self.metre.beats * TICKS - self.first_tick

    @property
    def is_silent(self) -> bool:
        return not any(figure.heads for staff in self.voices for voice in staff for figure in voice)


class Visit(NamedTuple):
    """From this time of the recording on, the bar with this index is played."""

    start_s: float
    bar: int


class Mark(NamedTuple):
    """A chord on a chart. Each bar names its first, though that is no change."""

    chord: ChordSymbol
    is_change: bool
    starts_bar: bool
    dots: int  # for its further beats, in a bar of several chords
    metre: Metre | None = None  # where that changes


class Phrase(NamedTuple):
    """A line of the words, or of chords alone, as pieces of text each under its chord. Or a `cue` to an earlier one."""

    key: Key
    pieces: tuple[tuple[Mark | None, str], ...] = ()
    cue: str = ""


class Stanza(NamedTuple):
    """A section's lines. One that `is_recalled` is the earlier one of its name again."""

    name: str
    phrases: list[Phrase]
    is_recalled: bool = False


@dataclass
class Score:
    """`order` is a short sheet's order of play. `stanzas` are for charts, if the music has words."""

    title: str
    artist: str
    player: str  # for whom it is written, if for one
    transposed: int  # semitones from the recording
    transposition: int  # of the instrument: the semitones by which it sounds lower than it is written
    capo: int
    marking: str  # such as "Swing"
    staves: list[Staff]
    bars: list[Bar]
    route: list[Visit]
    end_s: float
    order: str
    stanzas: list[Stanza]
    shapes: dict[ChordSymbol, Shape]

    @property
    def remarks(self) -> list[str]:
        """What stands under the title, but for the order of play."""
        player = self.player + f" (sounds {_semitones(self.transposition)} lower)" * bool(self.transposition)
        moved = f"Transposed {'up' if self.transposed > 0 else 'down'} {_semitones(abs(self.transposed))}"
        return [remark for remark in (player, moved if self.transposed else "", self.capo_remark) if remark]

    @property
    def capo_remark(self) -> str:
        sounding = with_signs(str(self.bars[0].key.transposed(self.capo)))
        return f"Capo {self.capo} (sounds in {sounding})" if self.capo else ""

    def syllables(self) -> Iterator[Syllable]:
        for bar in self.bars:
            for staff in bar.voices:
                yield from (syllable for voice in staff for figure in voice for syllable in figure.syllables.values())

    def drawn_bars(self) -> list[int]:
        """The indices of all but the later bars of multi-bar rests."""
        hidden = {first + more for first, bars in self.long_rests().items() for more in range(1, bars)}
        return [index for index in range(len(self.bars)) if index not in hidden]

    def long_rests(self) -> dict[int, int]:
        """The length of each multi-bar rest, by the index of its first bar. It hides no chord and no change."""
        lengths: dict[int, int] = {}
        first = None
        for index, bar in enumerate(self.bars):
            has_marks = bar.chords or bar.tempo or bar.section or bar.dynamic
            stands_alone = bar.first_tick or bar.chords.keys() - {0} or bar.other_chords or bar.ending or bar.plays > 1
            if not self.staves or not bar.is_silent or stands_alone:
                first = None
            elif first is None or has_marks or _signatures(bar) != _signatures(self.bars[first]):
                first = index
            else:
                lengths[first] = index - first + 1
        return lengths


def chords_of(bars: list[Bar]) -> list[ChordSymbol]:
    """Each once, in the order of first use."""
    chords = (chord for bar in bars for own in (bar.chords.values(), *bar.other_chords.values()) for chord in own)
    return list({str(chord): chord for chord in chords}.values())


def _signatures(bar: Bar) -> tuple[int, Metre]:
    return bar.key.signature, bar.metre


def _semitones(count: int) -> str:
    return f"{count} semitone" + "s" * (count != 1)

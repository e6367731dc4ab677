"""Time signatures, and the tempi and bars that annot works with."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import NamedTuple

from annot.errors import OptionError

SLOWEST_BPM, FASTEST_BPM = 20, 400
MOST_BEATS = 12  # in a bar of no stated signature
COUNTED_IN_EIGHTHS = (6, 9, 12)  # beats in a bar of no stated signature
NOTE_VALUES = (1, 2, 4, 8, 16, 32)
_LONGEST_BAR = 32  # notes


def is_compound(count: float, note: float) -> bool:
    """Whether a time signature may be counted in dotted beats."""
    return count % 3 == 0 and (count > 3 or note >= 8)


class Metre(NamedTuple):
    """A bar as it is counted: 6/8 is `Metre(2, 8, is_dotted=True)`."""

    beats: int
    note: int = 4
    is_dotted: bool = False

    @classmethod
    def of(cls, count: int, note: int) -> Metre:
        """3/8 is in three."""
        return cls(count // 3, note, True) if count > 3 and is_compound(count, note) else cls(count, note)

    @classmethod
    def read(cls, text: str) -> Metre | None:
        text = {"C": "4/4", "C|": "2/2"}.get(text.strip().upper(), text)
        match = re.fullmatch(r"\s*([0-9]{1,2})\s*[/⁄:]\s*([0-9]{1,2})\s*", text)
        is_usual = match and 0 < int(match[1]) <= _LONGEST_BAR and int(match[2]) in NOTE_VALUES
        return cls.of(int(match[1]), int(match[2])) if match and is_usual else None

    @property
    def signature(self) -> tuple[int, int]:
        return 3 * self.beats if self.is_dotted else self.beats, self.note

    @property
    def beat_quarters(self) -> Fraction:
        """The length of a beat, in quarter notes."""
        return Fraction(12 if self.is_dotted else 4, self.note)

    def __str__(self) -> str:
        return "{}/{}".format(*self.signature)


class Barring(NamedTuple):
    """The bars that a user asks for: so many beats, and with `--metre` their signature too."""

    beats: int
    metre: Metre | None = None


def asked_barring(beats_per_bar: int | None, metre: str | None) -> Barring | None:
    if metre is None:
        if beats_per_bar is not None and beats_per_bar not in range(2, MOST_BEATS + 1):
            raise OptionError(f"a bar has 2 to {MOST_BEATS} beats")
        return None if beats_per_bar is None else Barring(int(beats_per_bar))
    if beats_per_bar is not None:
        raise OptionError("--metre says how many beats a bar has, so it excludes --beats-per-bar")
    if not (found := Metre.read(str(metre))) or found.beats < 2:
        raise OptionError(f"--metre takes a time signature of two beats or more, such as 3/4 or 7/8, not {metre!r}")
    return Barring(found.beats, found)


def check_tempo(tempo: float | None) -> None:
    if tempo is not None and not SLOWEST_BPM <= tempo <= FASTEST_BPM:
        raise OptionError(f"the tempo must be {SLOWEST_BPM} to {FASTEST_BPM} beats a minute")

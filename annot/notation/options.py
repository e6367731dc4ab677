"""What a user may ask of a sheet."""

from __future__ import annotations

from dataclasses import dataclass

from annot.annotations.metre import Barring, asked_barring, check_tempo
from annot.errors import OptionError

_SEMITONES = range(-36, 37)
PAPERS = ("a4", "letter")


@dataclass(frozen=True)
class SheetOptions:
    """`parts` are those to show. `tempo` serves where there are no beats."""

    parts: tuple[str, ...]
    transpose: int = 0
    tempo: float | None = None
    beats_per_bar: int | None = None
    metre: str | None = None
    short: bool = False
    title: str | None = None
    paper: str = PAPERS[0]

    def __post_init__(self) -> None:
        if self.transpose not in _SEMITONES:
            raise OptionError(f"--transpose takes whole semitones, from {_SEMITONES[0]} to {_SEMITONES[-1]}")
        if str(self.paper).lower() not in PAPERS:
            raise OptionError(f"unknown paper {self.paper!r}; choose from {', '.join(PAPERS)}")
        check_tempo(self.tempo)
        asked_barring(self.beats_per_bar, self.metre)

    @property
    def barring(self) -> Barring | None:
        return asked_barring(self.beats_per_bar, self.metre)

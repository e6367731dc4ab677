"""What a user may ask of a sheet."""

from __future__ import annotations

from dataclasses import dataclass

from annot.annotations.metre import Barring, asked_barring, check_tempo
from annot.errors import OptionError
from annot.notation.instruments import Instrument, instrument_named

_SEMITONES = range(-36, 37)
_CAPO_FRETS = range(12)
PAPERS = ("a4", "letter")


@dataclass(frozen=True)
class SheetOptions:
    """`parts` are those to show. `tempo` serves where there are no beats. `capo` is a fret, or `auto`."""

    parts: tuple[str, ...]
    transpose: int = 0
    tempo: float | None = None
    beats_per_bar: int | None = None
    metre: str | None = None
    short: bool = False
    title: str | None = None
    paper: str = PAPERS[0]
    instrument: str | None = None
    capo: int | str | None = None
    song: str | None = None  # its name, where the file is named for a player

    def __post_init__(self) -> None:
        if self.transpose not in _SEMITONES:
            raise OptionError(f"--transpose takes whole semitones, from {_SEMITONES[0]} to {_SEMITONES[-1]}")
        if str(self.paper).lower() not in PAPERS:
            raise OptionError(f"unknown paper {self.paper!r}; choose from {', '.join(PAPERS)}")
        check_tempo(self.tempo)
        asked_barring(self.beats_per_bar, self.metre)
        if self.capo is not None and str(self.capo).lower() not in ("auto", *map(str, _CAPO_FRETS)):
            raise OptionError(f"--capo takes a fret from 0 to {_CAPO_FRETS[-1]}, or auto, not {self.capo!r}")
        if self.player and self.capo_fret != 0 and not self.player.takes_capo:
            raise OptionError(f"--capo is for a guitarist's or a singer's sheet, not --for {self.instrument}")

    @property
    def barring(self) -> Barring | None:
        return asked_barring(self.beats_per_bar, self.metre)

    @property
    def player(self) -> Instrument | None:
        return None if self.instrument is None else instrument_named(self.instrument)

    @property
    def capo_fret(self) -> int | None:
        """None if annot is to choose it."""
        return None if str(self.capo).lower() == "auto" else int(self.capo or 0)

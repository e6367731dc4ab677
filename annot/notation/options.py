"""What a user may ask of a sheet."""

from __future__ import annotations

from dataclasses import dataclass

from annot.annotations.metre import check_metre
from annot.errors import OptionError

_SEMITONES = range(-36, 37)


@dataclass(frozen=True)
class SheetOptions:
    """`parts` are those to show. `tempo` serves where there are no beats."""

    parts: tuple[str, ...]
    transpose: int = 0
    tempo: float | None = None
    beats_per_bar: int | None = None

    def __post_init__(self) -> None:
        if self.transpose not in _SEMITONES:
            raise OptionError(f"--transpose takes whole semitones, from {_SEMITONES[0]} to {_SEMITONES[-1]}")
        check_metre(self.tempo, self.beats_per_bar)

"""What a user may ask of a sheet."""

from __future__ import annotations

from dataclasses import dataclass

from annot.errors import OptionError

TEMPI = (20, 400)
_BEATS_PER_BAR = range(2, 13)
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
        if self.tempo is not None and not TEMPI[0] <= self.tempo <= TEMPI[1]:
            raise OptionError(f"the tempo must be {TEMPI[0]} to {TEMPI[1]} beats a minute")
        if self.beats_per_bar is not None and self.beats_per_bar not in _BEATS_PER_BAR:
            raise OptionError(f"a bar must have {_BEATS_PER_BAR[0]} to {_BEATS_PER_BAR[-1]} beats")

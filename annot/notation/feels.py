"""The ways of dividing a beat: straight, swung and compound."""

from __future__ import annotations

from collections.abc import Mapping, Set
from typing import NamedTuple

TICKS = 12  # to the beat, so that sixteenths and triplets both fall on one

Division = Mapping[int, int]  # from the tick at which a note sounds to the tick at which it is written

SIXTEENTHS = {0: 0, 3: 3, 6: 6, 9: 9}
TRIPLETS = {0: 0, 4: 4, 8: 8}


class Feel(NamedTuple):
    """Each beat is divided in one of the `divisions`. In compound time the beat is a dotted quarter."""

    divisions: tuple[Division, ...]
    marking: str = ""
    is_compound: bool = False

    @property
    def ticks(self) -> list[int]:
        """Those on which a note may sound."""
        return sorted({tick for division in self.divisions for tick in division})

    def division_for(self, ticks: Set[int]) -> Division | None:
        """The plainest one that holds all of a beat's onsets."""
        return next((division for division in self.divisions if ticks <= division.keys()), None)


STRAIGHT = Feel((SIXTEENTHS, TRIPLETS))
SWING = Feel(({0: 0, 8: 6}, TRIPLETS, SIXTEENTHS), marking="Swing")
SWUNG_SIXTEENTHS = Feel(({0: 0, 4: 3, 6: 6, 10: 9}, TRIPLETS), marking="Swing 16ths")
COMPOUND = Feel(({tick: tick for tick in range(0, TICKS, 2)},), is_compound=True)

# Each style has a prior of its own, in this order. The straight ones differ in how many sixteenths they expect.
STYLES = {
    "eighths": STRAIGHT,
    "mixed": STRAIGHT,
    "sixteenths": STRAIGHT,
    "swing": SWING,
    "swung sixteenths": SWUNG_SIXTEENTHS,
    "compound": COMPOUND,
}

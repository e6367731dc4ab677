"""The tempi and bars that annot works with."""

from __future__ import annotations

from annot.errors import OptionError

SLOWEST_BPM, FASTEST_BPM = 20, 400
MOST_BEATS = 12  # in a bar
_COUNTED_IN_EIGHTHS = (6, 9, 12)


def is_compound(count: float) -> bool:
    """Whether a signature with this upper number has dotted beats."""
    return count > 3 and count % 3 == 0


def beat_note(beats_per_bar: int | None) -> int:
    """The lower number of the time signature."""
    return 8 if beats_per_bar in _COUNTED_IN_EIGHTHS else 4


def check_metre(tempo: float | None, beats_per_bar: int | None) -> None:
    if tempo is not None and not SLOWEST_BPM <= tempo <= FASTEST_BPM:
        raise OptionError(f"the tempo must be {SLOWEST_BPM} to {FASTEST_BPM} beats a minute")
    if beats_per_bar is not None and beats_per_bar not in range(2, MOST_BEATS + 1):
        raise OptionError(f"a bar has 2 to {MOST_BEATS} beats")

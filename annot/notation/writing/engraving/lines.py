"""Where the lines of a sheet break. Verovio fills each line in turn, and would leave a section's last bar alone."""

from __future__ import annotations

import math
from collections.abc import Sequence, Set

_LINE_COST = 0.3  # against 1 for an empty line
_RUN_ON_COST = 0.75  # for a section that does not start a line
_OFF_PHRASE_COST = 0.04  # for a line that starts after an odd number of a section's bars; half that within four
_FULLEST, _CROWDING_COST = 1.07, 20  # a line may be squeezed so far, at so many times the cost of stretching it
_LAST_LINE_SHARE = 0.75  # the last line may be short


def line_starts(widths: Sequence[float], rooms: Sequence[float], section_starts: Set[int]) -> list[int]:
    """The bars that start a line. `rooms` is the width that a line has for bars, if it starts with each."""
    costs, sources, in_section = [0.0] + [math.inf] * len(widths), [0] * (len(widths) + 1), 0
    for first, room in enumerate(rooms):
        in_section = 0 if first in section_starts or not first else in_section + 1
        cost, width = costs[first] + _LINE_COST + _OFF_PHRASE_COST * (0, 1, 0.5, 1)[in_section % 4], 0.0
        for bar in range(first, len(widths)):
            width += widths[bar]
            if bar > first and width > _FULLEST * room:
                break
            cost += _RUN_ON_COST * (bar > first and bar in section_starts)
            misfit = (1 - min(width / room, _FULLEST)) ** 2
            misfit *= _CROWDING_COST if width > room else _LAST_LINE_SHARE if bar == len(widths) - 1 else 1
            if cost + misfit < costs[bar + 1]:
                costs[bar + 1], sources[bar + 1] = cost + misfit, first
    starts = [sources[-1]]
    while starts[-1]:
        starts.append(sources[starts[-1]])
    return starts[::-1]

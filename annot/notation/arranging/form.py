"""Sections on their bar lines, and the passages that a sheet writes of them."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from annot.annotations import Segments
from annot.annotations.bars import Grid
from annot.annotations.sections import SILENCE, SONG_NAMES, same_name

_PRINTED = {name: name.capitalize() for name in SONG_NAMES} | {"prechorus": "Pre-chorus"}


class Section(NamedTuple):
    """`bars` are those of the grid."""

    name: str
    bars: range

    @property
    def kind(self) -> str:
        """The name that it shares with those like it: `Verse` for `verse 2`, and `A` for `A'`."""
        return _PRINTED.get(same_name(self.name)) or self.name.rstrip("'′0123456789 ") or self.name


@dataclass
class Passage:
    """Bars that are written once. `played` has those of the grid that they stand for, by the time through the section.

    The notes are those of the first time.
    """

    played: dict[int, range]
    heading: str = ""
    is_ending: bool = False
    starts_repeat: bool = False
    plays: int = 1  # more, if it ends with a repeat sign

    @property
    def bars(self) -> range:
        return next(iter(self.played.values()))


def on_bars(sections: Segments | None, grid: Grid, bars: range, has_pick_up: bool) -> list[Section]:
    """They cover the bars. What leads into the first has no name, nor has music with one section a use for it."""
    names, bar_lines_s = {}, grid.time_s[grid.bar_lines]
    for start_s, _, label in sections or ():
        after = int(np.searchsorted(bar_lines_s, start_s).clip(1, len(bar_lines_s) - 1))
        nearest = after - int(start_s - bar_lines_s[after - 1] <= bar_lines_s[after] - start_s)
        if same_name(label) != SILENCE and nearest < bars.stop:
            names[max(nearest, bars.start + has_pick_up)] = _PRINTED.get(label, label)
    if len(names) < 2:
        return [Section("", bars)]
    names = {bars.start: "", **names}
    return [Section(name, range(*span)) for name, span in zip(names.values(), itertools.pairwise([*names, bars.stop]))]

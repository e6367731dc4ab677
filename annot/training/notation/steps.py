"""Counting the steps from each onset's place to the next one's."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.annotations.bars import Grid
from annot.notation.arranging.feels import FEELS
from annot.notation.arranging.priors import places, step_index
from annot.notation.score import TICKS


class Placed(NamedTuple):
    """A part's kind and style, the tick of the grid that is nearest to each onset, and whether the onset is on it."""

    kind: str
    style: int
    ticks: Array
    is_sure: Array
    grid: Grid


def counted(parts: Iterable[Placed]) -> dict[str, Array]:
    """For each kind, rows of a style, a step and how often it was taken."""
    taken = {kind: [np.zeros((0, 2), int)] for kind in FEELS}
    for kind, style, ticks, is_sure, grid in parts:
        beat, place = ticks // TICKS, places(ticks)
        is_sure = is_sure & (place >= 0)
        steps = step_index(beat[:-1], place[:-1], beat[1:], place[1:], grid.roles)
        steps = steps[is_sure[:-1] & is_sure[1:] & (np.diff(ticks) > 0)]
        taken[kind].append(np.column_stack([np.full(len(steps), style), steps]))
    rows = {kind: np.unique(np.concatenate(steps), axis=0, return_counts=True) for kind, steps in taken.items()}
    return {f"{kind}.steps": np.column_stack(columns).astype(np.int32) for kind, columns in rows.items()}

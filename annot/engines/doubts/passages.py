"""Choosing the least sure fifth of a part."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.decoding.runs import true_spans

_SHARE = 0.2  # of the time
_LEAST_RISK = 0.01


class Cells(NamedTuple):
    """A part cut up in time. A cell's risk is about the share of it that is wrong, and `reason` speaks of several."""

    edges_s: Array
    risks: Array
    reason: Callable[[slice], str]


class Doubt(NamedTuple):
    part: str
    start_s: float
    end_s: float
    reason: str
    risk: float


def least_sure(part: str, cells: Cells, vouched: Iterable[tuple[float, float]]) -> Iterator[Doubt]:
    """Of the time that no person has vouched for. Neighbouring cells make one passage."""
    edges_s, risks = cells.edges_s, cells.risks
    lengths_s = np.diff(edges_s)
    middles_s, is_open = edges_s[:-1] + lengths_s / 2, np.ones(len(risks), bool)
    for start_s, end_s in vouched:
        is_open &= (middles_s < start_s) | (middles_s > end_s)
    is_chosen, left_s = np.zeros(len(risks), bool), _SHARE * lengths_s[is_open].sum()
    for cell in np.argsort(-risks, kind="stable").tolist():
        if is_open[cell] and risks[cell] >= _LEAST_RISK and lengths_s[cell] <= left_s:
            is_chosen[cell], left_s = True, left_s - lengths_s[cell]
    for first, stop in true_spans(is_chosen).tolist():
        run = slice(first, stop)
        yield Doubt(part, float(edges_s[first]), float(edges_s[stop]), cells.reason(run), float(risks[run].max()))

"""Tempo marks: one at the start, and another wherever the tempo changes and stays changed."""

from __future__ import annotations

import itertools

import numpy as np

from annot.annotations import Array

_CHANGE = 0.08  # as a share of the tempo
_FEWEST_BARS = 4


def tempo_marks(bar_s: Array, beats: Array) -> dict[int, int]:
    """Beats a minute by bar, from each bar's length in seconds and in beats."""
    tempi = 60 * beats / bar_s
    starts = [0]
    for bar in range(_FEWEST_BARS, len(tempi) - _FEWEST_BARS + 1):
        if bar - starts[-1] < _FEWEST_BARS:
            continue
        changes = tempi[bar : bar + _FEWEST_BARS] / np.median(tempi[starts[-1] : bar][:16]) - 1
        if changes.min() > _CHANGE or changes.max() < -_CHANGE:
            starts.append(bar)
    return {start: round(_prevailing(tempi[start:stop])) for start, stop in itertools.pairwise([*starts, len(tempi)])}


def _prevailing(tempi: Array) -> float:
    middle = np.quantile(tempi, 0.5, method="lower")
    return float(tempi[np.abs(tempi / middle - 1) < _CHANGE].mean())

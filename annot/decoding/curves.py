"""Means of probabilities over any spans of time, at a cost that does not depend on the spans' lengths."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from annot.annotations import Array


class Curves:
    """Rows of probabilities over time, with 0 outside the recording. Frame t is centred on `t * hop_s + lead_s`."""

    def __init__(self, rows: Array, hop_s: float, lead_s: float = 0.0) -> None:
        self.rows, self.hop_s, self._lead_s = rows, hop_s, lead_s
        self._totals = np.zeros((len(rows), rows.shape[1] + 1), np.float32)
        np.cumsum(rows, axis=1, out=self._totals[:, 1:])

    def _edges(self, time_s: Array) -> Array:
        return (time_s - self._lead_s) / self.hop_s + 0.5

    def _total_until(self, row: Array, time_s: Array) -> Array:
        edges = self._edges(time_s).clip(0, self.rows.shape[1])
        frames = edges.astype(int).clip(max=self.rows.shape[1] - 1)
        return self._totals[row, frames] + (edges - frames) * self.rows[row, frames]

    def means(self, row: Array, start_s: Array, end_s: Array) -> Array:
        return (self._total_until(row, end_s) - self._total_until(row, start_s)) * self.hop_s / (end_s - start_s)

    def padded(self, reach: int) -> Array:
        """For `by_lag`: at each edge between frames, the totals from `reach` frames before it to as many after."""
        return sliding_window_view(np.pad(self._totals, ((0, 0), (2 * reach, 2 * reach)), "edge"), 2 * reach + 1, 1)

    def by_lag(self, padded: Array, row: Array, start_s: Array, end_s: Array) -> Array:
        """The mean of `means`, to the nearest frame, with the spans moved by each number of frames in reach."""
        first = np.rint(self._edges(start_s)).astype(int)
        stop = np.maximum(np.rint(self._edges(end_s)).astype(int), first + 1)
        weights = (1 / (stop - first) / len(row)).astype(np.float32)
        first, stop = ((edge + padded.shape[2] // 2).clip(0, padded.shape[1] - 1) for edge in (first, stop))
        return weights @ (padded[row, stop] - padded[row, first])

"""The stretches of time within which a chord or key cannot change: from the beats where they are clear."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Beats, Segments
from annot.annotations.bars import divided
from annot.engines.neural.inputs import HOP_S, SLOW

FREE, OFF_BEAT, BEAT, DOWNBEAT = range(4)  # what a cell starts on
_SLOW_S = SLOW * HOP_S


class Cells(NamedTuple):
    start_s: Array
    kind: Array

    def sums(self, values: Array) -> Array:
        """From a row for each slow frame to their sum over each cell. A frame that is cut is shared."""
        edges = np.append(self.start_s / _SLOW_S + 0.5 / SLOW, len(values)).clip(0, len(values))
        edges[0] = 0
        whole = np.minimum(edges.astype(int), len(values) - 1)
        share = (edges - whole).reshape(-1, *[1] * (values.ndim - 1))
        sums = np.add.reduceat(values, whole, axis=0)[:-1]
        sums[np.diff(whole) == 0] = 0  # where reduceat gives a frame instead
        sums += np.diff(share.astype(values.dtype) * values[whole], axis=0)
        return sums

    def originals(self, bar_lines_s: Array, first_time: Array) -> Array:
        """For each cell, the one in its place in the bar that its own bar repeats; or else itself."""
        firsts = np.searchsorted(self.start_s, bar_lines_s)
        counts, originals = np.diff(firsts), np.arange(len(self.start_s))
        for bar in np.flatnonzero(counts == counts[first_time]):
            originals[firsts[bar] : firsts[bar + 1]] += firsts[first_time[bar]] - firsts[bar]
        return originals

    def segments(self, labels: Sequence[str], support: Array, frames: int) -> Segments:
        """Joins cells of one label. `support` is summed over each cell, and its mean becomes the confidence."""
        firsts = [i for i, label in enumerate(labels) if i == 0 or label != labels[i - 1]]
        lengths = np.add.reduceat(self.sums(np.ones(frames)), firsts)
        confidence = (np.add.reduceat(support, firsts) / lengths).clip(0, 1).round(3)
        start_s = self.start_s[firsts]
        return Segments(start_s, np.append(start_s[1:], np.inf), [labels[i] for i in firsts], confidence)


def _cells(marks: list[Cells], frames: int) -> Cells:
    """Each passage's own cells, and a cell for each slow frame away from them."""
    free_s = (np.arange(1, frames) * SLOW - 0.5) * HOP_S
    for passage in marks:
        free_s = free_s[(free_s < passage.start_s[0] - 2 * _SLOW_S) | (free_s > passage.start_s[-1] + 2 * _SLOW_S)]
    start_s = np.concatenate([free_s, *(passage.start_s for passage in marks)]).round(3)
    kind = np.concatenate([np.full(len(free_s), FREE), *(passage.kind for passage in marks)])
    order = np.argsort(start_s)
    order = order[(start_s[order] > _SLOW_S / 2) & (start_s[order] < (frames - 0.5) * _SLOW_S)]
    return Cells(np.append(0, start_s[order]), np.append(FREE, kind[order]))


def half_beats(passages: list[Beats], frames: int) -> Cells:
    marks = []
    for beats in passages:
        start_s = divided(beats.time_s, 2)
        kind = np.full(len(start_s), OFF_BEAT)
        kind[::2] = np.where(beats.place == 1, DOWNBEAT, BEAT)
        marks.append(Cells(start_s, kind))
    return _cells(marks, frames)


def bars(passages: list[Beats], frames: int) -> Cells:
    """A passage's first and last beats count too, since the music may start and stop there."""
    marks = []
    for beats in passages:
        start_s = np.union1d(beats.downbeats_s, beats.time_s[[0, -1]])
        marks.append(Cells(start_s, np.full(len(start_s), DOWNBEAT)))
    return _cells(marks, frames)

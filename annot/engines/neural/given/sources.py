"""For each cell of a recording, the given cells that it may be a repeat of."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.engines.neural.activations import Activations
from annot.engines.neural.cells import Cells

RAISED_BY = (0, 1, 2, -1, -2)  # semitones by which a repeat may lie above its source
FARTHEST_S = 600.0  # from a repeat to its source
_LEAST_RAISED_FIT = 0.75
_BLOCK = 512  # cells compared at a time


class Sound(NamedTuple):
    """For each cell, the square roots of probabilities, so that a product of two is their Bhattacharyya coefficient."""

    pitched: Array  # (cells, rows, pitch classes)
    unpitched: Array  # (cells, rows)

    @classmethod
    def of(cls, cells: Cells, p: Array) -> Sound:
        """From each slow frame's probabilities of 12 * row + pitch class. What they leave over is for none."""
        means = (cells.sums(p) / cells.sums(np.ones_like(p[:, :1])).clip(1e-6)).clip(0).astype(np.float32)
        return cls(np.sqrt(means).reshape(len(means), -1, 12), np.sqrt((1 - means.sum(axis=1, keepdims=True)).clip(0)))

    @classmethod
    def mixed(cls, *weighted: tuple[float, Sound]) -> Sound:
        share = [weight / sum(weight for weight, _ in weighted) for weight, _ in weighted]
        columns = zip(*(sound for _, sound in weighted))
        return cls(*(np.concatenate([s**0.5 * x for s, x in zip(share, own)], axis=1) for own in columns))

    def vectors(self, which: Array | slice, semitones: int = 0) -> Array:
        pitched = np.roll(self.pitched[which], semitones, axis=2)
        return np.hstack([pitched.reshape(len(pitched), -1), self.unpitched[which]])


def harmony_sound(heard: Activations, cells: Cells) -> Sound:
    return Sound.of(cells, np.exp(heard.harmony.triad[:, :-1]))


class Sources(NamedTuple):
    """(cells, candidates) each, the likeliest first. A likeness of 0 is no candidate."""

    cell: Array
    semitones: Array
    likeness: Array  # of the passages around the two, from 0 to 1


class Search(NamedTuple):
    """Costs are in likeness."""

    reach: int  # cells in a passage
    own_share: float  # of the cell itself in the likeness
    raised_cost: float = 0.03
    off_beat_cost: float = 0.05  # for another kind of place in the bar
    candidates: int = 1


def _passages(likeness: Array, reach: int) -> Array:
    """The mean along the diagonal: before, around or after each pair, whichever is highest. It loses its margins."""
    totals = np.pad(likeness, (1, 0))
    for row in range(2, len(totals)):
        totals[row, 1:] += totals[row - 1, :-1]
    sums = totals[reach + 1 :, reach + 1 :] - totals[: -reach - 1, : -reach - 1]
    rows, columns = np.subtract(likeness.shape, 2 * reach)
    return np.max([sums[lag : lag + rows, lag : lag + columns] for lag in (0, reach // 2, reach)], axis=0) / (reach + 1)


def _likely_raises(sound: Sound, repeats: Array, sources: Array, reach: int) -> list[int]:
    """0, and those by which some stretch of the repeats has the pitch classes of the sources more than by any other."""

    def stretches(cells: Array, semitones: int = 0) -> Array:
        energy = np.add.reduceat(sound.vectors(cells, semitones) ** 2, np.arange(0, len(cells), reach))
        return np.sqrt(energy / (energy.sum(axis=1, keepdims=True) + 1e-9))

    ours = stretches(repeats)
    fits = np.array([(ours @ stretches(sources, semitones).T).max(axis=1) for semitones in RAISED_BY])
    return [RAISED_BY[best] for best in np.union1d([0], fits.argmax(axis=0)[fits.max(axis=0) > _LEAST_RAISED_FIT])]


def find_sources(own: Sound, passage: Sound, cells: Cells, is_given: Array, search: Search) -> Sources:
    """A repeat has the `own` sound of its source, in a `passage` that sounds like the source's."""
    count, reach = len(is_given), search.reach
    found = Sources(*(np.zeros((count, search.candidates), kind) for kind in (int, int, float)))
    padded = Sound(*(np.pad(x, [(reach, reach), *[(0, 0)] * (x.ndim - 1)]) for x in passage))
    for first in range(0, count, _BLOCK):
        rows = slice(first, min(first + _BLOCK, count))
        near = np.flatnonzero(is_given & (np.abs(cells.start_s - cells.start_s[rows].mean()) < FARTHEST_S))
        if is_given[rows].all() or not len(near):
            continue
        best, raised = np.zeros((2, rows.stop - first, len(near)), np.float32)
        for semitones in _likely_raises(passage, np.arange(first, rows.stop)[~is_given[rows]], near, reach):
            theirs = padded.vectors(slice(near[0], near[-1] + 1 + 2 * reach), semitones)
            around = _passages(padded.vectors(slice(first, rows.stop + 2 * reach)) @ theirs.T, reach)[:, near - near[0]]
            likeness = search.own_share * own.vectors(rows) @ own.vectors(near, semitones).T
            likeness += (1 - search.own_share) * around - search.raised_cost * bool(semitones)
            raised[likeness > best], best = semitones, np.maximum(best, likeness)
        best -= search.off_beat_cost * (cells.kind[rows, None] != cells.kind[near])
        order = np.argsort(-best, axis=1)[:, : search.candidates]
        of_each: list[Array] = [np.broadcast_to(near, best.shape), raised, best.clip(0)]
        for column, values in zip(found, of_each):
            column[rows, : order.shape[1]] = np.take_along_axis(values, order, axis=1)
    return found

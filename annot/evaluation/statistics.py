"""How sure a mean over tracks is. Seeded, so that a report can be made again."""

from __future__ import annotations

import itertools

import numpy as np

from annot.annotations import Array

RESAMPLES = 2000
CONFIDENCE = 0.95
_PERMUTATIONS = 10000
_SEED = 0


def weighted_mean(values: Array, weights: Array) -> Array:
    """Over the first axis; 0 where nothing has weight."""
    return (values * weights).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-300)


def _resampled_means(values: Array, weights: Array) -> Array:
    count = len(values)
    draws = np.random.default_rng(_SEED).multinomial(count, np.full(count, 1 / count), RESAMPLES).astype(float)
    totals = draws @ weights
    return draws @ (values * weights) / np.where(totals > 0, totals, np.nan)  # no track that counts gives no mean


def _middle(samples: Array) -> Array:
    is_void = np.isnan(samples)
    quantile = np.nanquantile if is_void.any() else np.quantile  # which is many times faster
    return quantile(np.where(is_void.all(axis=0), 0, samples), [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], axis=0).T


def intervals(values: Array, weights: Array) -> Array:
    """Percentile bootstrap over tracks: (tracks, measures) to (measures, 2)."""
    return _middle(_resampled_means(values, weights))


def paired(a: tuple[Array, Array], b: tuple[Array, Array]) -> tuple[Array, Array, Array]:
    """b - a for (values, weights) on the same tracks: the difference, its interval, and its two-sided p.

    The test swaps the two systems' results within tracks, in every way if that is feasible.
    """
    count = len(a[0])
    if 2**count <= _PERMUTATIONS:
        swaps = np.array(list(itertools.product((0.0, 1.0), repeat=count)))
    else:
        swaps = np.random.default_rng(_SEED).integers(2, size=(_PERMUTATIONS, count)).astype(float)
        swaps[0] = 0  # either way, the first row swaps nothing and gives the real difference

    def mean(own: tuple[Array, Array], other: tuple[Array, Array]) -> Array:
        (own_values, own_weights), (other_values, other_weights) = own, other
        own_totals, other_totals = own_values * own_weights, other_values * other_weights
        totals = own_totals.sum(axis=0) + swaps @ (other_totals - own_totals)
        weights = own_weights.sum(axis=0) + swaps @ (other_weights - own_weights)
        return totals / np.maximum(weights, 1e-12)

    differences = mean(b, a) - mean(a, b)
    p = (np.abs(differences) >= np.abs(differences[0]) - 1e-12).mean(axis=0)
    return differences[0], _middle(_resampled_means(*b) - _resampled_means(*a)), p

"""Gaussian mixtures with diagonal covariances, one for each state of a model."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from annot.annotations import Array

_LEAST_VARIANCE = 0.003  # of features scaled to variance 1; stops a component collapsing onto a point


class Mixtures(NamedTuple):
    """`weights` is (states, components); `means` and `variances` add an axis of features."""

    weights: Array
    means: Array
    variances: Array

    def _joint(self, points: Array) -> Array:
        """log(weight * density), (states, components, points), as one matrix product."""
        misfit = self.means**2 / self.variances + np.log(2 * np.pi * self.variances)
        constant = np.log(self.weights) - 0.5 * misfit.sum(axis=2)
        factors = np.concatenate([-0.5 / self.variances, self.means / self.variances, constant[..., None]], axis=2)
        terms = np.concatenate([points * points, points, np.ones_like(points[:1])])
        return (factors.reshape(-1, len(terms)).astype(points.dtype) @ terms).reshape(*self.weights.shape, -1)

    def log_likelihood(self, points: Array) -> Array:
        """(states, points) for points given as (features, points)."""
        joint = self._joint(points)
        top = joint.max(axis=1)
        joint -= top[:, None]
        np.maximum(joint, -60, out=joint)  # exp is slow on what underflows
        return top + np.log(np.exp(joint, out=joint).sum(axis=1))

    def refitted(self, points: Array, occupancy: Array) -> Mixtures:
        """One EM step, each point counting for each state by `occupancy` (states, points)."""
        shares = np.exp(self._joint(points) - self.log_likelihood(points)[:, None]) * occupancy[:, None]
        mass = shares.sum(axis=2) + 1e-6
        means = shares @ points.T / mass[..., None]
        variances = np.maximum(shares @ (points * points).T / mass[..., None] - means**2, _LEAST_VARIANCE)
        return Mixtures(mass / mass.sum(axis=1, keepdims=True), means, variances)


def fit_mixtures(
    points: Array, occupancy: Array, components: int, rng: np.random.Generator, steps: int = 8
) -> Mixtures:
    odds = occupancy + 1e-9
    seeds = [rng.choice(points.shape[1], components, p=row / row.sum()) for row in odds]
    means = points.T[np.array(seeds)]
    mixtures = Mixtures(np.full(means.shape[:2], 1 / components), means, np.ones_like(means))
    for _ in range(steps):
        mixtures = mixtures.refitted(points, occupancy)
    return mixtures

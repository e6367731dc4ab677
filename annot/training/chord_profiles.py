"""The chord profiles of Ryynänen and Klapuri (2008), eq. 17."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from annot.annotations import Array, Segments
from annot.annotations.chords import triad_index
from annot.engines.hmm.observations import HOP_S, Observations

_FRAMES = 12  # averaged into one example, as the decoder sums over many
_PULL = 3.0  # towards the paper's profiles, in examples
_ROTATIONS = (np.arange(12)[:, None] + np.arange(12)) % 12


def labelled_profiles(heard: Observations, chords: Segments) -> Iterator[tuple[Array, int]]:
    """(registers, 12) turned so that the root is 0, and the triad: 0 for major and 12 for minor."""
    for start, end, label in chords.clipped(0, len(heard.silent) * HOP_S):
        if (triad := triad_index(label)) is not None:
            for first in range(round(start / HOP_S), round(end / HOP_S) - _FRAMES + 1, _FRAMES):
                yield np.roll(heard.registers[first : first + _FRAMES].mean(axis=0), -triad, axis=1), triad // 12 * 12


def fit_profiles(examples: list[tuple[Array, int]]) -> Array:
    """(registers, major or minor, 12): the paper's averages, moved to where they best tell chords apart."""
    heard, triads = (np.array(column) for column in zip(*examples))
    averages = np.log([heard[triads == triad].mean(axis=0) for triad in (0, 12)]).reshape(2, -1)
    by_root = (heard[..., _ROTATIONS] - 1 / 12).transpose(0, 2, 1, 3).reshape(len(heard), 12, -1)
    truth = np.eye(24)[triads]

    def loss(flat: Array) -> tuple[float, Array]:
        weights = flat.reshape(averages.shape)
        log_p = log_softmax((by_root @ weights.T).transpose(0, 2, 1).reshape(-1, 24), axis=1)
        slope = np.einsum("nqr,nrf->qf", (np.exp(log_p) - truth).reshape(-1, 2, 12), by_root, optimize=True)
        drift = weights - averages
        return _PULL / 2 * (drift**2).sum() - (truth * log_p).sum(), (slope + _PULL * drift).ravel()

    weights = minimize(loss, averages.ravel(), jac=True, method="L-BFGS-B", options={"maxiter": 60}).x
    return softmax(weights.reshape(2, -1, 12), axis=2).transpose(1, 0, 2)

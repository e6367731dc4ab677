"""Fitting a hidden Markov model to sequences (Rabiner, 1989)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.decoding.mixtures import Mixtures
from annot.kernels import kernel


class Hmm(NamedTuple):
    """Probabilities. A row of `transitions` and that state's `exits` sum to 1; a zero stays zero."""

    initial: Array
    transitions: Array
    exits: Array
    mixtures: Mixtures


def baum_welch(hmm: Hmm, points: Array, lengths: Array) -> tuple[Hmm, float]:
    """One step on sequences laid end to end in `points` (features, frames).

    Returns the better model, and the log likelihood of the old one.
    """
    log_likelihood = hmm.mixtures.log_likelihood(points)
    top = log_likelihood.max(axis=0)
    likelihood = np.exp(np.maximum(log_likelihood - top, -100)).T.copy()
    stops = np.cumsum(lengths)
    occupancy, moves, scales = _expect(hmm.initial, hmm.transitions, hmm.exits, likelihood, stops)
    exits = occupancy[stops - 1].sum(axis=0) + 1e-9 * (hmm.exits > 0)
    moves += 1e-9 * (hmm.transitions > 0)
    leaving = moves.sum(axis=1) + exits
    initial = occupancy[stops - lengths].mean(axis=0)
    better = Hmm(initial, moves / leaving[:, None], exits / leaving, hmm.mixtures.refitted(points, occupancy.T))
    return better, float(np.log(scales).sum() + top.sum())


@kernel
def _expect(initial: Array, transitions: Array, exits: Array, likelihood: Array, stops: Array) -> tuple[Array, ...]:
    """The scaled forward-backward pass: state occupancy, expected transitions and scales."""
    frames, states = likelihood.shape
    forward, backward = np.zeros((frames, states)), np.zeros((frames, states))
    moves, scales = np.zeros((states, states)), np.zeros(frames)
    first = 0
    for stop in stops:
        for t in range(first, stop):
            for j in range(states):
                reach = initial[j]
                if t > first:
                    reach = 0.0
                    for i in range(states):
                        reach += forward[t - 1, i] * transitions[i, j]
                if t == stop - 1:
                    likelihood[t, j] *= exits[j]
                forward[t, j] = reach * likelihood[t, j]
                scales[t] += forward[t, j]
            for j in range(states):
                forward[t, j] /= scales[t]
                backward[t, j] = 1.0 if t == stop - 1 else 0.0
        for t in range(stop - 2, first - 1, -1):
            for i in range(states):
                for j in range(states):
                    onward = transitions[i, j] * likelihood[t + 1, j] * backward[t + 1, j] / scales[t + 1]
                    backward[t, i] += onward
                    moves[i, j] += forward[t, i] * onward
        first = stop
    return forward * backward, moves, scales

"""Viterbi with explicit durations, in the greedy form of Viitaniemi et al. (2003), section 4."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.kernels import kernel


def exchange_probabilities(durations: Array) -> Array:
    """Section 3.4: from the odds of each duration, those of leaving after having stayed so long."""
    return durations / np.cumsum(durations[::-1])[::-1]


def best_path_with_durations(scores: Array, changes: Array, exchange: Array) -> Array:
    """`changes` is log P(to | from, leaving). `exchange` is (states, frames stayed); its last column goes on."""
    exchange = exchange.clip(1e-9, 1 - 1e-9)
    return _search(scores.astype(np.float32), changes.T.copy(), np.log(exchange), np.log1p(-exchange))


@kernel
def _search(scores: Array, arrivals: Array, leaving: Array, staying: Array) -> Array:
    frames, states = scores.shape
    back = np.zeros((frames, states), np.int16)
    best, stayed, ready = np.zeros(states), np.zeros(states, np.int64), np.zeros(states)
    for state in range(states):
        best[state] = scores[0, state]
    for t in range(1, frames):
        for state in range(states):
            ready[state] = best[state] + leaving[state, stayed[state]]
        for state in range(states):
            top, winner = best[state] + staying[state, stayed[state]], state
            for source in range(states):
                if source != state and ready[source] + arrivals[state, source] > top:
                    top, winner = ready[source] + arrivals[state, source], source
            best[state], back[t, state] = top + scores[t, state], winner
            stayed[state] = min(stayed[state] + 1, leaving.shape[1] - 1) if winner == state else 0
    path = np.empty(frames, np.int64)
    state = 0
    for other in range(states):
        state = other if best[other] > best[state] else state
    for t in range(frames - 1, -1, -1):
        path[t] = state
        state = back[t, state]
    return path

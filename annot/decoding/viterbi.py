"""The Viterbi algorithm over a stream of frames, exact or with a fixed lag. All scores are logarithms."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.kernels import kernel

_LONGEST_DOUBT = 1 << 14  # frames held back at most; only evidence that never changes takes so long


class Viterbi:
    """Decodes `chains` independent sequences that share their transitions.

    `transitions` is (from, to), or (tables, from, to) where each frame chooses a table; -inf forbids.
    With no `lag`, a frame is settled once all surviving paths agree on it, which gives the best path.
    With one, it is settled `lag` frames later, by the path that is best then.
    """

    def __init__(
        self, transitions: Array, initial: Array | float = 0.0, chains: int = 1, lag: int | None = None
    ) -> None:
        tables = transitions.reshape(-1, *transitions.shape[-2:])
        targets, sources = np.nonzero(np.isfinite(tables).any(axis=0).T)
        states = tables.shape[1]
        self._edges = (
            np.searchsorted(targets, np.arange(states + 1)).astype(np.uint32),
            sources.astype(np.uint32),
            np.ascontiguousarray(tables[:, sources, targets], dtype=np.float32),
        )
        self._best = np.zeros((states, chains), np.float32) + np.reshape(initial, (-1, 1)).astype(np.float32)
        self._lag = lag
        self._started = False
        self._back = np.zeros((0, states, chains), np.int16)
        self._cargo: list[Array] = []
        self._leaders = self.leaders = np.zeros((0, chains), np.int16)

    def push(self, scores: Array, *cargo: Array, tables: Array | None = None, last: bool = False) -> tuple[Array, ...]:
        """`scores` is (frames, states) or (frames, states, chains).

        Returns the states of the frames now settled, then those frames' rows of each `cargo` array.
        `leaders` becomes the best state so far in each new frame.
        """
        evidence = np.ascontiguousarray(scores, np.float32).reshape(len(scores), *self._best.shape)
        back = np.empty(evidence.shape, np.int16)
        self.leaders = np.empty((len(scores), self._best.shape[1]), np.int16)
        chosen = np.zeros(len(scores), np.int64) if tables is None else tables.astype(np.int64)
        _forward(self._best, self._started, evidence, chosen, *self._edges, back, self.leaders)
        self._started |= bool(len(scores))
        back, leaders = np.concatenate([self._back, back]), np.concatenate([self._leaders, self.leaders])
        held = [np.concatenate(pair) for pair in zip(self._cargo, cargo)] if self._cargo else cargo
        waiting = _doubtful_frames(back) if self._lag is None else self._lag
        count = len(back) if last else max(len(back) - waiting, 0)
        path = _trace(back, leaders, count, len(back) if self._lag is None else self._lag)
        self._back, self._leaders, self._cargo = back[count:], leaders[count:], [rows[count:] for rows in held]
        return (path if scores.ndim == 3 else path[:, 0]), *(rows[:count] for rows in held)


def best_path(scores: Array, transitions: Array, initial: Array | float = 0.0) -> Array:
    return Viterbi(transitions, initial).push(scores, last=True)[0]


@kernel
def _forward(
    best: Array, started: bool, scores: Array, tables: Array,
    first_edges: Array, sources: Array, weights: Array, back: Array, leaders: Array,
) -> None:  # fmt: skip
    states, chains = best.shape
    new = np.empty(states, np.float32)
    for chain in range(chains):
        old = best[:, chain].copy()
        for t in range(len(scores)):
            table = weights[tables[t]]
            leader = 0
            for state in range(states):
                top, winner = old[state], np.uint32(state)
                if started or t:
                    top = np.float32(-np.inf)
                    for edge in range(first_edges[state], first_edges[state + 1]):
                        score = old[sources[edge]] + table[edge]
                        if score > top:
                            top, winner = score, sources[edge]
                new[state] = top + scores[t, state, chain]
                back[t, state, chain] = winner
                if new[state] > new[leader]:
                    leader = state
            leaders[t, chain] = leader
            for state in range(states):
                old[state] = new[state] - new[leader]  # keeps float32 exact enough for hours
        for state in range(states):
            best[state, chain] = old[state]


@kernel
def _doubtful_frames(back: Array) -> int:
    """How many of the newest frames the surviving paths still disagree on."""
    frames, states, chains = back.shape
    doubtful = 0
    survivors = np.empty(states, np.int64)
    for chain in range(chains):
        for state in range(states):
            survivors[state] = state
        depth, agreed = 0, False
        while not agreed and depth < min(frames, _LONGEST_DOUBT):
            depth, agreed = depth + 1, True
            for state in range(states):
                survivors[state] = back[frames - depth, survivors[state], chain]
                agreed = agreed and survivors[state] == survivors[0]
        doubtful = max(doubtful, depth)
    return doubtful


@kernel
def _trace(back: Array, leaders: Array, count: int, lag: int) -> Array:
    """The states of the first `count` frames, each traced from the leader `lag` frames later."""
    frames, _, chains = back.shape
    path = np.empty((count, chains), np.int64)
    for chain in range(chains):
        at, state = -1, 0
        for t in range(count - 1, -1, -1):
            if at < 0 or t + lag < frames - 1:
                at = min(t + lag, frames - 1)
                state = leaders[at, chain]
            while at > t:
                state = back[at, state, chain]
                at -= 1
            path[t, chain] = state
    return path

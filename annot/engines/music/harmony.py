"""Chords (Ryynänen and Klapuri, 2008, eq. 18) and keys as paths through states that like to stay."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.annotations.keys import key_label, relative_pair
from annot.decoding.runs import Run, Runs
from annot.decoding.viterbi import Viterbi
from annot.engines.music.bigrams import chord_bigrams

_TO_AND_FROM_SILENCE = 0.02  # probability that a change of chord is to `N`, or from it to a given chord
NO_KEY = 24  # the state after the keys
PAIRS = np.array([relative_pair(key) for key in range(24)])


def key_name(state: int) -> str:
    return "N" if state == NO_KEY else key_label(state)


def sticky(states: int, change_cost: float) -> Array:
    return -change_cost * (1 - np.eye(states))


def key_transitions(change_cost: float, no_key_cost: float) -> Array:
    """Over the 24 keys, and `N` last."""
    transitions = np.pad(sticky(NO_KEY, change_cost), (0, 1), constant_values=-no_key_cost)
    transitions[-1, -1] = 0
    return transitions


def chord_transitions(counts: Array, change_cost: float) -> Array:
    """Over quality * 12 + root, and `N` last."""
    changes = np.pad(chord_bigrams(counts), (0, 1), constant_values=_TO_AND_FROM_SILENCE)
    np.fill_diagonal(changes, 1)
    return np.log(changes) + sticky(len(changes), change_cost)


def chords_in_keys(in_key: Array) -> Array:
    """From (mode, quality, root above the tonic) odds to their logarithms by (key, quality * 12 + root)."""
    return np.log([np.roll(mode, tonic, axis=1).ravel() for mode in in_key for tonic in range(12)])


class SegmentDecoder:
    """Each run's value is the mean of its state's `support`."""

    def __init__(self, transitions: Array, lag: int | None = None) -> None:
        self._viterbi = Viterbi(transitions, lag=lag)
        self.runs = Runs()

    def push(self, scores: Array, support: Array, last: bool) -> list[Run]:
        path, support = self._viterbi.push(scores, support, last=last)
        return self.runs.push(path, support[np.arange(len(path)), path], last=last)

    @property
    def leaders(self) -> Array:
        """The best state so far in each frame last pushed. For keys this is eq. 15, with changes allowed."""
        return self._viterbi.leaders[:, 0]

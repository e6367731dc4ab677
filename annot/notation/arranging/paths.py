"""Viterbi in plain numpy: that of `decoding` needs Numba, whose import takes longer than a whole sheet."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from annot.annotations import Array


def best_path(opening: Array, steps: Iterable[Array]) -> tuple[Array, Array]:
    """The best score, and its states along a last axis. Leading axes hold searches that are independent.

    `opening` is the first states' scores, and each step adds scores shaped (..., to, from).
    """
    score, sources = opening, []
    for step in steps:
        ways = step + score[..., None, :]
        sources.append(ways.argmax(axis=-1))
        score = ways.max(axis=-1)
    path = [score.argmax(axis=-1, keepdims=True)]
    for source in reversed(sources):
        path.append(np.take_along_axis(source, path[-1], axis=-1))
    return score.max(axis=-1), np.concatenate(path[::-1], axis=-1)

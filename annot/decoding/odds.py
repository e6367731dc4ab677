"""Log odds as probabilities. SciPy has this, but is slow to import."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from annot.annotations import Array


def probability(log_odds: Array) -> Array:
    return 1 / (1 + np.exp(-log_odds))


def weighed(clues: Iterable[Array | float], weights: Iterable[Array | float]) -> Array:
    """A probability by logistic regression."""
    return probability(np.asarray(sum(clue * weight for clue, weight in zip(clues, weights, strict=True))))

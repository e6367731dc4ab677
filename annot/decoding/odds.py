"""Log odds as probabilities. SciPy has this, but is slow to import."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array


def probability(log_odds: Array) -> Array:
    return 1 / (1 + np.exp(-log_odds))

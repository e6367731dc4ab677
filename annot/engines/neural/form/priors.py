"""How long the sections of songs last, and which follows which."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.annotations.sections import SONG_NAMES
from annot.models import shipped_model

ENDS = len(SONG_NAMES)  # the index after the names: the start or end of the song, or for lengths any name


def length_scores(seconds: Array, name: Array | int = ENDS) -> Array:
    """The log-normal density, against its peak."""
    mean, spread = shipped_model("form")["log_seconds"][name].T
    return -0.5 * ((np.log(seconds) - mean) / spread) ** 2


def following() -> Array:
    """Log probabilities of (from, to)."""
    counts = shipped_model("form")["bigram_counts"] + 1
    return np.log(counts / counts.sum(axis=1, keepdims=True))

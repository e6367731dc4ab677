"""Pitch-class profiles, and Krumhansl's key profiles to compare them with."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array

# Krumhansl (1990, p. 67): how often each degree occurs in major and in minor keys.
_OCCURRENCES = np.array([
    [3213, 194, 3001, 352, 3111, 1947, 556, 3615, 348, 1840, 361, 1504],
    [906, 103, 550, 564, 124, 430, 117, 1042, 343, 100, 259, 272],
])  # fmt: skip
# Krumhansl and Kessler's ratings of how well each degree fits.
_RATINGS = np.array([
    [6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88],
    [6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17],
])  # fmt: skip


def rotations(profiles: Array) -> Array:
    """(kinds, 12) profiles on C to (kinds * 12, 12) on every root."""
    return np.array([np.roll(profile, root) for profile in profiles for root in range(12)])


KEY_OCCURRENCES = rotations(_OCCURRENCES / _OCCURRENCES.sum(axis=1, keepdims=True))
KEY_RATINGS = rotations(_RATINGS / _RATINGS.sum(axis=1, keepdims=True))


def fold(values: Array, lowest_pitch: int) -> Array:
    """Ryynänen and Klapuri (2008), eq. 13: (frames, pitches) to (frames, 12), each row summing to 1."""
    classes = np.eye(12, dtype=np.float32)[(lowest_pitch + np.arange(values.shape[1])) % 12]
    profile = values @ classes + np.float32(1e-12)
    return profile / profile.sum(axis=1, keepdims=True)


def pair_likelihood(profiles: Array) -> Array:
    """Eq. 14: the log likelihood of each relative-key pair, numbered by its major tonic."""
    log_keys = np.log(KEY_OCCURRENCES)
    return profiles @ (log_keys[:12] + np.roll(log_keys[12:], -9, axis=0)).T

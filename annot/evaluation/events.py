"""Comparing two rows of instants, each in order of time."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array


def nearest(time_s: Array, events_s: Array) -> Array:
    """For each time, which of one or more events is nearest: the earlier of two that are equally near."""
    later = np.searchsorted(events_s, time_s).clip(max=len(events_s) - 1)
    earlier = np.maximum(later - 1, 0)
    return np.where(np.abs(time_s - events_s[earlier]) <= np.abs(time_s - events_s[later]), earlier, later)


def count_matches(ref_s: Array, est_s: Array, tolerance_s: float) -> int:
    """All events have the same tolerance, so matching them in order of time makes as many matches as can be."""
    truth, guess = ref_s.tolist(), est_s.tolist()
    matches = i = j = 0
    while i < len(truth) and j < len(guess):
        if truth[i] < guess[j] - tolerance_s:
            i += 1
        elif truth[i] > guess[j] + tolerance_s:
            j += 1
        else:
            matches, i, j = matches + 1, i + 1, j + 1
    return matches

"""Whether each estimated event is right, to hold against its confidence."""

from __future__ import annotations

from collections import Counter

import numpy as np

from annot.annotations import Array, Beats, Notes, Part, Segments
from annot.evaluation import beats, chords, keys, notes
from annot.evaluation.timeline import aligned, overlaid


def outcomes(name: str, ref: Part, est: Part) -> Array:
    """(confidence, rightness) rows. A note or beat is right if it matches; a label, for the share of its time."""
    if isinstance(ref, Notes) and isinstance(est, Notes):
        return np.column_stack([est.confidence, np.isin(np.arange(len(est)), notes.match(ref, est).est)])
    if isinstance(ref, Beats) and isinstance(est, Beats):
        return np.column_stack([est.confidence, beats.are_near(est.time_s, ref)])
    if not (isinstance(ref, Segments) and isinstance(est, Segments) and len(ref) and len(est)):
        return np.zeros((0, 2))
    right_ms: Counter[int] = Counter()
    judged_ms: Counter[int] = Counter()
    for start, end, truth, guess in overlaid(*aligned(ref, est)):
        if (is_right := _is_right(name, truth, guess)) is not None:
            event = int(np.searchsorted(est.start_s, start, side="right")) - 1
            milliseconds = round(1000 * (end - start)) + 1
            judged_ms[event] += milliseconds
            if is_right:
                right_ms[event] += milliseconds
    rows = [(est.confidence[event], right_ms[event] / total) for event, total in judged_ms.items()]
    return np.array(rows).reshape(-1, 2)


def _is_right(name: str, truth: str, guess: str) -> bool | None:
    """None where the reference cannot judge."""
    if truth in ("N", "X"):
        return None
    if name == "key":
        return keys.credit(truth, guess) == keys.EXACT
    category = chords.category(truth, guess)
    return None if category == "unrecognised" else category == "exact"


def curve(rows: Array, bins: int) -> Array:
    """(mean confidence, mean rightness) in bins with equally many events."""
    groups = np.array_split(rows[np.argsort(rows[:, 0], kind="stable")], bins)
    return np.array([group.mean(axis=0) for group in groups if len(group)])

"""Whether each estimated event is right, to hold against its confidence."""

from __future__ import annotations

from collections import Counter

import numpy as np

from annot.annotations import Array, Notes, Part, Segments
from annot.evaluation import chords, keys, notes
from annot.evaluation.timeline import aligned, overlaid


def outcomes(name: str, ref: Part, est: Part) -> Array:
    """(confidence, rightness) rows. A note is right if it matches; a chord or key, for the share of its time."""
    if isinstance(ref, Notes) and isinstance(est, Notes):
        return np.column_stack([est.confidence, np.isin(np.arange(len(est)), notes.match(ref, est).est)])
    if not (isinstance(ref, Segments) and isinstance(est, Segments) and len(ref) and len(est)):
        return np.zeros((0, 2))
    right: Counter[int] = Counter()
    judged: Counter[int] = Counter()
    for start, end, truth, guess in overlaid(*aligned(ref, est)):
        kind = (
            chords.category(truth, guess)
            if name == "chords"
            else "exact"
            if keys.credit(truth, guess) == keys.EXACT
            else "other"
        )
        if truth not in ("N", "X") and kind != "unrecognised":
            event, milliseconds = (
                int(np.searchsorted(est.start_s, start, side="right")) - 1,
                round(1000 * (end - start)) + 1,
            )
            judged[event] += milliseconds
            right[event] += milliseconds * (kind == "exact")
    return np.array([(est.confidence[event], right[event] / total) for event, total in judged.items()]).reshape(-1, 2)


def curve(rows: Array, bins: int) -> Array:
    """(mean confidence, mean rightness) in bins with equally many events."""
    groups = np.array_split(rows[np.argsort(rows[:, 0], kind="stable")], bins)
    return np.array([group.mean(axis=0) for group in groups if len(group)])

"""Zweiklang profiles for C major and C minor, from recordings with known keys."""

from __future__ import annotations

import numpy as np

from annot.annotations import Segments
from annot.annotations.keys import key_index
from annot.audio import Audio
from annot.engines.zweiklang import RATE, profile, transposed
from annot.features.tuning import survey
from annot.training import dataset
from annot.training.task import Fitted, Task


def fit(task: Task) -> Fitted:
    sums, count = np.zeros((2, 12, 12)), 0
    for recording in dataset.read_folder(task.data, "zweiklang"):
        keys = recording.parts.get("key")
        indices = set(map(key_index, keys.labels)) - {None} if isinstance(keys, Segments) else set()
        if len(indices) == 1:  # a piece that modulates has no one key to teach
            mode, tonic = divmod(indices.pop() or 0, 12)
            tuning, _, blocks = survey(Audio(recording.mixed(), dataset.RATE).blocks(RATE), RATE)
            sums[mode] += transposed(profile(blocks, tuning), -tonic)
            count += 1
    totals = sums.sum(axis=(1, 2), keepdims=True)
    profiles = np.where(totals > 0, sums / np.maximum(totals, 1e-9), task.defaults.get("profiles", 1 / 144))
    return Fitted({"profiles": profiles} if count else {}, {"recordings": count})

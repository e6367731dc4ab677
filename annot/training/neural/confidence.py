"""Curves that turn raw confidences into the share of such events that are right."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import isotonic_regression

from annot.annotations import Array
from annot.audio import Audio
from annot.engines.neural.inputs import has_notes
from annot.engines.protocol import Request
from annot.engines.running import run
from annot.evaluation import reliability
from annot.models import Model
from annot.threads import map_with_progress
from annot.training.dataset import RATE, Recording, read_folder
from annot.training.task import Fitted, Task

_PARTS = ("melody", "bass", "chords", "key", "beats")
_MOST_RECORDINGS = 400
_EVENTS_PER_POINT, _MOST_POINTS = 50, 12
_SUFFIX = ".calibration"


def _chosen(recordings: list[Recording], seed: int) -> list[Recording]:
    if len(recordings) <= _MOST_RECORDINGS:
        return recordings
    weights = np.array([recording.weight for recording in recordings])
    rng = np.random.default_rng(seed)
    return [recordings[i] for i in rng.choice(len(recordings), _MOST_RECORDINGS, False, weights / weights.sum())]


def _curve(outcomes: Array) -> Array | None:
    points = min(len(outcomes) // _EVENTS_PER_POINT, _MOST_POINTS)
    if points < 2:
        return None
    raw, right = reliability.curve(outcomes, points).T
    # From the origin, or the least sure events would be promised as much as the mean of their bin.
    return np.array([[0, *raw], [0, *isotonic_regression(right).x]])


def _outcomes(recording: Recording, parts: list[str], model: Model) -> dict[str, Array]:
    """A weak melody is worse than the network's, and judges nothing."""
    judged = [part for part in parts if part in recording.parts and not (part == "melody" and recording.is_taught)]
    found = run(Audio(recording.mixed(), RATE), Request(tuple(judged), model)).parts if judged else {}
    return {
        part: reliability.outcomes(part, recording.parts[part], found[part]) * [1, recording.trust.get(part, 1)]
        for part in judged
    }


def calibrated(parts: tuple[str, ...], task: Task, so_far: Model) -> Fitted:
    """On the recordings as they are. The curves are honest only if the networks were not fitted to them."""
    raw = replace(so_far, arrays={name: array for name, array in so_far.arrays.items() if not name.endswith(_SUFFIX)})
    learners = {
        "melody-confidence": [p for p in parts if p == "melody"],
        "confidence": [p for p in parts if p != "melody"],
    }
    outcomes, names = defaultdict(list), set()
    for learner, own in learners.items():
        recordings = _chosen(read_folder(task.data, learner), task.seed)
        names |= {recording.name for recording in recordings}
        for found in map_with_progress("Calibrating", partial(_outcomes, parts=own, model=raw), recordings):
            for part, rows in found.items():
                outcomes[part].append(rows)
    curves = {part + _SUFFIX: _curve(np.concatenate(rows)) for part, rows in outcomes.items()}
    return Fitted({name: curve for name, curve in curves.items() if curve is not None}, {"recordings": len(names)})


def fit(task: Task, so_far: Model) -> Fitted:
    return calibrated((*_PARTS, *["notes"] * has_notes(so_far)), task, so_far)

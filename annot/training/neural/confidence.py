"""Curves that turn raw confidences into the share of such events that are right."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy.optimize import isotonic_regression

from annot import progress
from annot.annotations import Array
from annot.audio import Audio
from annot.engines.neural.inputs import has_notes
from annot.engines.protocol import Request
from annot.engines.running import run
from annot.evaluation import reliability
from annot.models import Model
from annot.training.dataset import RATE, Recording, read_folder
from annot.training.task import Fitted, Task

_PARTS = ("melody", "bass", "chords", "key", "beats")
_MOST_RECORDINGS = 400
_EVENTS_PER_POINT, _MOST_POINTS = 20, 12
_SUFFIX = ".calibration"


def _chosen(recordings: list[Recording], seed: int) -> list[Recording]:
    if len(recordings) <= _MOST_RECORDINGS:
        return recordings
    weights = np.array([recording.weight for recording in recordings])
    rng = np.random.default_rng(seed)
    return [recordings[i] for i in rng.choice(len(recordings), _MOST_RECORDINGS, False, weights / weights.sum())]


def _judged(recording: Recording) -> set[str]:
    """A program's beats are kept only where it was sure, and its melodies are worse than the network's."""
    parts = set(recording.parts)
    if recording.trust.get("beats", 1) < 1:
        parts.discard("beats")
    if recording.is_taught:
        parts.discard("melody")
    return parts


def _curve(outcomes: Array) -> Array | None:
    points = min(len(outcomes) // _EVENTS_PER_POINT, _MOST_POINTS)
    if points < 2:
        return None
    raw, right = reliability.curve(outcomes, points).T
    # From the origin, or the least sure events would be promised as much as the mean of their bin.
    return np.array([[0, *raw], [0, *isotonic_regression(right).x]])


def fit(task: Task, so_far: Model) -> Fitted:
    """On the recordings as they are. The curves are honest only if the networks were not fitted to them."""
    raw = replace(so_far, arrays={name: array for name, array in so_far.arrays.items() if not name.endswith(_SUFFIX)})
    request = Request((*_PARTS, *["notes"] * has_notes(raw)), raw)
    recordings = _chosen(read_folder(task.data, "confidence"), task.seed)
    outcomes = defaultdict(list)
    with progress.task("Calibrating", len(recordings)) as advance:
        for recording in recordings:
            found = run(Audio(recording.mixed(), RATE), request)
            for part in _judged(recording).intersection(request.parts):
                agreement = reliability.outcomes(part, recording.parts[part], found.parts[part])
                outcomes[part].append(agreement * [1, recording.trust.get(part, 1)])
            advance(1)
    curves = {part + _SUFFIX: _curve(np.concatenate(rows)) for part, rows in outcomes.items()}
    return Fitted({name: curve for name, curve in curves.items() if curve is not None}, {"recordings": len(recordings)})

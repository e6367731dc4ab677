"""Curves that turn raw confidences into the share of such events that are right."""

from __future__ import annotations

import numpy as np
from scipy.optimize import isotonic_regression

from annot.annotations import MAIN_PARTS, Array
from annot.audio import Audio
from annot.engines.protocol import Request
from annot.engines.running import run
from annot.evaluation import reliability
from annot.models import Model
from annot.training.dataset import RATE, Recording
from annot.training.mixer import Mixer

_EXAMPLES, _EXAMPLE_S = 200, 12
_EVENTS_PER_POINT, _MOST_POINTS = 20, 12


def calibrate(recordings: list[Recording], model: Model, seed: int) -> dict[str, Array]:
    """From fresh mixes of the training folder; no more of them than it can make different."""
    mixer, rng = Mixer(recordings, _EXAMPLE_S * RATE, seed), np.random.default_rng(seed)
    rows = {part: [np.zeros((0, 2))] for part in MAIN_PARTS}
    for _ in range(min(_EXAMPLES, 1 + sum(recording.length for recording in recordings) // (_EXAMPLE_S * RATE))):
        example = mixer.example(rng)
        found = run(Audio(example.samples, RATE), Request(MAIN_PARTS, model))
        for part in rows.keys() & example.parts.keys():
            rows[part].append(reliability.outcomes(part, example.parts[part], found.parts[part]))
    curves = {}
    for part, outcomes in ((part, np.concatenate(blocks)) for part, blocks in rows.items()):
        if (points := min(len(outcomes) // _EVENTS_PER_POINT, _MOST_POINTS)) >= 2:
            raw, right = reliability.curve(outcomes, points).T
            curves[f"{part}.calibration"] = np.array([raw, isotonic_regression(right).x])
    return curves

"""The `plca` engine's templates: each note's mean constant-Q spectrum."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.annotations.pitch import midi_to_hz
from annot.engines.plca import AXIS, RATE, spectra
from annot.training.instruments import fit_templates
from annot.training.task import Fitted, Task

_LEAKAGE_HZ = 15  # further below the note there is only the rumble of the room


def _template(samples: Array, pitch: int) -> Array:
    mean = np.concatenate(list(spectra([samples], tuning=0.0))).mean(axis=0, keepdims=True)
    return np.where(midi_to_hz(AXIS) > 0.85 * midi_to_hz(pitch) - _LEAKAGE_HZ, mean, 0)


def fit(task: Task) -> Fitted:
    return fit_templates(task.data, RATE, _template)

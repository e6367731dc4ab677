"""The `template` engine's instrument models: each note's energy in semitone bands."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.engines.music.instruments import PITCHES
from annot.engines.template import HOP, RATE, SPAN, band_energies
from annot.training.instruments import fit_templates
from annot.training.task import Fitted, Task

_STAGES_S = (0.03, 0.2, 0.5)  # a note's spectrum changes as it ages, and what one model leaves over passes for notes


def _template(samples: Array, pitch: int) -> Array:
    energies = np.concatenate(list(band_energies([samples], 0.0)))[:, pitch - PITCHES.start :][:, :SPAN]
    return energies[np.rint(np.array(_STAGES_S) * RATE / HOP).astype(int).clip(max=len(energies) - 1)]


def fit(task: Task) -> Fitted:
    return fit_templates(task.data, RATE, _template)

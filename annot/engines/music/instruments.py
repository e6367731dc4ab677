"""Instrument templates in a model: spectra for the stages of each recorded note, lent to the pitches near it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from annot.annotations import Array
from annot.models import Model

PITCHES = range(21, 109)  # A0 to C8


def templates(model: Model, instruments: Sequence[str]) -> Iterator[tuple[int, int, int, Array]]:
    """From low to high: (pitch, instrument's number, semitones above the recorded note, one of its templates)."""
    for pitch in PITCHES:
        for number, name in enumerate(instruments):
            lowest, highest = model[f"{name}.range"]
            if lowest <= pitch <= highest:
                nearest = int(np.abs(model[f"{name}.pitches"] - pitch).argmin())
                for template in model[f"{name}.templates"][nearest]:
                    yield pitch, number, pitch - int(model[f"{name}.pitches"][nearest]), template

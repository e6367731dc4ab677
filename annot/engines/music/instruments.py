"""Instrument templates in a model: spectra for the stages of each recorded note, lent to the pitches near it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.models import Model

PITCHES = range(21, 109)  # A0 to C8


class Template(NamedTuple):
    pitch: int
    instrument: int  # its place in the user's list
    steps: int  # semitones above the recorded note
    spectrum: Array


def templates(model: Model, instruments: Sequence[str]) -> Iterator[Template]:
    """From low to high."""
    for pitch in PITCHES:
        for number, name in enumerate(instruments):
            lowest, highest = model[f"{name}.range"]
            if lowest <= pitch <= highest:
                nearest = int(np.abs(model[f"{name}.pitches"] - pitch).argmin())
                steps = pitch - int(model[f"{name}.pitches"][nearest])
                for spectrum in model[f"{name}.templates"][nearest]:
                    yield Template(pitch, number, steps, spectrum)

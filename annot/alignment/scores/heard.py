"""The network's activations for all notes, as a score is matched with them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from annot.alignment.route import columns
from annot.annotations import Array
from annot.decoding.odds import probability
from annot.engines.neural.activations import Activations

_BLOCK = 5000  # frames


class Heard(NamedTuple):
    """Probabilities, shaped (frames, pitches)."""

    onset: Array
    sounding: Array
    pitches: range

    @classmethod
    def of(cls, heard: Activations) -> Heard:
        assert heard.notes
        onset, sounding = np.empty((2, *heard.notes.onset.shape), np.float32)
        for first in range(0, len(onset), _BLOCK):  # an hour's are large
            own = slice(first, first + _BLOCK)
            for p, odds in ((onset, heard.notes.onset), (sounding, heard.notes.sounding)):
                p[own] = ~heard.silent[own, None] * probability(odds[own].clip(-20, 20))
        return cls(onset, sounding, heard.pitches)

    def columns(self, chords: list[set[int]], offset: int = 0) -> Array:
        """A table of the chords' pitches, less those that the network cannot hear."""
        first = self.pitches.start - offset
        return columns([[pitch - first for pitch in chord if pitch in self.pitches] for chord in chords])

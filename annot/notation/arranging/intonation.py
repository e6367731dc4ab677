"""From pitches as they were sung to the notes that were meant."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.notation.spelling import Key, pitch_class

_ODDS_OF_THE_SCALE = 10  # against a note outside it
_WIDEST_SPREAD = 0.35
_LOWEST, _HIGHEST = 13, 127  # MusicXML has no octave below 0


class Intonation(NamedTuple):
    """The mean and the standard deviation of a performer's distance from the semitones."""

    tuning: float
    spread: float

    @classmethod
    def of(cls, pitches: Array, stated_cents: float | None) -> Intonation:
        """By circular statistics, as a distance of a semitone is none."""
        mean = np.exp(2j * np.pi * pitches).mean()
        tuning = np.angle(mean) / (2 * np.pi) if stated_cents is None else stated_cents / 100
        spread = math.sqrt(-2 * math.log(np.clip(abs(mean), 1e-9, 1))) / (2 * math.pi)
        return cls(float(tuning), min(spread, _WIDEST_SPREAD))

    def note_for(self, pitch: float, key: Key) -> int:
        """A whole pitch stays. The looser the performer, the sooner any other is taken for a note of the scale."""
        note = round(pitch)
        if note != pitch:
            scale = {pitch_class(name) for name in key.scale}
            outside_cost = 2 * self.spread**2 * math.log(_ODDS_OF_THE_SCALE)
            in_tune = pitch - self.tuning
            neighbours = math.floor(in_tune), math.ceil(in_tune)
            note = min(neighbours, key=lambda n: (in_tune - n) ** 2 + (0 if n % 12 in scale else outside_cost))
        while note < _LOWEST:
            note += 12
        while note > _HIGHEST:
            note -= 12
        return note

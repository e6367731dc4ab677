"""Straight and swung time, and the styles that have a prior of their own."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.notation.score import TICKS


class Feel(NamedTuple):
    """`swung` leads from the tick of a beat at which a note sounds to the tick at which it is written."""

    marking: str
    swung: Mapping[int, int]

    def may_explain(self, positions: Array) -> bool:
        """Not if the notes between the beats lie where they are written, or there are none."""
        ticks, lead = positions % 1 * TICKS, 0
        for sounding, written in self.swung.items():
            reach = (sounding - written) / 2
            lead += np.sum(np.abs(ticks - sounding) < reach) - np.sum(np.abs(ticks - written) < reach)
        return lead > 0 or not self.swung

    def written(self, sounding: Array) -> Array:
        """A beat with notes that the swing does not explain is written as it sounds."""
        beat, tick = np.divmod(sounding, TICKS)
        straightened = np.array([self.swung.get(tick, -1) for tick in range(TICKS)])[tick]
        return np.where(np.isin(beat, beat[straightened < 0]), sounding, beat * TICKS + straightened)


STRAIGHT = Feel("", {})
SWING = Feel("Swing", {0: 0, 32: 24})
SWUNG_SIXTEENTHS = Feel("Swing 16ths", {0: 0, 16: 12, 24: 24, 40: 36})

LINE_STYLES = {
    "eighths": STRAIGHT,
    "mixed": STRAIGHT,
    "sixteenths": STRAIGHT,
    "swing": SWING,
    "swung sixteenths": SWUNG_SIXTEENTHS,
    "triplets": STRAIGHT,
    "eighths and triplets": STRAIGHT,  # too rare in the corpora to be counted, so a blend of those two
}
KEYBOARD_STYLES = (2, 3, 4, 6, 8, 12)  # by the commonest division of the beat
FEELS = {
    "melody": [*LINE_STYLES.values()],
    "bass": [*LINE_STYLES.values()],
    "keyboard": [STRAIGHT] * len(KEYBOARD_STYLES),
}

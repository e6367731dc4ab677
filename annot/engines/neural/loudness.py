"""How loud notes are: as a MIDI velocity, from 0 to 1."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from annot.annotations import Array, Notes
from annot.engines.neural.inputs import BELS_PER_DECADE, HEARD, HOP_S, RHYTHM_BANDS, expand

_LOUD_QUANTILE, _LOUD_LEVEL = 0.9, 0.65  # nothing tells how loud an instrument is, so its loud notes get this level
_LOUD_LINE = 0.8  # and a melody's or a bass's this, to stand out from the chords
_HARMONICS = (0, 12, 19, 24, 28)  # in semitones
_ATTACK_S = 0.15


def levels(bels: Array, loud_level: float = _LOUD_LEVEL) -> Array:
    return (loud_level * 10 ** ((bels - np.quantile(bels, _LOUD_QUANTILE)) / BELS_PER_DECADE)).clip(0.05, 1).round(3)


def line_bels(log_p: Array, lowest: int, bands: Array, level: Array) -> Array:
    """For each frame, the power around the first harmonics of a line's likeliest pitch."""
    pitch = lowest + log_p[:, :-1].argmax(axis=1)
    near = ((pitch[:, None] + _HARMONICS - HEARD.start) // 2).clip(0, RHYTHM_BANDS - 1)
    power = expand(np.take_along_axis(bands[:, :, -1], near, axis=1)).sum(axis=1)
    return (np.log10(power) + level).astype(np.float32)


def with_levels(line: Notes, bels: Array) -> Notes:
    """By the loudest moment of each note's attack."""
    if not len(line):
        return line
    ends_s = np.minimum(line.offset_s, line.onset_s + _ATTACK_S)
    firsts, lasts = np.rint(np.array([line.onset_s, ends_s]) / HOP_S).astype(int).clip(max=len(bels) - 1)
    peaks = np.array([bels[first : max(last, first + 1)].max() for first, last in zip(firsts, lasts)], float)
    return replace(line, level=levels(peaks, _LOUD_LINE))

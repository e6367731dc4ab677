"""The front end of Viitaniemi et al. (2003): a pitch track, with what is needed for rests and onsets."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.annotations.pitch import hz_to_midi
from annot.features import yin
from annot.features.framing import framed, middle, sliding
from annot.features.tuning import SILENT_POWER

RATE = 22400  # ten samples in the shortest period, and whole samples in a hop
HOP, WINDOW = RATE // 40, RATE // 20  # 25 and 50 ms
HOP_S = HOP / RATE
_LOWEST_HZ, _HIGHEST_HZ = 60, 2100
_PEAK_REACH = 120  # frames on each side
_QUIETEST_PASSAGE_DB = -35


class Track(NamedTuple):
    """Per frame: a MIDI pitch, YIN's aperiodicity, and the level in dB below the loudest frame nearby."""

    pitch: Array
    aperiodicity: Array
    level_db: Array


def pitch_track(blocks: Iterable[Array]) -> Track:
    longest = RATE // _LOWEST_HZ + 2
    rows = []
    # The difference function compares the window with later samples, so the frame starts late to stay centred.
    lead = 2 * (longest // 3)
    for frames in framed(blocks, WINDOW + longest + lead, HOP):
        periods, aperiodicity = yin.period(yin.normalised_difference(frames[:, lead:], WINDOW), RATE // _HIGHEST_HZ)
        rows.append([hz_to_midi(RATE / periods), aperiodicity, middle(frames, HOP).var(axis=1)])
    pitch, aperiodicity, power = np.concatenate(rows, axis=1)
    level_db = 10 * np.log10(np.maximum(power, SILENT_POWER))
    peak_db = np.maximum(sliding(level_db, _PEAK_REACH).max(axis=1), level_db.max() + _QUIETEST_PASSAGE_DB)
    return Track(pitch, np.where(power > SILENT_POWER, aperiodicity, 1), level_db - peak_db)

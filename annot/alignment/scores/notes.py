"""Each written note at its own onset, and whether it was played at all."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from annot.alignment.scores.heard import Heard
from annot.alignment.scores.score import Score
from annot.annotations import Array
from annot.decoding.odds import probability
from annot.engines.neural.inputs import EDGE_WIDTH, HOP_S
from annot.features.framing import sliding

_AROUND = np.arange(-10, 11)  # frames from its chord, in which a note's onset is sought
_DISTANCES = np.abs(_AROUND - _AROUND[:, None])
_FAINT, _NEIGHBOURS = (0.003, 0.4), 50  # onset probabilities; notes on each side
_SOUNDS_IN = np.arange(1, 9)  # frames after its onset


class Placing(NamedTuple):
    faintest_onset: float = 0.002  # probability below which all frames are alike
    onset_power: float = 1.2
    chord_pull: float = 2.0  # the power of the distance from its chord by which a frame is less likely
    spread: float = 2.0  # frames over which the evidence for a slow attack is gathered
    # The log odds that a note was played, from the logarithms of its probabilities.
    struck_weight: float = 0.53
    nearby_weight: float = 0.57
    sounding_weight: float = 0.07
    played_bias: float = 7.3
    # The probability below which it is left out, by the share of faint onsets around it: one in a thousand is wronged.
    least_played: tuple[tuple[float, ...], tuple[float, ...]] = ((0.05, 0.3, 0.45), (0.35, 0.1, 0.02))


class Placed(NamedTuple):
    """For each note: its time, and probabilities. Those are NaN for a pitch that the network cannot hear."""

    onset_s: Array
    struck: Array
    nearby: Array  # of any onset of its pitch within reach
    sounding: Array


def place(score: Score, onsets_s: Array, heard: Heard, settings: Placing) -> Placed:
    """`onsets_s` are the times of the score's onsets."""
    column = score.notes.pitch.astype(int)[:, None] - heard.pitches.start
    is_audible = (column >= 0) & (column < len(heard.pitches))

    def at(activations: Array, frames: Array) -> Array:
        return is_audible * activations[frames.clip(0, len(activations) - 1), column * is_audible]

    frames = np.rint(onsets_s[score.onset_of] / HOP_S).astype(int)[:, None] + _AROUND
    is_own = _own_frames(score, onsets_s) & (frames >= 0) & (frames < len(heard.onset))
    p = is_own * at(heard.onset, frames)
    weight = (
        is_own * (p + settings.faintest_onset) ** settings.onset_power / (1 + np.abs(_AROUND)) ** settings.chord_pull
    )
    is_near = _DISTANCES[(weight @ np.exp(-0.5 * (_DISTANCES / settings.spread) ** 2)).argmax(axis=1)] <= 3
    frame = np.average(frames, axis=1, weights=weight * is_near)
    struck = ((p * is_near).sum(axis=1) / EDGE_WIDTH).clip(max=1)
    nearby = at(heard.onset, frames).max(axis=1)
    sounding = at(heard.sounding, np.rint(frame).astype(int)[:, None] + _SOUNDS_IN).max(axis=1)
    return Placed(frame * HOP_S, *(np.where(is_audible[:, 0], p, np.nan) for p in (struck, nearby, sounding)))


def _own_frames(score: Score, onsets_s: Array) -> Array:
    """Each note keeps to its side of the middle between it and the next of its pitch, so no two share a peak."""
    pitches_and_onsets = np.column_stack([score.notes.pitch, score.onset_of]).astype(int)
    keys, key_of = np.unique(pitches_and_onsets, axis=0, return_inverse=True)
    half_gaps = np.where(np.diff(keys[:, 0]) == 0, np.diff(onsets_s[keys[:, 1]]) / HOP_S / 2, np.inf)
    before, after = np.append(np.inf, half_gaps)[key_of], np.append(half_gaps, np.inf)[key_of]
    return (-before[:, None] <= _AROUND) & (after[:, None] >= _AROUND)


def played(placed: Placed, settings: Placing) -> tuple[Array, Array]:
    """The probability that each note was played, and whether it is kept. Among faint notes, silence proves little."""
    odds = (
        settings.played_bias
        + settings.struck_weight * np.log(placed.struck + 1e-4)
        + settings.nearby_weight * np.log(placed.nearby + 1e-4)
        + settings.sounding_weight * np.log(placed.sounding + 1e-3)
    )
    p = probability(np.nan_to_num(odds))
    is_faint = (placed.struck > _FAINT[0]) & (placed.struck < _FAINT[1])
    return p, p >= np.interp(sliding(is_faint, _NEIGHBOURS).mean(axis=1), *settings.least_played)

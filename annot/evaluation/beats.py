"""Beat, downbeat and tempo metrics. As in mir_eval, the first five seconds are left out of the first two."""

from __future__ import annotations

import warnings

import numpy as np

from annot.annotations import Array, Beats
from annot.evaluation.scores import Scores, share

_SETTLING_S = 5.0
_TOLERANCE_S = 0.07
_TEMPO_TOLERANCE = 0.04
_RELATED_TEMPI = (1, 2, 1 / 2, 3, 1 / 3)


def _settled(time_s: Array) -> Array:
    return np.unique(time_s[time_s >= _SETTLING_S])


def lags_to_nearest(time_s: Array, beats: Beats) -> Array:
    """From each time to the nearest beat; infinite if there are none."""
    if not len(beats):
        return np.full(len(time_s), np.inf)
    nearest = np.rint(np.interp(time_s, beats.time_s, np.arange(len(beats)))).astype(int)
    return beats.time_s[nearest] - time_s


def are_near(time_s: Array, beats: Beats) -> Array:
    return np.abs(lags_to_nearest(time_s, beats)) <= _TOLERANCE_S


def f_measure(ref_s: Array, est_s: Array) -> float:
    """All beats have the same tolerance, so matching them in order of time makes as many matches as can be."""
    truth, guess = _settled(ref_s).tolist(), _settled(est_s).tolist()
    matches = i = j = 0
    while i < len(truth) and j < len(guess):
        if truth[i] < guess[j] - _TOLERANCE_S:
            i += 1
        elif truth[i] > guess[j] + _TOLERANCE_S:
            j += 1
        else:
            matches, i, j = matches + 1, i + 1, j + 1
    return share(2 * matches, len(truth) + len(guess))


def _continuity(ref_s: Array, est_s: Array) -> dict[str, float]:
    from mir_eval.beat import continuity

    # mir_eval refuses times past 8 hours. Its tolerances here are relative, and dividing by 8 rounds nothing.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _, cmlt, _, amlt = continuity(_settled(ref_s) / 8, _settled(est_s) / 8)
    return {"cmlt": float(cmlt), "amlt": float(amlt)}


def is_at_tempo(est: Beats, tempo: float) -> bool:
    return est.tempo is not None and abs(est.tempo - tempo) <= _TEMPO_TOLERANCE * tempo


def score(ref: Beats, est: Beats) -> Scores:
    """Only the measures that the reference can judge: none, if it has no pulse."""
    values = {}
    if len(_settled(ref.time_s)):
        values["beat_f"] = f_measure(ref.time_s, est.time_s)
        values |= _continuity(ref.time_s, est.time_s)
    if len(_settled(ref.downbeats_s)):
        values["downbeat_f"] = f_measure(ref.downbeats_s, est.downbeats_s)
    if tempo := ref.tempo:
        values["tempo_acc1"] = float(is_at_tempo(est, tempo))
        values["tempo_acc2"] = float(any(is_at_tempo(est, factor * tempo) for factor in _RELATED_TEMPI))
    return Scores(values)

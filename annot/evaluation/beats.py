"""Beat and downbeat metrics. As in mir_eval, the first five seconds are left out."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array, Beats
from annot.annotations.bars import divided
from annot.evaluation import tempo
from annot.evaluation.events import count_matches, nearest
from annot.evaluation.scores import Scores, share

_SETTLING_S = 5.0
_TOLERANCE_S = 0.07
_CONTINUITY_TOLERANCE = 0.175  # of a beat, in phase and in period


def _settled(time_s: Array) -> Array:
    return np.unique(time_s[time_s >= _SETTLING_S])


def lags_to_nearest(time_s: Array, beats: Beats) -> Array:
    """From each time to the nearest beat; infinite if there are none."""
    if not len(beats):
        return np.full(len(time_s), np.inf)
    return beats.time_s[nearest(time_s, beats.time_s)] - time_s


def are_near(time_s: Array, beats: Beats) -> Array:
    return np.abs(lags_to_nearest(time_s, beats)) <= _TOLERANCE_S


def f_measure(ref_s: Array, est_s: Array) -> float:
    truth, guess = _settled(ref_s), _settled(est_s)
    return share(2 * count_matches(truth, guess, _TOLERANCE_S), len(truth) + len(guess))


def _continuous_shares(ref_s: Array, est_s: Array) -> tuple[float, float]:
    """The beats that are in time and at the right tempo: their longest run, and all of them.

    The first of either side looks ahead for its tempo.
    """
    if len(ref_s) < 2 or len(est_s) < 2:
        return 0.0, 0.0
    partners, own = nearest(est_s, ref_s), np.arange(len(est_s))
    looks_back = (own > 0) & (partners > 0)
    ref_period_s = np.diff(ref_s).take(partners - looks_back, mode="clip")
    est_period_s = np.diff(est_s).take(own - looks_back, mode="clip")
    is_in_time = np.abs(est_s - ref_s[partners]) / ref_period_s < _CONTINUITY_TOLERANCE
    is_at_tempo = np.abs(1 - est_period_s / ref_period_s) < _CONTINUITY_TOLERANCE
    fitting = own[is_in_time & is_at_tempo]
    right = fitting[np.unique(partners[fitting], return_index=True)[1]]  # a reference beat serves only once
    wrong = np.setdiff1d(np.arange(-1, len(est_s) + 1), right)
    count = max(len(ref_s), len(est_s))
    return float(np.diff(wrong).max() - 1) / count, len(right) / count


def _continuity(ref_s: Array, est_s: Array) -> dict[str, float]:
    """Equal to mir_eval's, which takes quadratic time."""
    doubled_s = divided(ref_s, 2)
    levels = (ref_s, doubled_s, doubled_s[1::2], ref_s[::2], ref_s[1::2])
    longest, total = zip(*(_continuous_shares(level, est_s) for level in levels))
    return {"cmlt": total[0], "amlt": max(total), "cmlc": longest[0], "amlc": max(longest)}


def score(ref: Beats, est: Beats) -> Scores:
    """Only the measures that the reference can judge: none, if it has no pulse."""
    values = {}
    if len(_settled(ref.time_s)):
        values["beat_f"] = f_measure(ref.time_s, est.time_s)
    if len(_settled(ref.time_s)) > 1:
        values |= _continuity(_settled(ref.time_s), _settled(est.time_s))
    if len(_settled(ref.downbeats_s)):
        values["downbeat_f"] = f_measure(ref.downbeats_s, est.downbeats_s)
    if ref.tempo:
        values |= tempo.accuracies(ref.tempo, est.tempo)
    return Scores(values)

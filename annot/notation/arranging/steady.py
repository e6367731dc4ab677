"""Beats for music that has only a tempo: a steady grid, which gives way where the performer clearly drifts."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array, Beats, Notes, Transcription
from annot.notation.arranging.paths import best_path

_PHASES = np.arange(48) / 48  # of the grid, in beats
_ONSET_SHARES = {0: 0.56, 1 / 2: 0.28, 1 / 4: 0.03, 3 / 4: 0.06, 1 / 3: 0.02, 2 / 3: 0.05}  # by place in the beat
_ONSET_SPREAD = 0.06  # beats
_STRAY = 0.03  # the likelihood of an onset that is on no place
_FULL_WEIGHT_S = 0.25  # shorter notes count for less
_DRIFT = 0.08  # the usual change of phase in one beat
_WORTH_FOLLOWING = 0.3  # the gain in log-likelihood, for each onset, at which the grid gives way


def steady_beats(music: Transcription, tempo: float) -> Beats:
    beat_s = 60 / tempo
    onset_s, weights = _onsets(music)
    if not len(onset_s):
        return Beats([0, beat_s])
    positions = onset_s / beat_s
    fit = weights[:, None] * _log_likelihood(positions[:, None] - _PHASES)
    steady_fit = fit.sum(axis=0)
    drifting_fit, phases = _drifting(positions, fit)
    if drifting_fit - steady_fit.max() < _WORTH_FOLLOWING * weights.sum():
        phases = np.full(len(positions), _PHASES[steady_fit.argmax()])
    counted = np.maximum.accumulate(positions - phases)
    beats = np.arange(np.floor(counted[0]), np.ceil(counted[-1]) + 2)
    return Beats((beats + np.interp(beats, counted, phases)) * beat_s)


def _onsets(music: Transcription) -> tuple[Array, Array]:
    """The starts of notes and chords in order, and how much each says about the beat."""
    rows = [(onset, offset) for notes in music.all(Notes).values() for onset, offset, _ in notes]
    rows += [(start, end) for start, end, label in music.chords or () if label not in ("N", "X")]
    start_s, end_s = np.array(sorted(rows)).reshape(-1, 2).T
    return start_s, np.clip((end_s - start_s) / _FULL_WEIGHT_S, 0, 1) ** 2


def _apart(beats: Array) -> Array:
    """The distance to the nearest whole number."""
    return np.abs(beats - np.rint(beats))


def _log_likelihood(positions: Array) -> Array:
    density = np.full(positions.shape, _STRAY)
    for place, share in _ONSET_SHARES.items():
        density += share * np.exp(-0.5 * (_apart(positions - place) / _ONSET_SPREAD) ** 2)
    return np.log(density)


def _drifting(positions: Array, fit: Array) -> tuple[float, Array]:
    """Viterbi over the grid's phase at each onset: the best score, and its phases, unwrapped."""
    cost_in_a_beat = 0.5 * (_apart(_PHASES[:, None] - _PHASES) / _DRIFT) ** 2
    elapsed = np.diff(positions).clip(1e-3, 4)
    steps = (onset_fit[:, None] - cost_in_a_beat / beats for beats, onset_fit in zip(elapsed, fit[1:]))
    score, path = best_path(fit[0], steps)
    return float(score), np.unwrap(_PHASES[path], period=1)

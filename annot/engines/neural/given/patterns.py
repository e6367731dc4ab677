"""How much each moment sounds like a given beat. Near those, the music tends to keep its rhythmic pattern."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array, Beats
from annot.engines.neural.activations import Activations
from annot.engines.neural.inputs import HOP_S, SLOW
from annot.features.framing import sliding

_AROUND = np.arange(-6, 12) / 12  # beats
_SPECTRUM_WEIGHT = 1.5  # of all its bands, against 1 each for the attacks and the network's beats
_OWN_SHARE = 0.5  # of the beats at one place in the bar, against all beats, in the pattern of that place


def _standardised(values: Array) -> Array:
    return (values - values.mean(axis=0)) / (values.std(axis=0).mean() + 1e-9)


def _cues(heard: Activations, frames: Array, period: float) -> Array:
    """(frames, cues)."""
    assert heard.rhythm
    slow_frames = SLOW * np.arange(len(heard.form.spectrum)) + 1
    bands = np.column_stack([np.interp(frames, slow_frames, band) for band in heard.form.spectrum.T])
    bands -= sliding(bands, int(period)).mean(axis=2)
    attacks = sliding(heard.rhythm.attacks[frames], 1) @ [0.25, 0.5, 0.25]
    beat = heard.rhythm.beat[frames].clip(-5, 4)
    spectrum = _SPECTRUM_WEIGHT * _standardised(bands) / np.sqrt(bands.shape[1])
    return np.column_stack([_standardised(attacks), _standardised(beat), spectrum]).astype(np.float32)


def resemblance(given: Beats, period_s: float, places: int, heard: Activations, frames: Array, fade_s: float) -> Array:
    """(frames, places): the correlation with the given beats at each place, which fades with the distance."""
    own = np.rint(given.time_s / HOP_S).astype(int).clip(0, len(heard.silent) - 1)
    reach = round(3 * fade_s / HOP_S)
    near = np.arange(max(own[0] - reach, 0), min(own[-1] + reach + 1, len(heard.silent)))
    cues, lags = _cues(heard, near, period_s / HOP_S), np.rint(_AROUND * period_s / HOP_S).astype(int)

    def patterns(at: Array) -> Array:
        windows = cues.take(at[:, None] - near[0] + lags, axis=0, mode="clip")
        rows = (windows - windows.mean(axis=1, keepdims=True)).reshape(len(at), len(lags) * cues.shape[1])
        return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-6)

    models, usual = patterns(own), patterns(own).mean(axis=0)
    by_place = [
        models[given.place == place].mean(axis=0) if place in given.place else usual for place in range(1, places + 1)
    ]
    is_near, found = (frames >= near[0]) & (frames <= near[-1]), np.zeros((len(frames), places))
    found[is_near] = patterns(frames[is_near]) @ (_OWN_SHARE * np.array(by_place) + (1 - _OWN_SHARE) * usual).T
    distance_s = np.abs(frames - frames.clip(own[0], own[-1])) * HOP_S
    return found / (1 + (distance_s[:, None] / fade_s) ** 2)

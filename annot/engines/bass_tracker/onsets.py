"""Hainsworth and Macleod (2001), section 2.1: onsets from the power below 200 Hz."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.engines.bass_tracker.settings import RATE, Settings
from annot.features.framing import framed, hann, power_spectrum, sliding, with_margins
from annot.features.tuning import SILENT_POWER

_HOP = 6  # 3 ms; frames are twice as long
_LOUDEST_REACH_S = 15  # "the strongest onset" is looked for this far away, as the paper's excerpts were short


class Onset(NamedTuple):
    sample: int
    power: float


def _centred(values: Array, kernel: Array) -> Array:
    return np.convolve(values, (kernel / kernel.sum()).astype(values.dtype))[len(kernel) // 2 :][: len(values)]


def _low_band_power(samples: Array, settings: Settings) -> Array:
    taps = np.arange(-30, 31)
    low = _centred(samples, np.sinc(2 * settings.low_pass_hz / RATE * taps) * np.hanning(len(taps)))
    power = _centred(low * low, np.ones(2 * _HOP + 1))[::_HOP]
    spread = settings.smoothing_s * RATE / _HOP
    return _centred(power, np.exp(-0.5 * (np.arange(-int(4 * spread), int(4 * spread) + 1) / spread) ** 2))


def _power_rises(power: Array, settings: Settings) -> list[int]:
    """The frames where a maximum that is several times the minimum before it has risen a third of the way."""
    power = np.concatenate([[0], power, [0]])
    rising = np.diff(power) > 0
    frames, valley = [], 0
    for turn in (np.flatnonzero(rising[:-1] != rising[1:]) + 1).tolist():
        if rising[turn]:
            valley = turn
        elif power[turn] > settings.least_rise * power[valley]:
            rise = power[valley : turn + 1] - power[valley]
            frames.append(max(valley + int(np.flatnonzero(rise <= rise[-1] / 3)[-1]) - 1, 0))
    return frames


def _spectral_rises(samples: Array, settings: Settings) -> list[int]:
    """Not in the paper. A compressed bass keeps its power from note to note, but its partials jump."""
    stride, window = 3, hann(round(settings.flux_window_s * RATE))
    lag = round(settings.flux_lag_s * RATE / _HOP / stride)
    spectra = (
        power_spectrum(f, window, bins=len(window) * 3 // 10) ** 0.3
        for f in framed([samples], len(window), stride * _HOP)
    )
    flux = []
    for rows, core in with_margins(spectra, 4096, lag):
        around = sliding(rows, lag)
        before, after = around[core, :, 0], around[core, :, -1]
        flux.append(np.maximum(after - before, 0).sum(axis=1) / (after.sum(axis=1) + 1e-9))
    around = sliding(np.concatenate(flux), round(settings.shortest_s * RATE / _HOP / stride))
    here = around[:, around.shape[1] // 2]
    is_peak = (here == around.max(axis=1)) & (here > around.mean(axis=1) + settings.least_flux)
    return (stride * np.flatnonzero(is_peak)).tolist()


def find_onsets(samples: Array, settings: Settings) -> list[Onset]:
    power = _low_band_power(samples, settings)
    apart, second = round(settings.shortest_s * RATE / _HOP), RATE // _HOP
    frames = _power_rises(power, settings)
    taken = np.zeros(len(power) + 3, bool)
    for frame in frames:
        taken[max(frame - apart, 0) : frame + apart] = True
    frames += [frame for frame in _spectral_rises(samples, settings) if not taken[frame]]
    seconds = np.pad(power, (0, second - len(power) % second)).reshape(-1, second).max(axis=1)
    loudest = np.maximum(sliding(seconds, _LOUDEST_REACH_S).max(axis=1), max(1e-3 * seconds.max(), 1e3 * SILENT_POWER))
    onsets = [Onset(frame * _HOP, float(power[frame : frame + apart].max(initial=0))) for frame in sorted(frames)]
    return [onset for onset in onsets if onset.power > settings.least_onset * loudest[onset.sample // _HOP // second]]

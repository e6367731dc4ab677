"""Hainsworth and Macleod (2001), sections 2.2-2.4: propose fundamentals, follow them, and keep one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from annot.annotations import Array
from annot.annotations.pitch import hz_to_midi
from annot.engines.bass_tracker.settings import RATE, Settings
from annot.features.framing import hann, power_spectrum
from annot.features.sinusoids import sinusoids

FRAME, HOP = 92, 46  # the paper's 2048 samples at 44.1 kHz, overlapped by half
_OVERTONE_WEIGHTS = (2, 3, 2, 3, 2, 3, 2)  # eq. 1
_TRACKED = 4
_MOST_TONES = 12
_FFT_SIZE = 512
_LONGEST_S = 8


class Hypothesis(NamedTuple):
    f0_hz: float
    strength: float  # S of eq. 1
    length: int  # samples for which it has support
    confidence: float = 0.0


def partial_power(samples: Array, f0s_hz: Array, tolerance: float) -> Array:
    """(hypotheses, frames, partials), from frames that start at the first sample."""
    frames = sliding_window_view(np.pad(samples, (0, FRAME)), FRAME)[: max(len(samples), 1) : HOP]
    power = power_spectrum(frames, hann(FRAME), _FFT_SIZE)
    wanted_hz = f0s_hz[:, None, None] * np.arange(1, _TRACKED + 1)[:, None] * (1 + tolerance * np.array([-1, 0, 1]))
    bins = np.rint(wanted_hz * _FFT_SIZE / RATE).astype(int).clip(max=_FFT_SIZE // 2)
    return power[:, bins].max(axis=3).transpose(1, 0, 2)


def _propose(frame: Array, pitches: range, settings: Settings) -> tuple[Array, Array]:
    """Each tone as a fundamental or as a second partial, with the comb's S."""
    tones_hz, amplitudes = sinusoids(frame, RATE, _MOST_TONES)
    f0s_hz = np.concatenate([tones_hz, tones_hz / 2])
    f0s_hz = f0s_hz[np.isin(np.rint(hz_to_midi(f0s_hz)), pitches)]
    numbers = np.arange(1, len(_OVERTONE_WEIGHTS) + 2)
    fits = np.abs(tones_hz / (f0s_hz[:, None, None] * numbers[:, None]) - 1) < settings.tolerance
    series = (fits * amplitudes).max(axis=2, initial=0)
    # Higher partials are less disturbed by their neighbours, so all of them refine the frequency.
    shares = fits * amplitudes**2 * numbers[:, None]
    refined_hz = (shares * tones_hz / numbers[:, None]).sum(axis=(1, 2)) / shares.sum(axis=(1, 2))
    has_odd = series[:, ::2].max(axis=1) > 0
    return refined_hz[has_odd], (series @ [settings.fundamental_weight, *_OVERTONE_WEIGHTS])[has_odd]


def _lengths(samples: Array, f0s_hz: Array, settings: Settings) -> Array:
    """Support may fail for one frame, the paper's "dying" state, but not for two."""
    power = partial_power(samples, f0s_hz, settings.tolerance).max(axis=2)
    failing = power < settings.least_support**2 * power[:, :4].max(axis=1, keepdims=True)
    failing = np.pad(failing, ((0, 0), (0, 2)), constant_values=True)
    return HOP * np.argmax(failing[:, 1:-1] & failing[:, 2:], axis=1) + HOP + FRAME // 4


def best_hypothesis(samples: Array, gap: int, pitches: range, settings: Settings) -> Hypothesis | None:
    """For the note at the start of `samples`, with `gap` samples until the next onset."""
    frame = samples[round(settings.transient_s * RATE) : min(gap, round(settings.longest_frame_s * RATE))]
    if gap < settings.shortest_s * RATE:
        return None
    f0s_hz, strengths = _propose(frame, pitches, settings)
    if not len(f0s_hz):
        return None
    lengths = _lengths(samples[: _LONGEST_S * RATE], f0s_hz, settings)
    likelihood = np.minimum(lengths / min(gap, _LONGEST_S * RATE), 1) * strengths / strengths.max()  # eq. 2-4
    ratios = f0s_hz[:, None] / f0s_hz
    is_subharmonic = (ratios > 1.5) & (np.abs(ratios / np.maximum(np.rint(ratios), 1) - 1) < settings.tolerance)
    best = int(np.argmax(likelihood - settings.subharmonic_weight * (is_subharmonic * likelihood).max(axis=1)))
    rivals = likelihood[np.abs(ratios[best] - 1) > settings.tolerance].max(initial=0)
    return Hypothesis(f0s_hz[best], strengths[best], int(lengths[best]), likelihood[best] / (likelihood[best] + rivals))

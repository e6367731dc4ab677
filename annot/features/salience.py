"""Pitch salience of Ryynänen and Klapuri (2008), eq. 1-5.

The paper's subbands end below 7 kHz, so half its sample rate gives the same spectrum at half the cost.
Arrays here have time as their last axis, along which the kernels are vectorised.
"""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.annotations.pitch import hz_to_midi
from annot.features.framing import power_spectrum
from annot.kernels import kernel

RATE = 22050
FRAME = 2048  # 92.9 ms
HOP = 512  # 23.2 ms
FFT_SIZE = 2 * FRAME
COMPRESSION = 0.33
PARTIALS = 20

_PAPER_RATE, _PERIOD_STEP = 44100, 0.5
_PERIODS = np.arange(_PAPER_RATE / 35, _PAPER_RATE / 1100 - _PERIOD_STEP, -_PERIOD_STEP)
F0_HZ = _PAPER_RATE / _PERIODS
PITCHES = hz_to_midi(F0_HZ)  # rising

SUBBAND_HZ = 229 * (10 ** ((0.5 * np.arange(-1, 63) + 1) / 21.4) - 1)  # centres -1 to 62
BIN_HZ = RATE / FFT_SIZE
BINS = int(SUBBAND_HZ[-1] / BIN_HZ) + 1
_WINDOW = (np.hamming(FRAME) * 2 / np.hamming(FRAME).sum()).astype(np.float32)


def _subband_matrices() -> tuple[Array, Array]:
    """Triangular power responses (subbands, bins), and linear interpolation (bins, subbands)."""
    bins_hz, centres = np.arange(BINS) * BIN_HZ, SUBBAND_HZ[2:-2]
    responses = [np.interp(bins_hz, SUBBAND_HZ[c : c + 5 : 2], [0, 1, 0]) for c in range(len(centres))]
    spreads = [np.interp(bins_hz, centres, unit) for unit in np.eye(len(centres))]
    return np.array(responses, np.float32), np.array(spreads, np.float32).T.copy()


def _partial_tables() -> tuple[Array, Array, Array]:
    """Per candidate and partial: the first bin and the stop (eq. 2), and the weight (eq. 3)."""
    partials, periods = np.arange(1, PARTIALS + 1), _PERIODS[:, None]
    first, last = (np.rint(partials * _PAPER_RATE / BIN_HZ / (periods + side * _PERIOD_STEP / 2)) for side in (1, -1))
    weights = (F0_HZ[:, None] + 52) / (partials * F0_HZ[:, None] + 320)
    return first.astype(np.int64), np.minimum(last + 1, BINS).astype(np.int64), weights.astype(np.float32)


_RESPONSES, _SPREADS = _subband_matrices()
_PARTIAL_TABLES = _partial_tables()


def spectrum(frames: Array) -> Array:
    """Power, (bins, frames)."""
    return np.ascontiguousarray(power_spectrum(frames, _WINDOW, FFT_SIZE, BINS).T)


def whiten(power: Array) -> Array:
    """Magnitudes, each subband's level compressed to the power `COMPRESSION`."""
    bands = _RESPONSES @ power
    floor = 1e-7 * bands.max(axis=0) + np.float32(1e-30)  # or an empty band's rounding noise would be blown up
    return np.sqrt(power) * (_SPREADS @ (bands + floor) ** np.float32((COMPRESSION - 1) / 2))


def salience(whitened: Array) -> Array:
    """Eq. 1: (candidates, frames)."""
    return _sum_partials(whitened, *_PARTIAL_TABLES)


def strongest(saliences: Array, pitches: Array, reach: float) -> Array:
    """Eq. 5: per pitch and frame, the most salient candidate within `reach` semitones."""
    first = np.searchsorted(PITCHES, pitches - reach).clip(max=len(PITCHES) - 1)
    return _argmax_rows(saliences, first, np.searchsorted(PITCHES, pitches + reach, side="right"))


@kernel
def _sum_partials(whitened: Array, firsts: Array, stops: Array, weights: Array) -> Array:
    frames = whitened.shape[1]
    total = np.zeros((len(weights), frames), np.float32)
    peak = np.empty(frames, np.float32)
    for candidate in range(len(weights)):
        row = total[candidate]
        for partial in range(weights.shape[1]):
            first, stop, weight = firsts[candidate, partial], stops[candidate, partial], weights[candidate, partial]
            if first >= stop:
                break
            highest = whitened[first]
            for k in range(first + 1, stop):
                other = whitened[k]
                for t in range(frames):
                    peak[t] = max(highest[t], other[t])
                highest = peak
            for t in range(frames):
                row[t] += weight * highest[t]
    return total


@kernel
def _argmax_rows(values: Array, firsts: Array, stops: Array) -> Array:
    frames = values.shape[1]
    winners = np.empty((len(firsts), frames), np.int32)
    top = np.empty(frames, np.float32)
    for group in range(len(firsts)):
        winner = winners[group]
        for t in range(frames):
            top[t], winner[t] = values[firsts[group], t], firsts[group]
        for index in range(firsts[group] + 1, stops[group]):
            row = values[index]
            for t in range(frames):
                better = row[t] > top[t]
                winner[t] = np.int32(index) if better else winner[t]
                top[t] = row[t] if better else top[t]
    return winners

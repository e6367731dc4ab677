"""Causal measures that tell tonal music from noise, drums, hum and speech.

Notes make spectral peaks that are harmonic, hold still for a moment, lie on one scale, and move on in time.
"""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.annotations.pitch import hz_to_midi

FRAME_S = 2048 / 22050  # frames do not overlap
BIN_HZ = 0.5 / FRAME_S
BINS = 560  # up to 3 kHz

_HZ = BIN_HZ * np.arange(BINS)
_LAGS = (1, 2, 4, 12, 32)  # frames
_UPPER = _HZ > 400  # where speech's partials move most, and drums have few
_FLOOR_REACH = 10  # bins
_MEMORY = 1 - FRAME_S / 2.5  # per frame
_PERIODS = slice(round(60 / BIN_HZ), round(1000 / BIN_HZ))  # of partials along the spectrum, in bins
_ON_THE_CIRCLE = np.exp(2j * np.pi * np.nan_to_num(hz_to_midi(_HZ))) * (_HZ > 200)
_MAINS = np.cos(2 * np.pi * _HZ[:, None] / [50, 60]).astype(np.float32)


def _unit(rows: Array) -> Array:
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + np.float32(1e-20))


def _above_floor(loudness: Array) -> Array:
    width = 2 * _FLOOR_REACH + 1
    sums = np.cumsum(np.pad(loudness, ((0, 0), (_FLOOR_REACH + 1, _FLOOR_REACH)), mode="reflect"), axis=1)
    return np.maximum(loudness - (sums[:, width:] - sums[:, :-width]) / width, 0)


class TonalityMeasures:
    """Power spectra, (frames, `BINS`), to each measure's mean over the last few seconds of sound."""

    def __init__(self) -> None:
        self._earlier = np.zeros((max(_LAGS), BINS), np.float32)
        self._sums: Array | float = 0.0

    def __call__(self, power: Array) -> Array:
        loudness = np.sqrt(np.sqrt(power))
        peaks = _above_floor(loudness)
        history = np.concatenate([self._earlier, peaks])
        self._earlier = history[-max(_LAGS) :]
        whole, upper = _unit(history), _unit(history[:, _UPPER])
        now = slice(max(_LAGS), None)
        shares = np.square(whole[now])
        spacing = np.fft.irfft(np.square(np.abs(np.fft.rfft(whole[now], 2 * BINS))))
        tuning = shares @ _ON_THE_CIRCLE
        measures = [
            *((rows[now] * rows[now.start - lag : -lag]).sum(axis=1) for rows in (whole, upper) for lag in _LAGS),
            np.square(peaks).sum(axis=1) / (np.square(loudness).sum(axis=1) + 1e-30),
            np.square(shares).sum(axis=1),  # how few the peaks are
            shares[:, _UPPER].sum(axis=1),
            spacing[:, _PERIODS].max(axis=1),
            np.abs(tuning),
        ]
        signed = [tuning.real, tuning.imag, *(shares @ _MAINS).T]
        means = self._running_means(np.column_stack([*measures, *signed]), np.linalg.norm(loudness, axis=1))
        plain, (real, imaginary, *mains) = means[:, : len(measures)], means[:, len(measures) :].T
        return np.column_stack([plain, np.hypot(real, imaginary), np.maximum(*mains)])

    def _running_means(self, rows: Array, weights: Array) -> Array:
        sums = np.column_stack([rows * weights[:, None], weights]).astype(float)
        for row in sums:
            row += _MEMORY * self._sums
            self._sums = row
        return sums[:, :-1] / (sums[:, -1:] + 1e-30)

"""The accent signal: energy that arrives in critical bands (Ryynänen and Klapuri, 2008)."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from annot.annotations import Array
from annot.features.framing import hann, middle, power_spectrum

STEPS = 4  # accent frames in each frame
_BANDS = 24
_TOP_HZ = 7000
_RANGE = 1e-5  # of power below the reference level, where the logarithm flattens out


class Accent:
    """Frames in, one value each out: the largest of its four accents."""

    def __init__(self, rate: int, hop: int) -> None:
        self._step, self._window = hop // STEPS, hann(hop)
        edges_hz = 229 * (10 ** np.linspace(np.log10(1 + 30 / 229), np.log10(1 + _TOP_HZ / 229), _BANDS + 2) - 1)
        bins_hz = np.arange(0, _TOP_HZ, rate / hop)
        bands = [np.interp(bins_hz, edges_hz[band : band + 3], [0, 1, 0]) for band in range(_BANDS)]
        self._bands = np.array(bands, np.float32).T
        self._previous = np.zeros((1, _BANDS), np.float32)

    def band_power(self, frames: Array) -> Array:
        """(frames * STEPS, bands)."""
        size = len(self._window)
        short = sliding_window_view(middle(frames, size + (STEPS - 1) * self._step), size, axis=1)[:, :: self._step]
        return power_spectrum(short.reshape(-1, size), self._window, bins=len(self._bands)) @ self._bands

    def __call__(self, band_power: Array, reference_power: Array) -> Array:
        floor = np.repeat(reference_power * _RANGE, STEPS)[:, None].astype(np.float32)
        before = np.concatenate([self._previous, band_power[:-1]])
        self._previous = band_power[-1:]
        rises = np.maximum(np.log((band_power + floor) / (before + floor)), 0).mean(axis=1)
        return rises.reshape(-1, STEPS).max(axis=1)

"""Power on a pitch axis, from windows of several lengths."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.annotations.pitch import midi_to_hz
from annot.features.framing import hann, middle, power_spectrum

_BANDS_PER_PRODUCT = 36  # few enough that each matrix product skips the zeros


class PitchBands:
    """Triangular bands around evenly spaced pitches, never narrower than one FFT bin."""

    def __init__(self, pitches: Array, window_size: int, rate: int) -> None:
        self._window = hann(window_size)
        bins_hz = np.fft.rfftfreq(window_size, 1 / rate)
        centres_hz = midi_to_hz(pitches)[:, None]
        widths_hz = np.maximum(centres_hz * (2 ** ((pitches[1] - pitches[0]) / 12) - 1), bins_hz[1])
        weights = np.maximum(1 - np.abs(bins_hz - centres_hz) / widths_hz, 0).astype(np.float32)
        self._pieces = []
        for first in range(0, len(pitches), _BANDS_PER_PRODUCT):
            piece = weights[first : first + _BANDS_PER_PRODUCT]
            used = np.flatnonzero(piece.any(axis=0))
            span = slice(used[0], used[-1] + 1) if len(used) else slice(0, 0)
            self._pieces.append((span, piece[:, span].T.copy()))

    def __call__(self, frames: Array) -> Array:
        """(frames, pitches), from the middle of frames at least as long as the window."""
        power = power_spectrum(middle(frames, len(self._window)), self._window)
        return np.concatenate([power[:, span] @ weights for span, weights in self._pieces], axis=1)

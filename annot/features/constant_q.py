"""A constant-Q transform, as one matrix product for each octave."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.annotations.pitch import midi_to_hz
from annot.features.framing import middle

_BINS_PER_PRODUCT = 60


class ConstantQ:
    """Each window spans `cycles` periods, but no more than `longest` samples, or low notes would smear in time."""

    def __init__(self, pitches: Array, rate: int, cycles: float, longest: int) -> None:
        self._kernels = []
        for first in range(0, len(pitches), _BINS_PER_PRODUCT):
            per_sample = midi_to_hz(pitches[first : first + _BINS_PER_PRODUCT]) / rate
            lengths = np.minimum(cycles / per_sample, longest)
            half = int(lengths.max() / 2)
            offsets = np.arange(-half, half)[:, None]
            windows = np.cos(np.pi * np.clip(offsets / lengths, -0.5, 0.5)) ** 2
            waves = 2 * windows / windows.sum(axis=0) * np.exp(-2j * np.pi * per_sample * offsets)
            self._kernels.append(waves.astype(np.complex64).view(np.float32))

    def __call__(self, frames: Array) -> Array:
        """Magnitudes, (frames, pitches), from frames of `longest` samples."""
        frames = frames - frames.mean(axis=1, keepdims=True)
        return np.hstack(
            [np.abs((middle(frames, len(kernel)) @ kernel).view(np.complex64)) for kernel in self._kernels]
        )

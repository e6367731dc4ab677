"""YIN (de Cheveigné and Kawahara, 2002), as set out by Viitaniemi et al. (2003), eq. 2-3."""

from __future__ import annotations

import numpy as np
import scipy.fft

from annot.annotations import Array

THRESHOLD = 0.15


def normalised_difference(frames: Array, window: int) -> Array:
    """d' of eq. 3, (frames, lags), for every lag that fits in the frames after the window."""
    lags = frames.shape[1] - window + 1
    frames = frames - frames.mean(axis=1, keepdims=True)
    size = scipy.fft.next_fast_len(frames.shape[1], real=True)
    products = scipy.fft.irfft(scipy.fft.rfft(frames, size) * scipy.fft.rfft(frames[:, :window], size).conj(), size)
    energy = np.pad(np.cumsum(frames * frames, axis=1, dtype=float), ((0, 0), (1, 0)))
    energy = energy[:, window : window + lags] - energy[:, :lags]
    difference = np.maximum(energy[:, :1] + energy - 2 * products[:, :lags], 0) + 1e-30  # eq. 2
    normalised = np.ones_like(difference)
    normalised[:, 1:] = difference[:, 1:] * np.arange(1, lags) / np.cumsum(difference[:, 1:], axis=1)
    return normalised


def period(difference: Array, shortest: int) -> tuple[Array, Array]:
    """Per frame, the period in samples and d' there.

    It is the first dip below the threshold, or failing that the first about as deep as the deepest.
    """
    before, at, after = difference[:, shortest - 1 : -2], difference[:, shortest:-1], difference[:, shortest + 1 :]
    dips = np.where((at <= before) & (at < after), at, np.inf)
    enough = np.maximum(dips.min(axis=1, keepdims=True) + 0.05, THRESHOLD)
    rows, lag = np.arange(len(at)), np.argmax(dips <= enough, axis=1)
    a, b, c = before[rows, lag], at[rows, lag], after[rows, lag]
    shift = np.clip(0.5 * (a - c) / np.maximum(a - 2 * b + c, 1e-12), -1, 1)
    return shortest + lag + shift, np.minimum(dips[rows, lag], 1)

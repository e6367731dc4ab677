"""Cutting a stream of blocks so that the cuts leave no trace. Frame t is centred on sample t * hop."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TypeVar

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from annot.annotations import Array

T = TypeVar("T")


class Framer:
    """Samples in; blocks of exactly `count` frames out, and a shorter one at the end."""

    def __init__(self, size: int, hop: int, count: int) -> None:
        self._size, self._hop, self._count = size, hop, count
        self._pending = np.zeros(size // 2, np.float32)

    def push(self, samples: Array) -> Iterator[Array]:
        self._pending = np.concatenate([self._pending, samples])
        span = (self._count - 1) * self._hop + self._size
        while len(self._pending) >= max(span, self._count * self._hop):
            frames = sliding_window_view(self._pending[:span], self._size)[:: self._hop]
            self._pending = self._pending[self._count * self._hop :]
            yield frames

    def finish(self) -> Iterator[Array]:
        yield from self.push(np.zeros(self._size - self._size // 2, np.float32))
        if len(self._pending) >= self._size:
            yield sliding_window_view(self._pending, self._size)[:: self._hop]


def framed(blocks: Iterable[Array], size: int, hop: int, count: int = 128) -> Iterator[Array]:
    framer = Framer(size, hop, count)
    for block in blocks:
        yield from framer.push(block)
    yield from framer.finish()


def with_margins(blocks: Iterable[Array], count: int, margin: int) -> Iterator[tuple[Array, slice]]:
    """Chunks of `count` rows with up to `margin` more on each side, and where the rows lie in each."""
    held: list[Array] = []
    before = 0
    for block, last in marking_last(blocks):
        held.append(block)
        while (rows_held := sum(map(len, held))) > before + (0 if last else count + margin):
            rows = np.concatenate(held)
            yield rows[: before + count + margin], slice(before, min(before + count, rows_held))
            dropped = max(before + count - margin, 0)
            held, before = [rows[dropped:]], before + count - dropped


def marking_last(items: Iterable[T]) -> Iterator[tuple[T, bool]]:
    held: list[T] = []
    for item in items:
        if held:
            yield held.pop(), False
        held.append(item)
    if held:
        yield held.pop(), True


def sliding(values: Array, reach: int) -> Array:
    """Each value with `reach` neighbours on both sides, along a new last axis; the ends are repeated."""
    padding = [(reach, reach)] + [(0, 0)] * (values.ndim - 1)
    return sliding_window_view(np.pad(values, padding, mode="edge"), 2 * reach + 1, axis=0)


def middle(frames: Array, size: int) -> Array:
    first = (frames.shape[1] - size) // 2
    return frames[:, first : first + size]


def power_spectrum(frames: Array, window: Array, fft_size: int | None = None, bins: int | None = None) -> Array:
    """(frames, bins). Each frame's mean is taken out first, so that an offset is silence."""
    padded = np.zeros((len(frames), fft_size or len(window)), np.float32)
    windowed = np.subtract(frames, frames.mean(axis=1, keepdims=True), out=padded[:, : len(window)])
    windowed *= window
    spectrum = scipy.fft.rfft(padded)[:, :bins]
    return np.square(spectrum.real) + np.square(spectrum.imag)


def hann(size: int) -> Array:
    """Scaled so that a sinusoid of amplitude 1 peaks at 1."""
    window = np.hanning(size + 1)[:-1]
    return (2 * window / window.sum()).astype(np.float32)

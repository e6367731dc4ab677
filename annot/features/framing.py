"""Cutting a stream of blocks so that the cuts leave no trace. Frame t is centred on sample t * hop."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TypeVar

import numpy as np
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


class Margins:
    """Cuts rows into chunks of `count`, with up to `margin` more on each side, and says where the rows lie in each."""

    def __init__(self, count: int, margin: int) -> None:
        self._count, self._margin = count, margin
        self._held: list[Array] = []
        self._before = 0  # rows held that are only margin

    def push(self, block: Array, last: bool) -> Iterator[tuple[Array, slice]]:
        self._held.append(block)
        awaited = 0 if last else self._count + self._margin
        while sum(map(len, self._held)) > self._before + awaited:
            rows = np.concatenate(self._held) if len(self._held) > 1 else self._held[0]
            stop = self._before + self._count
            yield rows[: stop + self._margin], slice(self._before, min(stop, len(rows)))
            dropped = max(stop - self._margin, 0)
            self._held, self._before = [rows[dropped:]], stop - dropped


def with_margins(blocks: Iterable[Array], count: int, margin: int) -> Iterator[tuple[Array, slice]]:
    margins = Margins(count, margin)
    for block, last in marking_last(blocks):
        yield from margins.push(block, last)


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
    windowed *= window * padded.shape[1]
    spectrum = np.fft.rfft(padded, norm="forward")[:, :bins]  # with no `norm`, numpy works in double precision
    return np.square(spectrum.real) + np.square(spectrum.imag)


def hann(size: int) -> Array:
    """Scaled so that a sinusoid of amplitude 1 peaks at 1."""
    window = np.hanning(size + 1)[:-1]
    return (2 * window / window.sum()).astype(np.float32)

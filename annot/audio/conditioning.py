"""What every source goes through: channels to one, and any rate to the engine's."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
import soxr

from annot.annotations import Array
from annot.errors import AnnotError

RATES_HZ = range(4000, 768001)
_OPENING = 1 << 15  # samples from which a constant offset is measured
_CANCELLED = 0.02  # share of the channels' power left in their mean, below which they cancel


def check_rate(name: object, rate: float) -> int:
    if int(rate) != rate or int(rate) not in RATES_HZ:
        raise AnnotError(f"{name}: a sample rate of {rate} Hz is not one of {RATES_HZ[0]}-{RATES_HZ[-1]}")
    return int(rate)


def check_finite(name: object, block: Array, first_sample: int, rate: int) -> None:
    if not np.isfinite(block).all():
        time_s = (first_sample + np.argwhere(~np.isfinite(block))[0, 0]) / rate
        raise AnnotError(f"{name}: a sample at {time_s:.3f} s is NaN or infinite")


def as_float(samples: Array) -> Array:
    """(samples, channels) float32, with integers scaled to ±1."""
    if samples.dtype.kind in "iu":
        half = 2.0 ** (8 * samples.dtype.itemsize - 1)
        middle = 1 if samples.dtype.kind == "u" else 0
        samples = samples.astype(np.float32) / half - middle
    return np.asarray(samples[:, None] if samples.ndim == 1 else samples, dtype=np.float32)


def to_mono(block: Array) -> Array:
    """The mean of the channels, or the loudest channel where they cancel."""
    channels = block.shape[1]
    if channels == 1:
        return block[:, 0]
    mean = block @ np.full(channels, 1 / channels, np.float32)
    probe = np.diff(block[::16], axis=0)  # blind to a constant offset
    power = np.square(probe).sum(axis=0)
    if np.square(probe.mean(axis=1)).sum() < _CANCELLED * power.mean():
        is_loud = power > 0.9 * power.max()  # of two about as loud, always the first, or the sign would flip about
        return block[:, np.argmax(is_loud)]
    return mean


class Resampler:
    """Mono blocks to another rate, without delay and without a constant offset."""

    def __init__(self, from_rate: int, to_rate: int) -> None:
        self._stream = soxr.ResampleStream(from_rate, to_rate, 1, quality="MQ") if from_rate != to_rate else None
        self._offset: float | None = None

    def __call__(self, block: Array, last: bool = False) -> Array:
        if self._offset is None and len(block):
            self._offset = float(np.median(block[:_OPENING]))
        block = block - np.float32(self._offset or 0)
        return self._stream.resample_chunk(block, last) if self._stream else block

    def all(self, blocks: Iterable[Array]) -> Iterator[Array]:
        yield from map(self, blocks)
        yield self(np.zeros(0, np.float32), last=True)

"""A recording, read once from start to end in blocks."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from annot.annotations import Array
from annot.audio.conditioning import Resampler, as_float, check_finite, check_rate, to_mono
from annot.audio.decoded import BLOCK, Decoded
from annot.audio.decoders import decode
from annot.errors import AnnotError, OptionError
from annot.files import COPY_SUFFIX, walk

MAX_HOURS = 12
MAX_CHANNELS = 64
SUFFIXES = (
    ".aac", ".ac3", ".aif", ".aifc", ".aiff", ".ape", ".au", ".avi", ".caf", ".flac", ".m4a", ".m4b", ".m4v",
    ".mka", ".mkv", ".mov", ".mp2", ".mp3", ".mp4", ".mpg", ".oga", ".ogg", ".ogv", ".opus", ".w64", ".wav",
    ".webm", ".wma", ".wmv", ".wv",
)  # fmt: skip


class Audio(ExitStack):
    """A file or an array, or the stretch of it from `start_s` on. Use it in a `with` statement."""

    def __init__(
        self,
        source: str | os.PathLike[str] | Array,
        rate: int | None = None,
        start_s: float = 0.0,
        duration_s: float | None = None,
    ) -> None:
        super().__init__()
        if not 0 <= start_s < math.inf or not (duration_s is None or 0 < duration_s < math.inf):
            raise OptionError("the start must be 0 or more seconds, and the duration more than 0")
        self.path = Path(source) if isinstance(source, (str, os.PathLike)) else None
        self.name = str(self.path or "the audio array")
        self.start_s = start_s
        self.wanted_s = duration_s or math.inf
        self._samples_read = 0
        self.on_read: Callable[[float], None] = lambda seconds: None
        with ExitStack() as opening:
            self._decoded = decode(self.path, opening) if self.path else _from_array(np.asarray(source), rate)
            self.rate = check_rate(self.name, self._decoded.rate)
            self._check_length(self.expected_s or 0)
            self.push(opening.pop_all())

    @property
    def expected_s(self) -> float | None:
        """How much there will be to read, if the file says."""
        stated_s = self._decoded.stated_s
        return None if stated_s is None else max(min(self.wanted_s, stated_s - self.start_s), 0)

    @property
    def duration_s(self) -> float:
        """How much has been read so far."""
        return self._samples_read / self.rate

    @property
    def is_excerpt(self) -> bool:
        """Whether what has been read leaves out some of the recording."""
        return self.start_s > 0 or self.duration_s >= self.wanted_s - 1e-3

    @property
    def warnings(self) -> tuple[str, ...]:
        end_s = self.start_s + self.duration_s
        has_all_that_was_wanted = self.duration_s >= self.wanted_s - 1e-3
        if has_all_that_was_wanted or not self._decoded.faults:
            return ()
        return (f"{self.name}: the file {self._decoded.faults[0]}; read up to {end_s:.1f} s",)

    def blocks(self, rate: int) -> Iterator[Array]:
        """Mono float32 blocks at `rate`."""
        return Resampler(self.rate, rate).all(self._mono_blocks())

    def _mono_blocks(self) -> Iterator[Array]:
        first = round(self.start_s * self.rate)
        last = first + round(min(self.wanted_s, 1e9) * self.rate)
        position = 0
        for block in self._decoded.blocks:
            wanted = block[max(first - position, 0) : last - position]
            if len(wanted):
                check_finite(self.name, wanted, max(first, position), self.rate)
                self._samples_read += len(wanted)
                self.on_read(len(wanted) / self.rate)
                self._check_length(self.duration_s)
                yield to_mono(wanted)
            position += len(block)
            if position >= last:
                return
        if not position:
            raise AnnotError(f"{self.name}: holds no audio samples")
        if position <= first:
            raise AnnotError(f"{self.name}: ends at {position / self.rate:.1f} s, before the start asked for")

    def _check_length(self, seconds: float) -> None:
        if seconds > MAX_HOURS * 3600:
            raise AnnotError(f"{self.name}: over the limit of {MAX_HOURS} hours; use --start and --duration")


def _from_array(samples: Array, rate: int | None) -> Decoded:
    if rate is None:
        raise OptionError("an audio array needs its sample_rate")
    if samples.ndim == 2 and samples.shape[0] <= MAX_CHANNELS < samples.shape[1]:
        samples = samples.T
    if samples.ndim not in (1, 2) or samples.dtype.kind not in "iuf" or 0 in samples.shape[1:]:
        raise OptionError("an audio array holds numbers, shaped (samples,) or (samples, channels)")
    blocks = (as_float(samples[i : i + BLOCK]) for i in range(0, len(samples), BLOCK))
    return Decoded(rate, blocks, len(samples) / max(rate, 1))


def load(path: Path, rate: int, start_s: float = 0.0, duration_s: float | None = None) -> Array:
    """A whole recording as mono float32 at `rate`."""
    with Audio(path, start_s=start_s, duration_s=duration_s) as audio:
        return np.concatenate(list(audio.blocks(rate)))


def find_audio(folder: Path) -> list[Path]:
    return [path for path in walk(folder) if path.suffix.lower() in SUFFIXES and not path.name.endswith(COPY_SUFFIX)]

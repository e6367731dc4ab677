"""Mixes as the pitch network hears them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.engines.neural.inputs import HOP, WINDOWS, Spectra, compress, local_level
from annot.features.framing import framed
from annot.training.dataset import Recording
from annot.training.mixer import Example, Mixer


class Heard(NamedTuple):
    spectra: Array
    level: Array
    example: Example


class ExampleMaker:
    def __init__(
        self, recordings: list[Recording], seed: int, frames: int = 384, keeps_voices_near: bool = False
    ) -> None:
        self._mixer = Mixer(recordings, frames * HOP, seed, keeps_voices_near=keeps_voices_near)
        self._frames, self._to_power = frames, Spectra()

    def __call__(self, rng: np.random.Generator) -> Heard:
        example = self._mixer.example(rng)
        blocks = framed([example.samples], max(WINDOWS), HOP, count=64)
        power = np.concatenate([self._to_power(frames) for frames in blocks])[: self._frames]
        level = local_level(power, least_peak=1e-12)
        return Heard(compress(power, level), level, example)

"""Pitch salience as a picture to draw notes on."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.audio import Audio
from annot.features import salience
from annot.features.framing import framed

_STEP = 0.25  # semitones
_PITCHES = np.arange(26, 85, _STEP)
_MOST_FRAMES = 60000


class Backdrop(NamedTuple):
    """`image` is (pitches, frames), about 0 to 1."""

    image: Array
    start_s: float
    hop_s: float

    def between(self, start_s: float, end_s: float) -> tuple[Array, tuple[float, ...]]:
        """A piece, and its left, right, bottom and top."""
        first = min(int((start_s - self.start_s) / self.hop_s), self.image.shape[1] - 1)
        piece = self.image[:, first : int((end_s - self.start_s) / self.hop_s) + 2]
        left_s = self.start_s + (first - 0.5) * self.hop_s
        return piece, (left_s, left_s + piece.shape[1] * self.hop_s, _PITCHES[0] - _STEP / 2, _PITCHES[-1] + _STEP / 2)


def salience_backdrop(path: Path, start_s: float, end_s: float) -> Backdrop:
    frame_count = (end_s - start_s) * salience.RATE / salience.HOP
    stride = 1
    while frame_count / stride > _MOST_FRAMES:
        stride *= 2
    blocks = []
    with Audio(path, start_s=start_s, duration_s=end_s - start_s) as audio:
        for frames in framed(audio.blocks(salience.RATE), salience.FRAME, salience.HOP):
            values = salience.salience(salience.whiten(salience.spectrum(frames[::stride])))
            blocks.append(np.take_along_axis(values, salience.strongest(values, _PITCHES, _STEP / 2), axis=0))
    image = np.concatenate(blocks, axis=1)
    image = np.maximum(image - np.median(image, axis=0), 0)
    return Backdrop(image / (np.quantile(image, 0.998) + 1e-9), start_s, stride * salience.HOP / salience.RATE)

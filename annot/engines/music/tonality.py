"""Whether there is tonal music, for the engines whose own method would name a key for any sound."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from annot.annotations import Array, Segments
from annot.features.framing import Framer, power_spectrum
from annot.features.tonality import BINS, FRAME_S, TonalityMeasures
from annot.features.tuning import SILENT_POWER
from annot.models import Model, shipped_model

NO_KEY_THROUGHOUT = Segments([0], [np.inf], ["N"], [1])
_LEAST_SHARE = 0.15  # of a recording's sound that must be tonal for it to have a key


def log_odds(measures: Array, model: Model | None = None) -> Array:
    """By a perceptron with one hidden layer."""
    model = model or shipped_model("tonality")
    hidden = np.tanh(measures @ model["hidden.weights"] + model["hidden.biases"])
    return hidden @ model["output.weights"] + model["output.bias"]


class Witness:
    """Hears the blocks of a recording on their way to an engine."""

    def __init__(self, rate: int) -> None:
        size = round(FRAME_S * rate)
        self._framer, self._measure = Framer(size, size, count=64), TonalityMeasures()
        self._window = (2 * np.hamming(size) / np.hamming(size).sum()).astype(np.float32)
        self._measures: list[Array] = []

    def passing(self, blocks: Iterable[Array]) -> Iterator[Array]:
        for block in blocks:
            self._hear(self._framer.push(block))
            yield block
        self._hear(self._framer.finish())

    def _hear(self, frame_blocks: Iterable[Array]) -> None:
        for frames in frame_blocks:
            power = power_spectrum(frames, self._window, 2 * len(self._window), BINS)
            self._measures.append(self._measure(power)[power.sum(axis=1) > SILENT_POWER])

    def measures(self) -> Array:
        """For each frame that is not silent."""
        return np.concatenate(self._measures)

    def unless_atonal(self, key: Segments) -> Segments:
        is_tonal = log_odds(self.measures()) > 0
        return key if is_tonal.sum() > _LEAST_SHARE * len(is_tonal) else NO_KEY_THROUGHOUT

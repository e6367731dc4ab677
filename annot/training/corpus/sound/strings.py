"""Pianos and guitars that never were: stiff strings with a random hammer or pick, on a random body."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.annotations.pitch import midi_to_hz
from annot.training.dataset import RATE

_HIGHEST_HZ = 7700
_MOST_PARTIALS = 70
_KNOCKS = 40  # short resonances, which every attack sets off
_ROW = 256  # samples


class Strings:
    """An instrument for the sampler. Frequencies and rates of decay are drawn evenly on a logarithmic scale."""

    rate = 2 * RATE

    def __init__(self, struck: bool, rng: np.random.Generator) -> None:
        def between(low: float, high: float, count: int | None = None) -> Array:
            return np.exp(rng.uniform(np.log(low), np.log(high), count))

        self._struck, self._rng = struck, rng
        self._stiffness = between(1.5e-4, 6e-4) if struck else between(1e-5, 1.2e-4)
        stretch = rng.uniform(0.05, 0.25) * ((np.arange(128) - 64) / 44) ** 3 if struck else 0
        self._mistuning = stretch + rng.normal(0, 0.025 if struck else 0.05, 128)
        self._place = rng.uniform(0.1, 0.14) if struck else rng.uniform(0.08, 0.3)  # of the blow, along the string
        self._tilt = rng.uniform(0.45, 1.5) if struck else rng.uniform(0.7, 1.9)
        self._bright_hz = between(700, 2200) if struck else between(900, 6000)
        self._thin_hz = between(60, 220)  # below it, the body radiates little
        self._body = rng.normal(0, rng.uniform(0.2, 0.7), 200) + np.repeat(rng.normal(0, 0.3, 10), 20)
        self._decay, self._dulling_hz = between(0.7, 2.2) if struck else between(0.9, 4), between(600, 3000)
        knocks_hz = between(70, 6000, _KNOCKS)
        self._knocks = -between(0.5, 2, _KNOCKS) * (25 + knocks_hz / 20) + 2j * np.pi * knocks_hz
        self._knocking = between(0.02, 0.2) * (knocks_hz / 200) ** -rng.uniform(0, 0.6)

    def note(self, pitch: float, level: float, length_s: float) -> tuple[Array, float]:
        rng, key = self._rng, int(pitch)
        numbers = np.arange(1, _MOST_PARTIALS + 1)
        stiffness = self._stiffness * (max(2 ** ((pitch - 60) / 8.5), 0.4) if self._struck else 1)
        stretches = np.sqrt((1 + stiffness * numbers**2) / (1 + stiffness))
        partials_hz = midi_to_hz(pitch + self._mistuning[key]) * numbers * stretches
        partials_hz = partials_hz[: max((partials_hz < _HIGHEST_HZ).sum(), 1)]
        levels = self._levels(partials_hz, level)
        decays = self._decay * 2 ** ((pitch - 60) / 24) * rng.lognormal(0, 0.3, len(levels))
        decays *= 1 + (partials_hz / self._dulling_hz) ** 1.3
        # A string swings in two planes. The second is softer, lasts longer and beats against the first.
        beating = 1 + rng.normal(0, 4e-4, len(levels))
        poles = [-decays + 2j * np.pi * partials_hz, -0.3 * decays + 2j * np.pi * partials_hz * beating, self._knocks]
        weights = [levels, rng.uniform(0.15, 0.5) * levels, self._knocking * rng.normal(size=_KNOCKS)]
        return 0.06 * _ringing(np.concatenate(poles) / self.rate, np.concatenate(weights), length_s * self.rate), pitch

    def _levels(self, partials_hz: Array, level: float) -> Array:
        numbers = np.arange(1, len(partials_hz) + 1)
        place = self._place * (1 if self._struck else self._rng.uniform(0.8, 1.25))
        levels = (np.abs(np.sin(np.pi * numbers * place)) + 0.08) * numbers**-self._tilt
        levels /= 1 + (partials_hz / (self._bright_hz * 2 ** (2 * level - 1))) ** 2
        levels /= 1 + (self._thin_hz / partials_hz) ** 2
        levels *= np.exp(np.interp(np.log2(partials_hz / 25) * 24, np.arange(len(self._body)), self._body))
        return levels / np.linalg.norm(levels) * self._rng.choice([-1, 1], len(levels))


def _ringing(poles: Array, weights: Array, length: float) -> Array:
    """A sum of decaying sines. Cut into rows, it is the imaginary part of one matrix product."""
    row_starts = weights[:, None] * np.vander(np.exp(poles * _ROW), int(length) // _ROW + 1, increasing=True)
    within_row = np.vander(np.exp(poles), _ROW, increasing=True)
    return (np.vstack([row_starts.real, row_starts.imag]).T @ np.vstack([within_row.imag, within_row.real])).ravel()

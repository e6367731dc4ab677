"""Random production for training mixes: tone, rooms, distortion, doubling and noise."""

from __future__ import annotations

import numpy as np
import scipy.fft

from annot.annotations import Array
from annot.training.dataset import RATE

_STOCK = 96  # equalisers and rooms made in advance


def decibels(rng: np.random.Generator, low: float, high: float) -> np.float32:
    return np.float32(10 ** (rng.uniform(low, high) / 20))


class Studio:
    """Mixes stems of `length` samples. The reverberation's tail wraps round to the start."""

    def __init__(self, length: int, rng: np.random.Generator) -> None:
        self._length = length
        self._octaves = np.log2(np.maximum(np.fft.rfftfreq(length, 1 / RATE), 20) / 500)
        self._tones = [self._tone(rng) for _ in range(_STOCK)]
        self._rooms = [self._room(rng) for _ in range(_STOCK)]
        self._cabinets = [self._band(rng.uniform(-4.5, -2.3), rng.uniform(-1.3, 2), 2, 2.5) for _ in range(_STOCK)]

    def _band(self, low: float, high: float, low_order: float, high_order: float) -> Array:
        """A band-pass between two edges, given in octaves from 500 Hz."""
        outside = 2 ** (low_order * (low - self._octaves)) + 2 ** (high_order * (self._octaves - high))
        return (1 / (1 + outside)).astype(np.float32)

    def _tone(self, rng: np.random.Generator) -> Array:
        knots = np.linspace(-4.5, 4, 12)
        gains_db = rng.normal(0, rng.uniform(1, 4.5), len(knots)) + rng.normal(0, 1.3) * knots
        return (10 ** (np.interp(self._octaves, knots, gains_db) / 20)).astype(np.float32)

    def _room(self, rng: np.random.Generator) -> Array:
        time_s = np.arange(min(2 * RATE, self._length)) / RATE
        decay = 1000 ** (-time_s / rng.uniform(0.2, 2.0)) * (time_s > rng.uniform(0.002, 0.04))
        decay *= 1 + rng.choice([0, 3]) * np.exp(-time_s / 0.03)  # near walls
        response = rng.normal(size=len(time_s)) * decay
        if rng.random() < 0.25:
            response[rng.integers(len(time_s) // 20, len(time_s) // 5)] += np.linalg.norm(response)  # an echo
        spectrum = scipy.fft.rfft(response / np.linalg.norm(response), self._length)
        return (spectrum / (1 + 2 ** (self._octaves - 2.5))).astype(np.complex64)

    def mix(self, stems: dict[str, Array], rng: np.random.Generator, may_be_far: bool = True) -> Array:
        dry = np.zeros(len(self._octaves), np.complex64)
        wet = np.zeros_like(dry)
        is_from_afar = may_be_far and len(stems) == 1 and rng.random() < 0.3
        for role, samples in stems.items():
            if role == "melody" and rng.random() < 0.2:
                samples = _doubled(samples, rng)
            if role != "drums" and rng.random() < (0.4 if role == "bass" else 0.15):
                samples = _compressed(samples, rng)
            if rng.random() < (0.25 if role == "bass" else 0.12):
                samples = _driven(samples, rng.uniform(0.3, 2.5))
            spectrum = scipy.fft.rfft(samples)
            toned = spectrum * self._tones[rng.integers(_STOCK)]
            if role == "bass" and rng.random() < 0.6:
                toned *= self._cabinets[rng.integers(_STOCK)]
            toned *= np.linalg.norm(spectrum) / (np.linalg.norm(toned) + np.float32(1e-9))
            dry += toned
            wet += toned * (decibels(rng, -8, 4) if is_from_afar else decibels(rng, -24, -10 if role == "bass" else -4))
        if is_from_afar or rng.random() < 0.7:
            dry += wet * self._rooms[rng.integers(_STOCK)]
        if rng.random() < 0.2:
            dry *= self._band(rng.uniform(-5, -2.3), rng.uniform(2.3, 4.5), 3, 8)
        if rng.random() < 0.3 or not stems:
            noise = rng.standard_normal(2 * len(dry), np.float32).view(np.complex64)
            noise *= (2 ** (-rng.uniform(0, 1) * self._octaves)).astype(np.float32)
            dry += noise * (decibels(rng, -50, -18) * max(float(np.linalg.norm(dry)), 1) / np.linalg.norm(noise))
        samples = scipy.fft.irfft(dry, self._length).astype(np.float32)
        if rng.random() < 0.08:
            hum = mains_hum(self._length, rng)
            samples += hum * (decibels(rng, -50, -22) * samples.std() / hum.std())
        return _driven(samples, rng.uniform(0.1, 0.6)) if rng.random() < 0.15 else samples


def _compressed(samples: Array, rng: np.random.Generator) -> Array:
    """Evens out the level, which is what makes a real bass's repeated notes hard to hear apart."""
    step = int(rng.integers(300, 800))
    envelope = np.sqrt(np.add.reduceat(samples * samples, np.arange(0, len(samples), step))) + np.float32(1e-9)
    gains = np.maximum(envelope, 0.15 * envelope.max()) ** -rng.uniform(0.3, 0.8)
    gains *= np.linalg.norm(envelope) / np.linalg.norm(envelope * gains)
    return samples * np.interp(np.arange(len(samples)), (np.arange(len(gains)) + 0.5) * step, gains).astype(np.float32)


def _driven(samples: Array, drive: float) -> Array:
    level = samples.std() + np.float32(1e-9)
    bent = np.tanh(samples * (drive / level) + 0.1) - np.float32(np.tanh(0.1))
    return bent * (level / (bent.std() + np.float32(1e-9)))


def _doubled(samples: Array, rng: np.random.Generator) -> Array:
    """A second take, as a copy whose delay wanders."""
    times = np.arange(len(samples))
    delays = np.interp(times, times[::4000], rng.normal(rng.uniform(0.01, 0.03), 0.002, len(times[::4000])))
    return (samples + decibels(rng, -8, 0) * np.interp(times - delays * RATE, times, samples)).astype(np.float32)


def mains_hum(length: int, rng: np.random.Generator) -> Array:
    """From a pure tone to a buzz. It is only near 50 or 60 Hz, since the tuning is found from the hum itself."""
    period_s = np.arange(RATE) / RATE  # a whole number of cycles
    harmonics = np.arange(1, rng.choice([2, 4, 6, 12, 40]))
    levels = harmonics ** -rng.uniform(0.3, 2) * rng.lognormal(0, 0.6, len(harmonics))
    phases = 2 * np.pi * (rng.integers(48, 63) * harmonics * period_s[:, None] + rng.random(len(harmonics)))
    return np.resize(np.sin(phases) @ levels, length).astype(np.float32)

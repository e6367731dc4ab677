"""An additive synthesiser with random timbres, from a whistle's sine to reeds, vowels, strings and organs."""

from __future__ import annotations

import functools

import numpy as np

from annot.annotations import Array
from annot.annotations.pitch import midi_to_hz
from annot.formats.midi import Track
from annot.training.corpus.arrangement import bend_at
from annot.training.corpus.instruments import PIPE_SYNTH, PLUCKED_SYNTH
from annot.training.dataset import RATE

_TABLE = 1024  # samples in a period
_HIGHEST_HZ = 7400  # leaves room for bends below half the sample rate
_STOPS = np.array([1, 2, 3, 4, 5, 6, 8, 12])  # the harmonics that an organ has pipes for
_DRAWN = np.array([1, 0.9, 0.55, 0.7, 0.2, 0.4, 0.4, 0.15])  # how often each sounds


class Timbre:
    def __init__(self, program: int, rng: np.random.Generator) -> None:
        plucked = program == PLUCKED_SYNTH
        self._harmonics = np.arange(1, 40 if program == PIPE_SYNTH else rng.choice([2, 4, 7, 12, 30, 80, 80]))
        self._levels = self._harmonics ** -rng.uniform(0.4, 2.2) * rng.lognormal(0, 0.3, len(self._harmonics))
        if rng.random() < 0.2:
            self._levels[1::2] *= 0.1
        if program == PIPE_SYNTH:
            self._levels *= rng.choice([0, 0.1, 0.5])
            self._levels[_STOPS - 1] += rng.uniform(0.3, 1.1, len(_STOPS)) * (rng.random(len(_STOPS)) < _DRAWN)
        self._formants_hz = rng.uniform([300, 900, 2300], [900, 2200, 3300])
        self._formant_gain = rng.choice([0, 0, 3, 10])
        self._phases = np.exp(2j * np.pi * rng.random(len(self._harmonics)))
        self.attack_s = rng.uniform(0.002, 0.012) if plucked else rng.uniform(0.008, 0.06)
        self.release_s = rng.uniform(0.01, 0.05)
        self.decay = rng.uniform(0.8, 5) if plucked else rng.choice([0, 0, 0.3])  # nepers a second
        self.dulling = rng.uniform(0, 10) if plucked else 0.0  # the same, for the upper partials

    def periods(self, pitch: float) -> Array:
        """One period as the note starts, and one as it ends."""
        partials_hz = self._harmonics * midi_to_hz(pitch)
        resonance = np.exp(-np.square((partials_hz[:, None] - self._formants_hz) / 220)).sum(axis=1)
        bright = self._levels * (1 + self._formant_gain * resonance) * (partials_hz < _HIGHEST_HZ)
        spectra = np.array([bright, bright / self._harmonics]) * self._phases / np.linalg.norm(bright)
        return np.fft.irfft(np.pad(spectra, ((0, 0), (1, 0))), _TABLE) * _TABLE / 2


def synthesise(track: Track, duration_s: float, rng: np.random.Generator) -> Array:
    timbre = Timbre(track.program, rng)
    periods = functools.cache(timbre.periods)
    samples = np.zeros(round(duration_s * RATE), np.float32)
    bends = bend_at(track, np.arange(len(samples)) / RATE) if track.bends else np.zeros(len(samples))
    slurs = bool(track.bends) and rng.random() < 0.7
    onsets_s, offsets_s = np.append(track.notes.onset_s, np.inf), np.append(track.notes.offset_s, -np.inf)
    cycles = 0.0
    for number, (onset, offset, pitch, _, level) in enumerate(track.notes.rows()):
        slurred_in = slurs and abs(onset - offsets_s[number - 1]) < 0.005
        slurred_out = slurs and abs(onsets_s[number + 1] - offset) < 0.005
        end_s = offset if slurred_out else offset + timbre.release_s
        span = slice(max(round(onset * RATE), 0), min(round(end_s * RATE), len(samples)))
        if span.stop <= span.start:
            continue
        age_s = np.arange(span.stop - span.start) / RATE
        phase = cycles + np.cumsum(midi_to_hz(pitch + bends[span])) / RATE
        cycles = phase[-1]
        bright, dull = periods(pitch)[:, (phase * _TABLE).astype(int) % _TABLE]
        envelope = np.exp(-timbre.decay * age_s) * (0.6 if slurs else level**2)
        if not slurred_in:
            envelope *= np.minimum(age_s / timbre.attack_s, 1)
        if not slurred_out:
            envelope *= np.minimum(age_s[::-1] / timbre.release_s, 1)
        samples[span] += 0.05 * envelope * (dull + (bright - dull) * np.exp(-timbre.dulling * age_s))
    return samples

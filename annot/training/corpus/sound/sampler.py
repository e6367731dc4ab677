"""Playing a track note by note, from recorded notes or from modelled strings."""

from __future__ import annotations

import functools
from collections import defaultdict
from pathlib import Path
from typing import Protocol

import numpy as np
import soxr

from annot.annotations import Array
from annot.audio import load
from annot.formats.midi import Track
from annot.formats.midi.tracks import pedalling, sustained
from annot.training.corpus.arrangement import bend_at
from annot.training.corpus.instruments import GUITARS
from annot.training.dataset import RATE

_FINE_RATE = 4 * RATE  # high enough to be read between samples in a straight line
_OVERDRIVEN = (29, 30)
_BOWED_OR_BLOWN = range(40, 80)
_ATTACK_S, _PLUCK_S = 0.2, 0.03  # what a slurred note leaves out
_SAME_DRUM = {35: 36, 40: 38, 43: 41, 44: 42, 48: 47, 55: 52, 57: 49, 59: 51}


class Instrument(Protocol):
    rate: int

    def note(self, pitch: float, level: float, length_s: float) -> tuple[Array, float]:
        """A sound from its attack, at one loudness, and the pitch that it has."""


@functools.cache
def _recordings(folder: Path) -> dict[int, list[Array]]:
    """By MIDI number, the softest first. Files are named `<number>` or `<number>_<layer>`."""
    layers = defaultdict(list)
    for path in sorted(folder.glob("*.ogg")):
        samples = soxr.resample(load(path, RATE), RATE, _FINE_RATE)
        attack = np.argmax(np.abs(samples) > 0.05 * np.abs(samples).max())
        layers[int(path.stem.partition("_")[0])].append(samples[attack:])
    return dict(layers)


def _layer(layers: list[Array], level: float, rng: np.random.Generator) -> Array:
    return layers[int(np.clip((level + rng.normal(0, 0.05) - 0.15) / 0.75 * len(layers), 0, len(layers) - 1))]


class Recorded:
    rate = _FINE_RATE

    def __init__(self, folder: Path, rng: np.random.Generator) -> None:
        self._notes, self._rng = _recordings(folder), rng

    def note(self, pitch: float, level: float, length_s: float) -> tuple[Array, float]:
        nearest = min(self._notes, key=lambda known: abs(known - pitch) + 2 * self._rng.random())
        sound = _layer(self._notes[nearest], level, self._rng)
        return sound[: round(length_s * self.rate)] * (0.05 / sound[: self.rate // 2].std()), nearest


def play(track: Track, instrument: Instrument, duration_s: float, rng: np.random.Generator) -> Array:
    """Each note from one of about its pitch, read faster or slower."""
    samples = np.zeros(round(duration_s * RATE), np.float32)
    bends = bend_at(track, np.arange(len(samples)) / RATE)
    is_held = track.program in _BOWED_OR_BLOWN
    slur_share = rng.choice([0, 0.5, 0.9]) if is_held else rng.choice([0, 0.3]) * (track.program in GUITARS)
    release_s = rng.uniform(0.04, 0.08 if is_held else 0.2)
    handling = 0 if is_held else rng.choice([0, 0.003, 0.012])
    last_offset, last_pitch = -np.inf, 0.0
    for onset, offset, pitch, _, level in sustained(track.notes, pedalling([track])).rows():
        span = slice(max(round(onset * RATE), 0), min(round((offset + release_s) * RATE), len(samples)))
        if span.stop <= span.start:
            continue
        age_s = np.arange(span.stop - span.start) / RATE
        envelope = level**2 * np.clip(1 + (offset - onset - age_s) / release_s, 0, 1) ** 2
        sound, its_pitch = instrument.note(pitch, level, 1.5 * age_s[-1] + _ATTACK_S)
        is_within_reach = 0 < abs(pitch - last_pitch) <= (12 if is_held else 3)
        if abs(onset - last_offset) < 0.03 and is_within_reach and rng.random() < slur_share:
            sound = sound[round((_ATTACK_S if is_held else _PLUCK_S) * instrument.rate) :]
            envelope *= np.minimum(age_s / (0.025 if is_held else 0.005), 1)
        speed = instrument.rate / RATE * 2 ** ((pitch - its_pitch + bends[span]) / 12)
        samples[span] += envelope * np.interp(np.cumsum(speed), np.arange(len(sound) + 1), np.append(sound, 0))
        _add(samples, offset, handling * level**2 * _scrape(rng))
        last_offset, last_pitch = offset, pitch
    if track.program in _OVERDRIVEN:
        driven = np.tanh(rng.uniform(30, 300) * soxr.resample(samples, RATE, _FINE_RATE) + 0.2) - np.tanh(0.2)
        samples = 0.03 * soxr.resample(driven, _FINE_RATE, RATE)
    return samples


def _scrape(rng: np.random.Generator) -> Array:
    """A finger that leaves a string, or a damper that falls."""
    length = int(rng.integers(200, 900))
    noise = np.convolve(rng.normal(size=length), rng.normal(size=12) / 12**0.5, "same")
    return rng.lognormal(0, 0.6) * noise * np.linspace(1, 0, length) ** 3


def _add(samples: Array, time_s: float, sound: Array) -> None:
    stretch = samples[max(round(time_s * RATE), 0) :][: len(sound)]
    stretch += sound[: len(stretch)]


def has_drums_for(track: Track, kit: Path) -> bool:
    return all(_SAME_DRUM.get(int(key), key) in _recordings(kit) for key in set(track.notes.pitch.tolist()))


def play_drums(track: Track, kit: Path, duration_s: float, rng: np.random.Generator) -> Array:
    """The layers keep their own loudness. Each drum is tuned and balanced anew."""
    samples = np.zeros(round(duration_s * RATE), np.float32)
    for key in np.unique(track.notes.pitch):
        rate, gain = _FINE_RATE * 2 ** rng.normal(0, 0.15), rng.lognormal(0, 0.4)
        recorded = _recordings(kit)[_SAME_DRUM.get(int(key), int(key))]
        layers = [gain * soxr.resample(layer[: 3 * _FINE_RATE], rate, RATE) for layer in recorded]
        for onset, _, _, _, level in track.notes.select(track.notes.pitch == key).rows():
            _add(samples, onset, level**0.5 * _layer(layers, level, rng))
    return samples

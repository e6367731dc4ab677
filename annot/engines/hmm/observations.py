"""What the models of Ryynänen and Klapuri (2008) observe: eq. 6 for notes, eq. 13 for chords and key.

Five features are added to eq. 6's four: the level of the fundamental and its rise, which tell a note from
its ghost an octave below; how the salience compares with its neighbours' and with that octave's; and how fast
the pitch moves, which tells a voice from its backing. All is causal, so files and live audio are heard alike.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.annotations.pitch import midi_to_hz
from annot.engines.music.tonality import log_odds
from annot.features import salience, tonality
from annot.features.accent import Accent
from annot.features.pitch_classes import fold
from annot.features.tuning import SILENT_POWER, peak_deviation, to_semitones

HOP_S = salience.HOP / salience.RATE
PITCHES = range(26, 85)
_KEY_REGISTER = range(48, 84)
_SALIENCE_REGISTERS = range(26, 50), range(50, 74)  # the paper's low and high profiles
_SPECTRUM_REGISTERS = range(36, 60), range(60, 72), range(72, 96)  # partials alone, free of the salience's ghosts
_SPECTRUM_BINS = 420
_MOTION_FRAMES = 5
_TONALITY_STRIDE = salience.FRAME // salience.HOP
_FUNDAMENTAL_BINS = np.rint(salience.F0_HZ / salience.BIN_HZ).astype(int)
_MEMORY = 1 - HOP_S / 3.0  # per frame: levels are averaged over about three seconds
_PEAK_MEMORY = 1 - HOP_S / 5.0
_SILENCE = 1e-5  # of the recent peak's power


class Observations(NamedTuple):
    """`notes` is (features, frames, pitches) and `pitch` the measured MIDI pitch near each of `PITCHES`.

    `registers`, for chords, is (frames, registers, 12) pitch-class profiles; `key` is one more.
    `tonal` is the log odds that there is tonal music.
    """

    notes: Array
    pitch: Array
    registers: Array
    key: Array
    silent: Array
    tonal: Array


def register(values: Array, pitches: range) -> Array:
    return values[..., pitches.start - PITCHES.start : pitches.stop - PITCHES.start]


class Observer:
    """With no `tuning`, it is estimated from what has been heard so far."""

    def __init__(self, tuning: float | None) -> None:
        self.tuning = tuning or 0.0
        self._deviation = 0j if tuning is None else None
        self._accent = Accent(salience.RATE, salience.HOP)
        self._last_saliences = self._last_loudness = np.zeros(len(salience.PITCHES), np.float32)
        self._last_pitch = np.array([PITCHES] * _MOTION_FRAMES, np.float32)
        self._peak = self._level = self._weight = 0.0
        self._measure_tonality = tonality.TonalityMeasures()
        self._tonal = np.zeros(1)
        self._frames_heard = 0

    def spectra(self, frames: Array) -> tuple[Array, Array, Array]:
        """The costly step, which keeps no state and so may run ahead in another thread."""
        power = salience.spectrum(frames)
        return power, salience.salience(salience.whiten(power)), self._accent.band_power(frames)

    def observe(self, power: Array, saliences: Array, band_power: Array) -> Observations:
        if self._deviation is not None:
            self._deviation += peak_deviation(power.T, salience.BIN_HZ)
            self.tuning = to_semitones(self._deviation)
        nominal, frames = np.array(PITCHES) + self.tuning, np.arange(power.shape[1])
        winners = salience.strongest(saliences, nominal, 1.0)
        near = saliences[salience.strongest(saliences, nominal, 0.5), frames].T
        frame_power = power.sum(axis=0)
        peak, level = self._follow(frame_power, near.mean(axis=1))
        strength, change = _with_change(saliences, winners, self._last_saliences) / level
        loudness = np.sqrt(np.sqrt(power[:_SPECTRUM_BINS]))
        fundamental = _with_change(loudness, _FUNDAMENTAL_BINS[winners], self._last_loudness) / peak[:, None] ** 0.25
        self._last_saliences, self._last_loudness = saliences[:, -1].copy(), loudness[:, -1]
        pitch = salience.PITCHES[winners].T.astype(np.float32)
        accent = np.broadcast_to(self._accent(band_power, peak)[:, None], pitch.shape)
        features = [
            pitch - nominal,
            strength,
            change,
            accent,
            *fundamental,
            *_prominence(strength),
            self._motion(pitch),
        ]
        key = _profile(register(near, _KEY_REGISTER), _KEY_REGISTER)
        silent = frame_power <= np.maximum(_SILENCE * peak, SILENT_POWER)
        registers = self._registers(near, loudness)
        return Observations(np.array(features, np.float32), pitch, registers, key, silent, self._tonality(power))

    def _motion(self, pitch: Array) -> Array:
        """The logarithm of how far each pitch has moved in the last few frames, leaps aside."""
        history = np.concatenate([self._last_pitch, pitch])
        self._last_pitch = history[-_MOTION_FRAMES:]
        steps = np.minimum(np.abs(np.diff(history, axis=0)), 0.4)
        return np.log(sum(steps[i : i + len(pitch)] for i in range(_MOTION_FRAMES)) + np.float32(0.05))

    def _registers(self, saliences: Array, loudness: Array) -> Array:
        profiles = [_profile(register(saliences, pitches), pitches) for pitches in _SALIENCE_REGISTERS]
        for pitches in _SPECTRUM_REGISTERS:
            bins = np.rint(midi_to_hz(np.array(pitches) + self.tuning) / salience.BIN_HZ).astype(int)
            profiles.append(_profile(loudness[bins].T, pitches))
        return np.stack(profiles, axis=1)

    def _tonality(self, power: Array) -> Array:
        """Measured on frames that do not overlap, and held in between."""
        is_measured = (self._frames_heard + np.arange(power.shape[1])) % _TONALITY_STRIDE == 0
        self._frames_heard += power.shape[1]
        held = self._tonal[-1:]
        if is_measured.any():
            held = np.append(held, log_odds(self._measure_tonality(power[: tonality.BINS, is_measured].T)))
        self._tonal = held[np.cumsum(is_measured)]
        return self._tonal

    def _follow(self, frame_power: Array, mean_salience: Array) -> tuple[Array, Array]:
        """Per frame, the recent peak power, and the recent salience with loud frames counting most."""
        peaks, levels = [], []
        for power, value in zip(frame_power.tolist(), mean_salience.tolist()):
            self._peak = max(self._peak * _PEAK_MEMORY, power, SILENT_POWER)
            self._level = self._level * _MEMORY + value**3
            self._weight = self._weight * _MEMORY + value**2
            peaks.append(self._peak)
            levels.append((self._level + 1e-30) / (self._weight + 1e-20))
        return np.array(peaks), np.array(levels, np.float32)[:, None]


def _with_change(values: Array, rows: Array, last_column: Array) -> Array:
    """(2, frames, pitches): the chosen rows of `values`, and their rise since the frame before."""
    frames = np.arange(values.shape[1])
    now, before = values[rows, frames], values[rows, frames - 1]
    before[:, 0] = last_column[rows[:, 0]]
    return np.array([now.T, (now - before).T])


def _prominence(strength: Array) -> tuple[Array, Array]:
    """Against the strongest pitch within an octave, and against the octave below."""
    padded = np.pad(strength, ((0, 0), (12, 12)), mode="edge")
    others = [padded[:, i : i + len(PITCHES)] for i in range(0, 25, 2)]
    return strength - functools.reduce(np.maximum, others), strength - others[0]


def _profile(values: Array, pitches: range) -> Array:
    """Every candidate collects some partials; only what stands above that tells pitch classes apart."""
    floor = np.sort(values, axis=1)[:, len(pitches) // 2, None]
    return fold(np.maximum(values - floor, 0) + 0.05 * values, pitches.start)

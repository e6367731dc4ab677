"""What the network hears, and the axes of what it answers. Training uses the same code."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.features.framing import sliding
from annot.features.logspectrum import PitchBands
from annot.models import Model

RATE = 16000
HOP = 320
HOP_S = HOP / RATE
WINDOWS = (512, 1280, 3072)  # short for onsets and vibrato, long for the bass
BINS_PER_SEMITONE = 3
HEARD = range(24, 120)  # MIDI pitches of the input; the last lies at half the sample rate
PITCHES = range(21, 109)  # MIDI pitches of the output: A0 to C8
_FIRST_PITCHES = range(24, 96)  # the same for a network from model format 1
SLOW = 4  # frames per frame of chords and key
REACH = 176  # frames on each side that an answer depends on
SEVENTHS = (None, 10, 11, 9)  # semitones above the root; 9 is the diminished seventh
NO_THIRD = len(SEVENTHS)  # the class after them: a power chord
RHYTHM_BANDS = len(HEARD) // 2
REGISTERS = 3  # of two octaves each, in the chroma
NOTE_OUTPUTS = ("onset", "sounding", "offset", "loudness")  # three log odds, and bels against the local level
NOTE_REACH = 16  # further frames on each side that those depend on
BELS_PER_DECADE = 4  # of velocity, as General MIDI has it
EDGE_WIDTH = 1.5  # frames from a note's onset or offset at which its probability has fallen to 0

_PEAK_REACH, _SMOOTHING_REACH = 125, 25  # frames on each side
LEVEL_REACH = _PEAK_REACH + _SMOOTHING_REACH
_RANGE = 1e-7  # of power below the local peak


def model_pitches(model: Model) -> range:
    """A network keeps the pitches with which it was first made."""
    return range(*model["pitches"].tolist()) if "pitches" in model.arrays else _FIRST_PITCHES


def has_notes(model: Model) -> bool:
    return model.has("network.notes.")


def fine_pitches(pitches: range) -> Array:
    return pitches.start + (np.arange(BINS_PER_SEMITONE * len(pitches)) - 1) / BINS_PER_SEMITONE


class Spectra:
    """Frames of the longest window to power, shaped (frames, semitones, windows * bins)."""

    def __init__(self, tuning: float = 0.0) -> None:
        self._bands = [PitchBands(fine_pitches(HEARD) + tuning, size, RATE) for size in WINDOWS]

    def __call__(self, frames: Array) -> Array:
        shape = (len(frames), len(HEARD), BINS_PER_SEMITONE)
        return np.concatenate([bands(frames).reshape(shape) for bands in self._bands], axis=2)


def frame_power(power: Array) -> Array:
    return power.sum(axis=(1, 2)) / len(WINDOWS)


def local_level(power: Array, least_peak: float) -> Array:
    """For each frame, the power of the loudest one nearby, in bels."""
    peak = np.maximum(sliding(frame_power(power), _PEAK_REACH).max(axis=1), least_peak)
    return sliding(np.log10(peak), _SMOOTHING_REACH).mean(axis=1)


def compress(power: Array, level: Array) -> Array:
    """Log power against the local level, so that the level of a recording does not matter."""
    relative = power * 10 ** -level[:, None, None]
    relative += _RANGE
    return (np.log(relative, out=relative) + 10) / 3


def expand(compressed: Array) -> Array:
    """Back to power against the local level."""
    return np.exp(3 * compressed - 10)


def at_frame_rate(values: Array, frames: int) -> Array:
    """From a row for each slow frame to one for each frame."""
    return np.repeat(values, SLOW, axis=0)[:frames]


def rhythm_bands(spectra: Array) -> Array:
    """Compressed spectra in whole tones, from the two short windows: (frames, `RHYTHM_BANDS`, 2)."""
    by_window = spectra.reshape(len(spectra), RHYTHM_BANDS, 2, len(WINDOWS), BINS_PER_SEMITONE)[:, :, :, :2]
    by_semitone = np.maximum(np.maximum(by_window[..., 0], by_window[..., 1]), by_window[..., 2])
    return (by_semitone[:, :, 0] + by_semitone[:, :, 1]) / 2


def chroma(spectra: Array) -> Array:
    """From the long window, against each register's mean: (slow frames, `REGISTERS`, 12)."""
    in_tune = spectra[::SLOW, : 24 * REGISTERS, -1 - BINS_PER_SEMITONE // 2]
    magnitudes = np.sqrt(expand(in_tune)).reshape(-1, REGISTERS, 2, 12).sum(axis=2)
    return magnitudes / magnitudes.mean(axis=2, keepdims=True) - 1

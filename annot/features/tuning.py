"""How far a recording lies from A = 440 Hz, in semitones between -0.5 and 0.5."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.annotations.pitch import hz_to_midi
from annot.features.framing import framed, hann, power_spectrum

SILENT_POWER = 1e-13  # -130 dB, below the step of 16-bit and the noise of 24-bit audio
_PEAKS_HZ = (90, 2000, 4400)  # above the middle one only the strongest peak counts, as other partials are out of tune
_SURVEYED_S = 120  # of sound
_LONGEST_WAIT_S = 600  # for that much sound
_FAR = 0.15  # semitones
_VIBRATO_REACH = 2.0  # semitones each way
_LEAST_AGREEMENT = 0.6  # of deviations: the length of their mean on the circle


def mean_deviation(pitches: Array, weights: Array | float = 1.0) -> complex:
    """The deviations from semitones as points on a circle, summed: Viitaniemi et al. (2003), eq. 4."""
    return complex(np.sum(weights * np.exp(2j * np.pi * pitches)))


def to_semitones(deviation: complex) -> float:
    return float(np.angle(deviation) / (2 * np.pi))


def peak_deviation(power: Array, bin_hz: float) -> complex:
    """The same for the peaks of (frames, bins) spectra, each placed by a parabola."""
    first, usual_stop, stop = (min(round(hz / bin_hz), power.shape[1] - 1) for hz in _PEAKS_HZ)
    below, at, above = (power[:, first + shift : stop + shift] for shift in (-1, 0, 1))
    strongest = at.max(axis=1, keepdims=True)
    is_peak = (at > below) & (at > above) & (at > np.maximum(1e-3 * strongest, SILENT_POWER))
    is_peak[:, usual_stop - first :] &= at[:, usual_stop - first :] == strongest
    a, b, c = (np.log(side[is_peak].astype(float) + 1e-30) for side in (below, at, above))
    peaks_hz = (first + np.nonzero(is_peak)[1] + 0.5 * (a - c) / (a - 2 * b + c)) * bin_hz
    return mean_deviation(hz_to_midi(peaks_hz), np.exp(b / 4) * np.sqrt(peaks_hz))


def _mean_centre(blocks: Iterable[Array], rate: int) -> complex:
    """The mean deviation of each half second's strongest partial, by its centre of mass, which vibrato leaves alone."""
    size = 2 ** round(np.log2(0.45 * rate))
    first, stop = (round(hz * size / rate) for hz in _PEAKS_HZ[::2])
    pitches = hz_to_midi(np.arange(size // 2)[first:stop] * rate / size)
    deviation, weight = 0j, 0.0
    for frames in framed(blocks, size, size // 2, count=16):
        power = power_spectrum(frames, hann(size))[:, first : first + len(pitches)] + SILENT_POWER
        centres = pitches[power.argmax(axis=1)]
        for _ in range(2):  # as the peak may be at one end of the swing
            near = power * (np.abs(pitches - centres[:, None]) < _VIBRATO_REACH)
            centres = near @ pitches / near.sum(axis=1)
        weights = np.sqrt(near.sum(axis=1))
        deviation, weight = deviation + mean_deviation(centres, weights), weight + weights.sum()
    return deviation / (weight or 1)


def _despite_vibrato(deviation: complex, blocks: Iterable[Array], rate: int) -> complex:
    """A wide vibrato lingers at its ends, so its peaks seem up to a quarter tone out of tune."""
    if abs(to_semitones(deviation)) < _FAR:
        return deviation
    centre = _mean_centre(blocks, rate)
    is_misled = abs(centre) > _LEAST_AGREEMENT and abs(to_semitones(centre / deviation)) > _FAR
    return centre if is_misled else deviation


class Survey(NamedTuple):
    """What the first two minutes of sound tell, and all the blocks again from the start."""

    tuning: float
    peak_power: float
    blocks: Iterator[Array]


def survey(blocks: Iterator[Array], rate: int) -> Survey:
    head: deque[Array] = deque()
    heard = sounding = 0
    for block in blocks:
        head.append(block)
        heard += len(block)
        if len(block) and block.var() > 1e4 * SILENT_POWER:
            sounding += len(block)
        if sounding > _SURVEYED_S * rate or heard > _LONGEST_WAIT_S * rate:
            break
    size = 2 ** round(np.log2(0.2 * rate))
    deviation, peak_power = 0j, SILENT_POWER
    for frames in framed(head, size, size // 2 if heard < 30 * rate else size, count=32):
        power = power_spectrum(frames, hann(size))
        deviation += peak_deviation(power, rate / size)
        peak_power = max(peak_power, float(power.sum(axis=1).max()))
    tuning = to_semitones(_despite_vibrato(deviation, head, rate))
    handed_back = (head.popleft() for _ in range(len(head)))  # so that each is freed once it is used
    return Survey(tuning, peak_power, itertools.chain(handed_back, blocks))

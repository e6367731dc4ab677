"""Sinusoids found one at a time and subtracted, then each estimated again without the others.

This is the scheme that Hainsworth and Macleod (2001) summarise in their footnote 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.fft

from annot.annotations import Array

_NOISE_FLOOR = 0.02  # of the strongest tone
_PADDING = 4


class _Tone(NamedTuple):
    hz: float
    amplitude: float
    wave: Array


def sinusoids(samples: Array, rate: int, most: int) -> tuple[Array, Array]:
    """Frequencies in Hz and amplitudes, strongest first."""
    window = np.hanning(len(samples) + 2)[1:-1]
    size = scipy.fft.next_fast_len(_PADDING * len(samples), real=True)
    residue, times = window * (samples - samples.mean()), np.arange(len(samples))

    def strongest() -> _Tone:
        magnitude = np.abs(scipy.fft.rfft(residue, size)) + 1e-30
        peak = 1 + int(magnitude[1:-1].argmax())
        a, b, c = np.log(magnitude[peak - 1 : peak + 2])
        cycles = (peak + 0.5 * (a - c) / min(a - 2 * b + c, -1e-12)) / size
        wave = np.exp(2j * np.pi * cycles * times)
        amplitude = 2 * np.vdot(wave, residue) / window.sum()
        return _Tone(cycles * rate, abs(amplitude), window * (amplitude * wave).real)

    tones: list[_Tone] = []
    while len(tones) < most:
        tone = strongest()
        if tone.amplitude <= (_NOISE_FLOOR * tones[0].amplitude if tones else 0):
            break
        tones.append(tone)
        residue -= tone.wave
    for i, tone in enumerate(tones):
        residue += tone.wave
        tones[i] = strongest()
        residue -= tones[i].wave
    return np.array([tone.hz for tone in tones]), np.array([tone.amplitude for tone in tones])

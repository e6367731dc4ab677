"""Recordings with no tonal music in them: drums, sound effects, noise, hum and speech."""

from __future__ import annotations

import io
import subprocess
from dataclasses import replace

import numpy as np
import scipy.fft
import soundfile
import soxr

from annot.annotations import Array, Beats, Notes
from annot.formats.midi import Track
from annot.training.corpus.arrangement import EXCERPT_S, NO_CHORD, Arrangement, Commission
from annot.training.corpus.ensembles import new_chart
from annot.training.corpus.players.drummers import drummer
from annot.training.dataset import RATE
from annot.training.studio import mains_hum

_EFFECTS = (119, 120, 121, 122, 122, 125, 126, 126, 127)  # cymbal, fret, breath, sea, rotor, applause, shot
_LENGTH = round(EXCERPT_S * RATE)
_VOICES = ("en-us", "en-gb", "de", "fr", "es", "it"), ("m1", "m3", "m7", "f1", "f2", "f4")


def no_music(order: Commission) -> Arrangement:
    silent: dict[str, list[Track]] = {"melody": [], "bass": []}
    piece = Arrangement(EXCERPT_S, silent, {"chords": NO_CHORD, "key": NO_CHORD}, Beats(), in_one_stem=True)
    luck = order.rng.random()
    if luck < 0.35:
        style, chart = new_chart(order, unsteadiness=0.005)
        tracks = silent | {"drums": [drummer(order, chart, style.groove)]}
        return replace(piece, tracks=tracks, beats=chart.grid.beats)
    if luck < 0.5:
        return replace(piece, tracks=silent | {"other": [_effects(order.rng)]}, lines={"notes": Notes()})
    source = (_noise, _noise, _hum, _hum, _speech, _speech)[order.rng.integers(6)]
    return replace(piece, sound=source(order.rng).astype(np.float32))


def _effects(rng: np.random.Generator) -> Track:
    """Sound effects, or drums struck at random."""
    is_drums = rng.random() < 0.4
    onset_s = np.sort(rng.uniform(0, EXCERPT_S, rng.integers(12, 70)))
    pitch = rng.integers(35, 70, len(onset_s)) if is_drums else rng.integers(52, 68, len(onset_s))
    notes = Notes(onset_s, onset_s + rng.uniform(0.2, 3, len(onset_s)), pitch, None, rng.uniform(0.4, 1, len(onset_s)))
    return Track(notes, 0 if is_drums else int(rng.choice(_EFFECTS)), drums=is_drums)


def _noise(rng: np.random.Generator) -> Array:
    """From white to brown, steady or gusting, perhaps with crackle."""
    spectrum = scipy.fft.rfft(rng.normal(size=_LENGTH))
    spectrum *= np.maximum(np.fft.rfftfreq(_LENGTH, 1 / RATE), 20) ** -rng.choice([0, 0, 0.5, 1])
    samples = scipy.fft.irfft(spectrum)
    gusts = rng.lognormal(0, rng.choice([0, 0, 0.4, 1]), rng.integers(5, 200))
    samples *= np.interp(np.linspace(0, len(gusts) - 1, _LENGTH), np.arange(len(gusts)), gusts) / samples.std()
    samples[rng.integers(_LENGTH, size=rng.choice([0, 100, 3000]))] *= 20
    return samples


def _hum(rng: np.random.Generator) -> Array:
    hum = mains_hum(_LENGTH, rng)
    return hum / hum.std() + rng.choice([0, 0.01, 0.1, 1]) * _noise(rng)


def _speech(rng: np.random.Generator) -> Array:
    """Made-up words, spoken by eSpeak."""

    def word() -> str:
        letters = (str(rng.choice(list(kind))) for kind in ("bdfghklmnprstvw", "aeiou") * int(rng.integers(1, 4)))
        return "".join(letters) + str(rng.choice(["", "", "", "", "n", "s", "t", ",", ".", "?"]))

    voice = "+".join(rng.choice(names) for names in _VOICES)
    command = ["espeak-ng", "--stdout", "-v", voice, "-s", str(rng.integers(130, 200)), "-p", str(rng.integers(25, 75))]
    text = " ".join(word() for _ in range(80))
    spoken = subprocess.run(command, input=text.encode(), capture_output=True, check=True).stdout
    samples, rate = soundfile.read(io.BytesIO(spoken))
    return np.resize(soxr.resample(samples, rate, RATE), _LENGTH)

"""Templates from a folder of single notes: `<instrument>/<MIDI number or note name>.<suffix>`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np

from annot.annotations import Array
from annot.annotations.pitch import parse_note_name
from annot.audio import find_audio, load
from annot.engines.music.instruments import PITCHES
from annot.errors import AnnotError
from annot.training.task import Fitted

_HEARD_S = 0.8  # of each note, from its attack
_LEVEL_SPAN = 10  # the most by which a note may be softer or louder than the median
_BEYOND_RECORDED = 2  # semitones, for an instrument whose range is not listed
_RANGES = {
    "bass-electric": (23, 67), "bassoon": (34, 72), "cello": (36, 79), "clarinet": (50, 89), "contrabass": (28, 62),
    "flute": (59, 96), "guitar-acoustic": (38, 81), "guitar-electric": (37, 86), "piano": (21, 108),
    "saxophone": (44, 81), "trumpet": (52, 84), "violin": (55, 96),
}  # fmt: skip


def _notes_by_instrument(folder: Path) -> dict[str, dict[int, Path]]:
    found: dict[str, dict[int, Path]] = defaultdict(dict)
    for path in find_audio(folder):
        pitch = int(path.stem) if path.stem.isdecimal() else parse_note_name(path.stem)
        if pitch not in PITCHES:
            raise AnnotError(f"{path}: name each note by its pitch, from 21 (A0) to 108 (C8), as in 60.wav or C4.wav")
        found[re.sub(r"[^\w-]+", "-", path.absolute().parent.name.lower())][int(pitch or 0)] = path
    if not found:
        raise AnnotError(f"{folder}: holds no notes; expected files such as violin/60.wav")
    return found


def _levelled(spectra: Array) -> Array:
    """A soft note keeps some of its softness, so that it is not expected to be as loud as the others."""
    sums = spectra.sum(axis=2, keepdims=True) + np.float32(1e-20)
    levels = sums.max(axis=1, keepdims=True)
    return spectra / sums * np.clip(levels / np.median(levels), 1 / _LEVEL_SPAN, _LEVEL_SPAN)


def fit_templates(folder: Path, rate: int, template: Callable[[Array, int], Array]) -> Fitted:
    """`template` turns a note's samples and pitch into its spectra, (stages, bins)."""
    arrays, count = {}, 0
    for name, notes in _notes_by_instrument(folder).items():
        pitches, spectra = sorted(notes), []
        for pitch in pitches:
            samples = load(notes[pitch], rate)
            attack = np.argmax(np.abs(samples) > 0.05 * np.abs(samples).max())
            spectrum = template(samples[attack : attack + round(_HEARD_S * rate)], pitch)
            if not spectrum.any():
                raise AnnotError(f"{notes[pitch]}: is silent")
            spectra.append(spectrum)
        playable = _RANGES.get(name, (pitches[0] - _BEYOND_RECORDED, pitches[-1] + _BEYOND_RECORDED))
        arrays[f"{name}.pitches"] = np.array(pitches)
        arrays[f"{name}.templates"] = _levelled(np.array(spectra, np.float32))
        arrays[f"{name}.range"] = np.array([min(playable[0], pitches[0]), max(playable[1], pitches[-1])])
        count += len(pitches)
    return Fitted(arrays, {"recordings": count})

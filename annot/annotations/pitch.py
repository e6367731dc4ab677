"""Pitch units and names. A4 is MIDI 69 and 440 Hz; C4 is MIDI 60."""

from __future__ import annotations

import functools
import re
from typing import Any

import numpy as np

PITCH_CLASS = r"[A-G](?:b+|#+)?"
SHARPS = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
FLATS = ("C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B")

_NOTE_NAME = re.compile(rf"({PITCH_CLASS})(-?\d)(?:\s*([+-]\d+)\s*c?)?")
_SIGNS = str.maketrans({"♭": "b", "♯": "#", "♮": "", "𝄫": "bb", "𝄪": "##", "−": "-", "–": "-"})


def midi_to_hz(pitch: Any) -> Any:
    return 440.0 * 2.0 ** ((pitch - 69) / 12)


def hz_to_midi(f0_hz: Any) -> Any:
    """Ryynänen and Klapuri (2008), eq. 4. NaN where there is no positive frequency."""
    return 69 + 12 * np.log2(np.where(f0_hz > 0, f0_hz, np.nan) / 440.0)


def plain(name: str) -> str:
    """A name as people type it, with ASCII accidentals and a capital first letter."""
    name = name.strip().translate(_SIGNS)
    return name[:1].upper() + name[1:]


def semitones(name: str) -> int:
    """Semitones above C, not wrapped: `Cb` is -1."""
    return SHARPS.index(name[0]) + name.count("#") - name[1:].count("b")


@functools.lru_cache(maxsize=4096)
def parse_note_name(name: str) -> float | None:
    """The MIDI number of `C#4`, `b♭2` or `A4+12c`."""
    match = _NOTE_NAME.fullmatch(plain(name))
    if not match:
        return None
    return 12 * (int(match[2]) + 1) + semitones(match[1]) + int(match[3] or 0) / 100


def note_name(pitch: float) -> str:
    octave, pitch_class = divmod(round(pitch), 12)
    return f"{SHARPS[pitch_class]}{octave - 1}"


def spell(pitch_class: int, centre: float) -> str:
    """The name nearest to `centre` on the line of fifths, where F is -1, C is 0 and G is 1."""
    sharp_position = pitch_class * 7 % 12
    return (SHARPS if abs(sharp_position - centre) <= 6 else FLATS)[pitch_class]

"""Naming keys and notes. A name is a place on the line of fifths, where F is -1, C is 0, G is 1 and F sharp is 6."""

from __future__ import annotations

import functools
from collections.abc import Collection
from typing import NamedTuple

_LETTERS = "FCGDAEB"
_TONIC_ABOVE_SIGNATURE = {
    "lydian": -1,
    "major": 0,
    "mixolydian": 1,
    "dorian": 2,
    "minor": 3,
    "phrygian": 4,
    "locrian": 5,
}
_MODE_WORDS = {"maj": "major", "min": "minor", "other": "major"}
SINGLE_ACCIDENTALS = range(-8, 13)  # F flat to B sharp
FAMILIAR = range(-6, 11)  # G flat to A sharp: no white key under another's name


def letter(name: int) -> str:
    return _LETTERS[(name + 1) % 7]


def sharps(name: int) -> int:
    """Negative for flats."""
    return (name + 1) // 7


def pitch_class(name: int) -> int:
    return name * 7 % 12


def text(name: int) -> str:
    return letter(name) + ("#" * sharps(name) if sharps(name) > 0 else "b" * -sharps(name))


def with_signs(named: str) -> str:
    """A key or a chord for print: `B♭m7♭5`."""
    return named[0] + named[1:].replace("b", "♭").replace("#", "♯")


def parse(spelled: str) -> int:
    return _LETTERS.index(spelled[0]) - 1 + 7 * (spelled.count("#") - spelled[1:].count("b"))


def nearest(pitch: int, centre: float, among: Collection[int] = FAMILIAR) -> int:
    """Of a pitch's names, the one nearest to `centre`."""
    return min((name for name in among if pitch_class(name) == pitch % 12), key=lambda name: abs(name - centre))


class Pitch(NamedTuple):
    midi: int
    name: int
    string: int | None = None  # that it is played on, from 0 for the lowest

    @property
    def octave(self) -> int:
        """That of its letter: B sharp 3 sounds as C4."""
        return (self.midi - sharps(self.name)) // 12 - 1


class Key(NamedTuple):
    signature: int  # sharps, or minus the flats
    mode: str = "major"

    @classmethod
    def from_label(cls, label: str, most_accidentals: int = 6) -> Key | None:
        """None for `N` and `X`."""
        tonic, _, mode = label.partition(":")
        mode = _MODE_WORDS.get(mode, mode)
        if mode not in _TONIC_ABOVE_SIGNATURE:
            return None
        signature = parse(tonic) - _TONIC_ABOVE_SIGNATURE[mode]
        return cls(signature if abs(signature) <= most_accidentals else _fewest_accidentals(signature), mode)

    @property
    def tonic(self) -> int:
        return self.signature + _TONIC_ABOVE_SIGNATURE[self.mode]

    @property
    def scale(self) -> range:
        return range(self.signature - 1, self.signature + 6)

    def transposed(self, semitones: int) -> Key:
        """Six sharps or flats: a major key keeps to its side, and players know E flat minor better than D sharp."""
        if not semitones % 12:
            return self
        signature = _fewest_accidentals(self.signature + 7 * semitones)
        takes_sharps = signature == -6 and self.signature >= 0 and self.mode != "minor"
        return Key(6 if takes_sharps else signature, self.mode)

    def __str__(self) -> str:
        return f"{text(self.tonic)} {self.mode}"


def _fewest_accidentals(signature: int) -> int:
    return (signature + 6) % 12 - 6


@functools.lru_cache(maxsize=16384)
def spell_note(
    midi: int, key: Key, chord_tones: tuple[int, ...], step_to_next: int, centre: int, among: range
) -> Pitch:
    """As in the scale, or else the chord; any other note is named near `centre`, and leans towards where it goes."""
    leading_notes = [key.tonic + 5, key.tonic + 3] if key.mode == "minor" else []
    for name in (*key.scale, *chord_tones, *leading_notes):
        if pitch_class(name) == midi % 12 and name in SINGLE_ACCIDENTALS:
            return Pitch(midi, name)
    lean = {1: 2.9, -1: -1.9}.get(step_to_next, -0.1)
    return Pitch(midi, nearest(midi, centre + lean, among))

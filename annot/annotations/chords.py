"""Harte chord labels: what they mean, and how to spell them. `N` is no chord and `X` is unknown."""

from __future__ import annotations

import functools
import re
from collections import Counter
from typing import NamedTuple

from annot.annotations.pitch import PITCH_CLASS, semitones, spell

# Semitones above the root. Those from 12 up are extensions, which most scores ignore.
QUALITIES = {
    "": (0,),
    "1": (0,),
    "5": (0, 7),
    "maj": (0, 4, 7),
    "min": (0, 3, 7),
    "dim": (0, 3, 6),
    "aug": (0, 4, 8),
    "sus2": (0, 2, 7),
    "sus4": (0, 5, 7),
    "maj6": (0, 4, 7, 9),
    "min6": (0, 3, 7, 9),
    "7": (0, 4, 7, 10),
    "maj7": (0, 4, 7, 11),
    "min7": (0, 3, 7, 10),
    "minmaj7": (0, 3, 7, 11),
    "dim7": (0, 3, 6, 9),
    "hdim7": (0, 3, 6, 10),
    "aug7": (0, 4, 8, 10),
    "9": (0, 4, 7, 10, 14),
    "maj9": (0, 4, 7, 11, 14),
    "min9": (0, 3, 7, 10, 14),
    "11": (0, 4, 7, 10, 14, 17),
    "maj11": (0, 4, 7, 11, 14, 17),
    "min11": (0, 3, 7, 10, 14, 17),
    "13": (0, 4, 7, 10, 14, 17, 21),
    "maj13": (0, 4, 7, 11, 14, 17, 21),
    "min13": (0, 3, 7, 10, 14, 17, 21),
}
TRIADS = ("maj", "min", "dim", "aug", "sus4", "sus2")
DEGREE_NAMES = ("1", "b2", "2", "b3", "3", "4", "b5", "5", "#5", "6", "b7", "7")

_DEGREE = r"(?:b*|#*)(?:1[0-3]|[1-9])"
_LABEL = re.compile(rf"({PITCH_CLASS})(?::(?=[^/])(\w*)(?:\((\*?{_DEGREE}(?:,\*?{_DEGREE})*)\))?)?(?:/({_DEGREE}))?")


class Chord(NamedTuple):
    """`tones` (within the octave, bass included), `all_tones` and `bass` count from the root."""

    root: int
    tones: frozenset[int]
    all_tones: frozenset[int]
    bass: int
    triad: str | None


def _degree_semitones(degree: str) -> int:
    octave, step = divmod(int(degree.lstrip("b#")) - 1, 7)
    return 12 * octave + (0, 2, 4, 5, 7, 9, 11)[step] + degree.count("#") - degree.count("b")


def is_harte(label: str) -> bool:
    return label in ("N", "X") or parse_chord(label) is not None


@functools.lru_cache(maxsize=16384)
def parse_chord(label: str) -> Chord | None:
    """The chord of a Harte label; None for `N`, `X` and anything that is not Harte."""
    match = _LABEL.fullmatch(label)
    if not match:
        return None
    quality = "maj" if match[2] is None else match[2]
    if quality not in QUALITIES:
        return None
    # As in mir_eval, each tone of the quality and each added degree is a vote for, and each `*degree` one against.
    edits = [(step, 1) for step in QUALITIES[quality]]
    degrees = set(match[3].split(",")) if match[3] else set()
    for degree in degrees:
        edits.append((_degree_semitones(degree.lstrip("*")), -1 if degree[0] == "*" else 1))

    def present(below: int) -> frozenset[int]:
        votes: Counter[int] = Counter()
        for step, vote in edits:
            if step < below:
                votes[step % 12] += vote
        return frozenset(tone for tone, count in votes.items() if count > 0)

    bass = _degree_semitones(match[4] or "1") % 12
    tones = present(below=12)
    triad = next((name for name in TRIADS if tones >= set(QUALITIES[name])), None)
    return Chord(semitones(match[1]) % 12, tones | {bass}, present(below=99) | {bass}, bass, triad)


def triad_index(label: str) -> int | None:
    """0-11 for chords on a major triad, 12-23 on a minor one, else None."""
    chord = parse_chord(label)
    if not chord or chord.triad not in ("maj", "min"):
        return None
    return chord.root if chord.triad == "maj" else chord.root + 12


def chord_label(root: int, quality: str, bass: int = 0, signature: int = 0) -> str:
    """A Harte label spelled for a key signature: major chords lean to flats, minor ones to sharps."""
    minor_third = 3 in QUALITIES[quality.partition("(")[0]]
    name = spell(root % 12, centre=signature + (3.4 if minor_third else 0.4))
    return f"{name}:{quality}" + (f"/{DEGREE_NAMES[bass]}" if bass else "")


def with_bass(label: str, bass: int) -> str:
    """The same chord over another bass, in semitones above its root. A fifth is flat or sharp only if its own is."""
    name = label.partition("/")[0]
    chord = parse_chord(name)
    if not bass or not chord:
        return name
    return f"{name}/{DEGREE_NAMES[bass] if bass in chord.tones else {6: '#4', 8: 'b6'}.get(bass, DEGREE_NAMES[bass])}"


def transpose_label(label: str, steps: int) -> str:
    """A chord or key label moved by some semitones."""
    return re.sub(rf"^{PITCH_CLASS}", lambda root: spell((semitones(root[0]) + steps) % 12, centre=2), label)

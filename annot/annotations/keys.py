"""Key labels: `C:maj`, `A:min`, a mode such as `D:dorian`, `N` for no key and `X` for unknown.

Engines number the 24 keys, like the 24 triads, from 0 (C major) to 23 (B minor).
"""

from __future__ import annotations

import functools
import re
from collections import Counter

from annot.annotations.parts import Segments
from annot.annotations.pitch import PITCH_CLASS, plain, semitones, spell

_MODES = {
    **dict.fromkeys(("", "maj", "major", "ionian", "dur"), "maj"),
    **dict.fromkeys(("m", "min", "minor", "aeolian", "moll"), "min"),
    **{mode: mode for mode in ("dorian", "phrygian", "lydian", "mixolydian", "locrian", "other")},
}
_FIFTHS_ABOVE_MAJOR = {"lydian": -1, "maj": 0, "mixolydian": 1, "dorian": 2, "min": 3, "phrygian": 4, "locrian": 5}
_LABEL = re.compile(rf"({PITCH_CLASS})[\s:_-]*([A-Za-z]*)")


@functools.lru_cache(maxsize=4096)
def normalise_key(text: str) -> str | None:
    """annot's spelling of `C major`, `f# MINOR`, `Key E`, `B♭m` or `Silence`; None if it is no key."""
    text = plain(re.sub(r"(?i)^\s*key\b[\s:]*", "", text))
    if text.upper() in ("N", "SILENCE", "NONE"):
        return "N"
    if text == "X":
        return text
    text = re.sub(r"(?i)[\s-]*flat|(?<=^[A-G])B", "b", text)
    text = re.sub(r"(?i)[\s-]*sharp", "#", text)
    match = _LABEL.fullmatch(text)
    mode = match and _MODES.get(match[2].lower())
    return f"{match[1]}:{mode}" if match and mode else None


def parse_key(label: str) -> tuple[int, str] | None:
    """(tonic pitch class, mode), or None for `N` and `X`."""
    tonic, _, mode = label.partition(":")
    return (semitones(tonic) % 12, mode) if mode else None


def key_index(label: str) -> int | None:
    key = parse_key(label)
    if not key or key[1] not in ("maj", "min"):
        return None
    tonic, mode = key
    return tonic if mode == "maj" else tonic + 12


def relative_pair(index: int) -> int:
    """The tonic of the major key with the same scale: k in Ryynänen and Klapuri (2008), eq. 14."""
    return (index + 3) % 12 if index >= 12 else index


def signature(index: int) -> int:
    """Sharps (positive) or flats in the key signature: F# major has 6 and Eb minor -6."""
    lowest = -6 if index >= 12 else -5
    return (relative_pair(index) * 7 - lowest) % 12 + lowest


def spelled_signature(label: str) -> int:
    """That of a key or mode as it is spelled, so that Gb major has -6; 0 where there is none."""
    tonic, _, mode = label.partition(":")
    if mode not in _FIFTHS_ABOVE_MAJOR:
        return 0
    fifths = "FCGDAEB".index(tonic[0]) - 1 + 7 * (tonic.count("#") - tonic[1:].count("b"))
    return fifths - _FIFTHS_ABOVE_MAJOR[mode]


def nearest_key_index(label: str) -> int | None:
    """For a mode, the major or minor key with its scale."""
    key = parse_key(label)
    if not key or key[1] not in _FIFTHS_ABOVE_MAJOR:
        return None
    major = 7 * spelled_signature(label) % 12
    return major if _FIFTHS_ABOVE_MAJOR[key[1]] < 2 else 12 + (major + 9) % 12


def key_label(index: int) -> str:
    if index < 12:
        return f"{spell(index, centre=signature(index))}:maj"
    return f"{spell(index - 12, centre=signature(index) + 3)}:min"


def main_key(keys: Segments) -> str:
    """The key that lasts longest in total; `N` if there is none."""
    microseconds: Counter[tuple[int, str]] = Counter()
    spelling = {}
    for start, end, label in keys:
        if key := parse_key(label):
            microseconds[key] += round(1e6 * min(end - start, 1e6))  # rounded, so that the first of equals wins
            spelling[key] = label
    return spelling[microseconds.most_common(1)[0][0]] if microseconds else "N"

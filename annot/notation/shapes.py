"""How a guitarist holds a chord."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence

from annot.notation import spelling
from annot.notation.instruments import GUITAR_STRINGS
from annot.notation.score import Shape
from annot.notation.symbols import ChordSymbol

_FINGERS, _FRETS_UNDER_A_HAND, _HIGHEST_POSITION = 4, 4, 11
# The shapes that every guitarist knows, where the search would find an easier but odder one.
_TAUGHT = {
    "C": "x32010", "D": "xx0232", "E": "022100", "F": "133211", "G": "320003", "A": "x02220", "B": "x24442",
    "Bb": "x13331", "C7": "x32310", "D7": "xx0212", "E7": "020100", "F7": "131211", "G7": "320001", "A7": "x02020",
    "B7": "x21202", "Dm7": "xx0211", "Em7": "022030", "Bm7": "x24232", "Fmaj7": "xx3210", "Gmaj7": "320002",
    "Dsus4": "xx0233", "Esus4": "022200", "Gsus4": "330013", "Asus4": "x02230", "Csus4": "x33011",
    "C(add9)": "x32030", "D/F#": "2x0232", "G/B": "x20003", "C/G": "332010", "C/E": "032010", "C/B": "x22010",
}  # fmt: skip


@functools.lru_cache(maxsize=1024)
def shape_of(symbol: ChordSymbol) -> Shape | None:
    """The easiest that has the bass lowest. None for no chord."""
    if symbol.root is None:
        return None
    if taught := _TAUGHT.get(str(symbol)):
        return tuple(None if fret == "x" else int(fret) for fret in taught)
    root, tones = spelling.pitch_class(symbol.root), frozenset(map(spelling.pitch_class, symbol.tones))
    bass = root if symbol.bass is None else spelling.pitch_class(symbol.bass)
    needed = set(tones)
    # What a guitarist leaves out: the fifth at once from four tones, and then more only while no shape has the rest.
    for spare in (7, 5, 2, 0, 9, 6, 8, 1, 3, 10, 11, 4):
        if len(needed) > 3:
            needed -= {(root + spare) % 12} - {bass}
        shapes = [shape for shape in _shapes(bass, tones) if needed <= _sounded(shape)]
        if shapes:
            return min(shapes, key=lambda shape: difficulty(shape) + 0.8 * len(tones - _sounded(shape)))
    return None


def _sounded(shape: Shape) -> set[int]:
    return {(string + fret) % 12 for string, fret in zip(GUITAR_STRINGS, shape) if fret is not None}


@functools.lru_cache(maxsize=16)
def _shapes(bass: int, tones: frozenset[int]) -> list[Shape]:
    found = (shape for position in range(1, _HIGHEST_POSITION + 1) for shape in _in_position(position, bass, tones))
    return [shape for shape in dict.fromkeys(found) if can_be_held(shape)]


def _in_position(position: int, bass: int, tones: frozenset[int]) -> Iterator[Shape]:
    """A power chord takes three strings. Any other takes all from its bass up, but for one at either end."""
    frets = [0] * (position == 1) + list(range(position, position + _FRETS_UNDER_A_HAND))
    for first in range(3):
        choices: list[list[int | None]] = [[None] for _ in GUITAR_STRINGS]
        choices[first] = [fret for fret in frets if (GUITAR_STRINGS[first] + fret) % 12 == bass]
        for string in range(first + 1, first + 3 if len(tones) < 3 else len(GUITAR_STRINGS)):
            choices[string] = [fret for fret in frets if (GUITAR_STRINGS[string] + fret) % 12 in tones]
            if string in (first + 1, len(GUITAR_STRINGS) - 1):
                choices[string].append(None)
        yield from itertools.product(*choices)


def first_fret(shape: Shape) -> int:
    """Of its diagram."""
    held = [fret for fret in shape if fret] or [1]
    return min(held) if max(held) > _FRETS_UNDER_A_HAND else 1


def barre(shape: Shape) -> range:
    """The strings that the first finger lies across, if the other fingers are too few."""
    held = [fret for fret in shape if fret]
    if len(held) <= _FINGERS:
        return range(0)
    return range(shape.index(min(held)), max(n for n, fret in enumerate(shape) if fret) + 1)


def can_be_held(shape: Shape) -> bool:
    """By four fingers. A barre leaves no string open that lies under the hand."""
    held = [fret for fret in shape if fret]
    if not (across := barre(shape)):
        return True
    return sum(fret > min(held) for fret in held) < _FINGERS and 0 not in shape[across.start :]


def difficulty(shape: Shape) -> float:
    """An open chord has about 1, and a barre chord 3 or more."""
    held = [fret for fret in shape if fret] or [1]
    sounding = [string for string, fret in enumerate(shape) if fret is not None]
    damped_within = sounding[-1] - sounding[0] + 1 - len(sounding)
    fingers = 1 + sum(fret > min(held) for fret in held) if barre(shape) else len(held)
    is_stretched = max(held) - min(held) == _FRETS_UNDER_A_HAND - 1
    lacks_open_strings = 0 not in shape
    thinness = 0.45 * (len(shape) - len(sounding)) + 0.6 * (shape[-1] is None) + 1.0 * damped_within
    return (
        0.2 * fingers + 0.2 * max(held) + 2.0 * is_stretched + 1.5 * lacks_open_strings + thinness
        + 0.4 * _zigzags(shape)
    )  # fmt: skip


def _zigzags(shape: Sequence[int | None]) -> int:
    """Open strings between held ones, far from the nut."""
    held = [string for string, fret in enumerate(shape) if fret]
    return shape[held[0] : held[-1]].count(0) if held and max(filter(None, shape)) > 3 else 0

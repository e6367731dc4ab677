"""How a guitarist holds a chord."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator

from annot.notation import spelling
from annot.notation.instruments import GUITAR_STRINGS
from annot.notation.score import Shape
from annot.notation.symbols import ChordSymbol

_FINGERS, _FRETS_UNDER_A_HAND, _HIGHEST_POSITION = 4, 4, 11
# The shapes that guitarists are taught, which a search for the easiest would not find: open ones, and then by suffix
# those that move along the neck with their root on the lowest string that sounds.
_OPEN = {
    "C": "x32010", "D": "xx0232", "G": "320003", "Dm": "xx0231", "C7": "x32310", "D7": "xx0212", "G7": "320001",
    "B7": "x21202", "Dm7": "xx0211", "Cmaj7": "x32000", "Dmaj7": "xx0222", "Fmaj7": "xx3210", "Gmaj7": "320002",
    "Csus4": "x33011", "Dsus4": "xx0233", "Gsus4": "330013", "Dsus2": "xx0230", "Fsus2": "xx3011", "C6": "x32210",
    "D6": "xx0202", "G6": "320000", "D7sus4": "xx0213", "C(add9)": "x32030", "E9": "020102", "D5": "xx023x",
    "D/F#": "2x0232", "G/B": "x20003", "C/G": "332010", "C/E": "032010", "C/B": "x22010", "Dm/F": "xx3231",
}  # fmt: skip
_MOVABLE = {
    "": ("022100", "x02220"), "m": ("022000", "x02210"), "7": ("020100", "x02020"), "m7": ("020000", "x02010"),
    "maj7": ("0x110x", "x02120"), "sus4": ("022200", "x02230"), "sus2": ("x02200",), "5": ("022xxx", "x022xx"),
    "7sus4": ("020200", "x02030"), "6": ("1x021x", "x2110x"), "9": ("020102", "x1011x"), "13": ("0x012x", "x0x022"),
    "dim": ("0120xx", "x0121x"), "m7b5": ("1x110x", "x0101x"), "dim7": ("1x010x", "x1202x"),
}  # fmt: skip


@functools.lru_cache(maxsize=1024)
def shape_of(symbol: ChordSymbol) -> Shape | None:
    """With the bass lowest. None for no chord."""
    if symbol.root is None:
        return None
    if taught := _OPEN.get(str(symbol)):
        return _read(taught)
    if symbol.bass is None and symbol.suffix in _MOVABLE:
        moved = (_moved(_read(form), spelling.pitch_class(symbol.root)) for form in _MOVABLE[symbol.suffix])
        return min(moved, key=lambda shape: max(filter(None, shape)))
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


def _read(frets: str) -> Shape:
    return tuple(None if fret == "x" else int(fret) for fret in frets)


def _moved(form: Shape, root: int) -> Shape:
    lowest = next(string + fret for string, fret in zip(GUITAR_STRINGS, form) if fret is not None)
    return tuple(None if fret is None else fret + (root - lowest) % 12 for fret in form)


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
        + 0.8 * _zigzags(shape)
    )  # fmt: skip


def _zigzags(shape: Shape) -> int:
    """Open strings between held ones, where the hand is spread or far from the nut."""
    held, frets = [string for string, fret in enumerate(shape) if fret], list(filter(None, shape))
    return shape[held[0] : held[-1]].count(0) if frets and (max(frets) > 3 or max(frets) - min(frets) > 1) else 0

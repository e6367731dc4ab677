"""Chord symbols as players write them: `F#m7`, `Bb/D`, `N.C.`."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from annot.annotations.chords import parse_chord
from annot.notation import spelling
from annot.notation.spelling import FAMILIAR, Key


class Degree(NamedTuple):
    """A tone that MusicXML's `kind` lacks, or has wrongly."""

    number: int
    sharps: int = 0
    action: str = "add"

    def __str__(self) -> str:
        if self.action == "subtract":
            return f"no{self.number}"
        if (self.number, self.sharps) == (7, 1):  # MusicXML counts from a minor seventh
            return "maj7"
        return {-1: "b", 0: "add", 1: "#"}[self.sharps] + str(self.number)


class Quality(NamedTuple):
    """`tones` are semitones above the root. `implied` are degrees that the suffix says and the kind does not."""

    suffix: str
    kind: str
    tones: tuple[int, ...]
    implied: tuple[Degree, ...] = ()


# Where two are equally near to a chord, the earlier is taken.
_QUALITIES = (
    Quality("7", "dominant", (0, 4, 7, 10)),
    Quality("m7", "minor-seventh", (0, 3, 7, 10)),
    Quality("maj7", "major-seventh", (0, 4, 7, 11)),
    Quality("", "major", (0, 4, 7)),
    Quality("m", "minor", (0, 3, 7)),
    Quality("5", "power", (0, 7)),
    Quality("(root)", "pedal", (0,)),
    Quality("dim", "diminished", (0, 3, 6)),
    Quality("aug", "augmented", (0, 4, 8)),
    Quality("sus4", "suspended-fourth", (0, 5, 7)),
    Quality("sus2", "suspended-second", (0, 2, 7)),
    Quality("6", "major-sixth", (0, 4, 7, 9)),
    Quality("m6", "minor-sixth", (0, 3, 7, 9)),
    Quality("m(maj7)", "major-minor", (0, 3, 7, 11)),
    Quality("dim7", "diminished-seventh", (0, 3, 6, 9)),
    Quality("m7b5", "half-diminished", (0, 3, 6, 10)),
    Quality("aug7", "augmented-seventh", (0, 4, 8, 10)),
    Quality("maj7(#5)", "major-seventh", (0, 4, 8, 11), (Degree(5, 1, "alter"),)),
    Quality("maj7sus4", "suspended-fourth", (0, 5, 7, 11), (Degree(7, 1),)),
    Quality("7sus4", "suspended-fourth", (0, 5, 7, 10), (Degree(7),)),
    Quality("9sus4", "suspended-fourth", (0, 5, 7, 10, 2), (Degree(7), Degree(9))),
    Quality("9", "dominant-ninth", (0, 4, 7, 10, 2)),
    Quality("m9", "minor-ninth", (0, 3, 7, 10, 2)),
    Quality("maj9", "major-ninth", (0, 4, 7, 11, 2)),
    Quality("11", "dominant-11th", (0, 4, 7, 10, 2, 5)),
    Quality("m11", "minor-11th", (0, 3, 7, 10, 2, 5)),
    Quality("maj11", "major-11th", (0, 4, 7, 11, 2, 5)),
    Quality("13", "dominant-13th", (0, 4, 7, 10, 2, 5, 9)),
    Quality("m13", "minor-13th", (0, 3, 7, 10, 2, 5, 9)),
    Quality("maj13", "major-13th", (0, 4, 7, 11, 2, 5, 9)),
)
_TENSIONS = {
    1: Degree(9, -1),
    2: Degree(9),
    3: Degree(9, 1),
    4: Degree(3),
    5: Degree(11),
    6: Degree(11, 1),
    7: Degree(5),
    8: Degree(13, -1),
    9: Degree(13),
    10: Degree(7),
    11: Degree(7, 1),
}
_ALTERED_FIFTHS = {6: Degree(5, -1, "alter"), 8: Degree(5, 1, "alter")}
_OMISSIONS = {0: 1, 2: 9, 3: 3, 4: 3, 5: 11, 6: 5, 7: 5, 8: 5, 9: 13, 10: 7, 11: 7}
_FIFTHS_ABOVE_ROOT = (0, -5, 2, -3, 4, -1, -6, 1, 8, 3, -2, 5)  # of each number of semitones


class ChordSymbol(NamedTuple):
    """`root`, `bass` and `tones` are names, as in `spelling`. With no root, the quality's suffix is all there is."""

    quality: Quality
    root: int | None = None
    degrees: tuple[Degree, ...] = ()
    bass: int | None = None
    tones: tuple[int, ...] = ()

    @property
    def suffix(self) -> str:
        added = f"({','.join(map(str, self.degrees))})" if self.degrees else ""
        return (self.quality.suffix + added).replace(")(", ",")

    def __str__(self) -> str:
        root = "" if self.root is None else spelling.text(self.root)
        bass = "" if self.bass is None else f"/{spelling.text(self.bass)}"
        return root + self.suffix + bass


NO_CHORD = ChordSymbol(Quality("N.C.", "none", ()))
UNKNOWN = ChordSymbol(Quality("?", "none", ()))


def in_beats(chords: Sequence[ChordSymbol], named: Callable[[ChordSymbol], str] = str) -> str:
    """A bar's chord; or if it has several, a word for each beat, with a dot where the chord goes on."""
    words = ["." if now == before else named(now) for before, now in zip([None, *chords], chords)]
    return " ".join(words) if len(set(chords)) > 1 else words[0]


@functools.lru_cache(maxsize=4096)
def chord_symbol(label: str, key: Key, transpose: int = 0) -> ChordSymbol:
    """A Harte label, moved by some semitones into `key` and spelled for it."""
    chord, upper = parse_chord(label), parse_chord(label.partition("/")[0])
    if not chord or not upper:
        return NO_CHORD if label == "N" else UNKNOWN
    tones = upper.all_tones
    quality = min(_QUALITIES, key=lambda quality: len(tones ^ set(quality.tones)))
    root = _root_name(chord.root + transpose, tones, key)
    bass = None
    if chord.bass:
        bass = root + _FIFTHS_ABOVE_ROOT[chord.bass]
        if bass not in spelling.SINGLE_ACCIDENTALS:
            bass = spelling.nearest(spelling.pitch_class(bass), bass)
    names = tuple(root + _FIFTHS_ABOVE_ROOT[tone] for tone in sorted(chord.all_tones))
    return ChordSymbol(quality, root, _degrees(tones, quality), bass, names)


def _root_name(root: int, tones: frozenset[int], key: Key) -> int:
    """Outside the scale, major chords lean to flats, and minor and above all diminished ones to sharps.

    Only the key's own chords have such roots as C flat, and no minor chord has a double flat for its third.
    """
    is_minor = 3 in tones and 4 not in tones
    lean = (2.6 if 7 in tones else 5.4) if is_minor else 0.4
    roots = FAMILIAR[1:] if is_minor else FAMILIAR
    for name in key.scale:
        is_own = all(name + _FIFTHS_ABOVE_ROOT[tone] in key.scale for tone in tones & {3, 4, 6, 7})
        if spelling.pitch_class(name) == root % 12 and (name in roots or is_own):
            return name
    return spelling.nearest(root, key.signature + lean, roots)


def _degrees(tones: frozenset[int], quality: Quality) -> tuple[Degree, ...]:
    added, missing = tones - set(quality.tones), set(quality.tones) - tones
    degrees = []
    for tone in sorted(added):
        if 7 in missing and tone in _ALTERED_FIFTHS:
            degrees.append(_ALTERED_FIFTHS[tone])
            missing.remove(7)
        else:
            degrees.append(_TENSIONS[tone])
    return (*degrees, *(Degree(_OMISSIONS[tone], action="subtract") for tone in sorted(missing)))

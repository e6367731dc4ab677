"""Chord sequences in a known key, as (label, length in bars), with both modes equally likely."""

from __future__ import annotations

import functools
import json
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from annot.annotations.chords import QUALITIES, chord_label, parse_chord
from annot.annotations.keys import key_index, normalise_key
from annot.annotations.leadsheet import normalise_chord
from annot.training.corpus import symbolic

_LENGTH = 48  # chords: more than a piece can use
_DEGREES = {"1": 0, "b2": 1, "2": 2, "b3": 3, "3": 4, "4": 5, "#4": 6, "5": 7, "b6": 8, "6": 9, "b7": 10, "7": 11}

# Major, then minor. A word is a bar, as degree:quality; a comma splits the bar.
_PHRASES = {
    "pop": (
        ("1 5 6:min 4", "1 6:min 4 5", "1 4 5 1", "1 4 1 5", "1 b7 4 1", "1 2:min 4 1", "4 5 1 1", "2:min 5:7 1 1",
         "1 3:min 4 5", "1 1:7 4 4:min", "1 1 4 4", "1 5 4 1", "1,4 5,6:min 2:min,5 1", "1 2:7 5:7 1",
         "1 1 5:7 5:7 5:7 5:7 1 1", "4 1 5 1", "1 3:7 6:min 4 1 5 1 1", "6:min 4 1 5 1 4 5 1"),
        ("1:min b6 b3 b7", "1:min b7 b6 5", "1:min 4:min 5:7 1:min", "1:min b6 b7 1:min", "1:min 4:min 1:min 5:min",
         "1:min 1:min 4:min 4:min", "1:min b3 b7 4", "1:min7 4:7 1:min7 4:7", "1:min b7 1:min b7", "b6 b7 1:min 1:min",
         "1:min b6 4:min 5", "1:min 5:min b6 b7", "1:min 1:min 1:min b7", "1:min b3 4:min b6", "1:min b2 1:min b7:min",
         "1:min,b7 b6,b3 4:min,5 1:min", "1:min 4:min b7 b3 b6 2:dim 5:7 1:min", "1:min7 1:min7 1:min7 5:min7",
         "1:min 1:min 5:7 5:7 5:7 5:7 1:min 1:min"),
    ),
    "jazz": (
        ("2:min7 5:7 1:maj7 1:maj7", "1:maj7,6:min7 2:min7,5:7 3:min7,6:7 2:min7,5:7", "1:maj7 6:7 2:min7 5:7",
         "1:maj7 1:maj7 4:maj7 4:maj7", "1:maj7 2:7 2:min7,5:7 1:maj6", "4:maj7 4:min6 3:min7,6:7 2:min7,5:7 1:maj7",
         "1:maj7 7:hdim7,3:7 6:min7 5:min7,1:7 4:maj7 b7:7 1:maj6 5:7", "1:maj6 b2:dim7 2:min7 5:7",
         "4:maj7 5:7 1:maj7 6:min7", "1:maj7 5:7 4:maj7 1:maj7", "2:min7 5:7 1:maj7 4:maj7",
         "1:maj7 5:7 6:min7 3:min7 4:maj7 1:maj7 4:maj7 5:7", "1:7 4:7 1:7 1:7 4:7 4:7 1:7 6:7 2:min7 5:7 1:7 5:7"),
        ("2:hdim7 5:7 1:min7 1:min7", "1:min7 4:min7 2:hdim7,5:7 1:min6", "1:min7 1:min7 4:min7 4:min7",
         "4:min7 b7:7 b3:maj7 b6:maj7 2:hdim7 5:7 1:min7 1:min7", "1:min6,6:hdim7 2:hdim7,5:7 1:min7 5:7",
         "1:min7 b6:7 5:7 1:min7", "1:min 1:minmaj7 1:min7 1:min6", "1:min7 b6:maj7 b7:7 1:min7", "1:min7 7:dim7"),
    ),
}  # fmt: skip
_RARE = ("sus4", "sus4", "sus2", "sus2", "sus4(b7)", "aug", "aug", "dim", "dim7", "dim7", "hdim7")
_COLOURS = {"maj": ("7", "maj7", "maj6"), "min": ("min7", "min7", "min6", "minmaj7")}


class Progression(NamedTuple):
    """`key` is None where the chords keep to none."""

    chords: list[tuple[str, float]]
    key: int | None


def composed(idiom: str, rng: np.random.Generator) -> Progression:
    """Two stock phrases, taking turns at random."""
    minor, tonic = int(rng.integers(2)), int(rng.integers(12))
    phrases = rng.choice(_PHRASES[idiom][minor], 2)
    chords: list[tuple[str, float]] = []
    while len(chords) < _LENGTH:
        for bar in rng.choice(phrases).split():
            for word in bar.split(","):
                degree, _, quality = word.partition(":")
                label = chord_label(tonic + _DEGREES[degree], quality or "maj")
                chords.append((label, 1 / len(bar.split(","))))
    return Progression(chords, tonic + 12 * minor)


def unusual(rng: np.random.Generator) -> Progression:
    """A stock progression with rare chords and inversions put in."""
    chords = []
    for label, bars in composed("pop", rng).chords:
        chord, luck = parse_chord(label), rng.random()
        assert chord
        if luck < 0.5:
            label = chord_label(chord.root + int(rng.choice([0, 0, 0, 1, 11])), rng.choice(_RARE))
        elif luck < 0.75 and chord.triad in _COLOURS:
            label = chord_label(chord.root, rng.choice(_COLOURS[chord.triad]))
        elif luck < 0.85 and chord.triad in _COLOURS:
            label = chord_label(chord.root, chord.triad, int(rng.choice(QUALITIES[chord.triad][1:])))
        chords.append((label, bars))
    return Progression(chords, None)


@functools.cache
def _song_sections(corpora: Path, held_out: bool) -> tuple[list[Progression], list[Progression]]:
    """The stretches of Billboard and Isophonics songs that keep to one key, by mode."""
    sections: tuple[list[Progression], list[Progression]] = ([], [])
    for corpus, key_folder in ((corpora / "billboard", "keys_inferred"), (corpora / "isophonics", "keys")):
        for number, entry in enumerate(symbolic.index(corpus)):
            if symbolic.is_held_out(number) != held_out:
                continue
            chords = symbolic.segments(corpus / "chords" / f"{entry['id']}.lab")
            bar_s = float(np.median(chords.end_s - chords.start_s))
            bar_s /= 2.0 ** round(np.log2(bar_s / 2.1))
            for start_s, end_s, label in symbolic.segments(corpus / key_folder / f"{entry['id']}.lab"):
                played = [(x, (b - a) / bar_s) for a, b, x in chords.clipped(start_s, end_s) if parse_chord(x)]
                if (key := key_index(label)) is not None and len(played) >= 16:
                    sections[key // 12].append(Progression(played, key))
    return sections


def borrowed(corpora: Path, held_out: bool, rng: np.random.Generator) -> Progression:
    """From somewhere in a real song, with its lengths rounded to fill whole bars."""
    sections = _song_sections(corpora, held_out)[rng.integers(2)]
    section = sections[rng.integers(len(sections))]
    first = rng.integers(len(section.chords))
    chords: list[tuple[str, float]] = []
    for label, bars in (_LENGTH * section.chords)[first : first + _LENGTH]:
        in_mid_bar = sum(length for _, length in chords) % 1 > 0
        length = 0.5 if in_mid_bar or bars < 0.7 else min(round(bars), 4)
        chords.append((re.sub(r":[15]\b.*", ":min" if _is_minor_tonic(label, section) else ":maj", label), length))
    return Progression(chords, section.key)


def _is_minor_tonic(label: str, section: Progression) -> bool:
    chord = parse_chord(label)
    return chord is not None and section.key == chord.root + 12


def _from_ireal(symbol: str) -> str | None:
    """A chord in brackets is an alternative, and 0 stands for a degree sign."""
    return normalise_chord(re.sub(r"\(.*\)", "", symbol).replace("0", "dim").replace("m/maj", "mM"))


@functools.cache
def _standards(corpora: Path, held_out: bool) -> tuple[list[Progression], list[Progression]]:
    """The jazz charts that name their key, by mode."""
    charts: tuple[list[Progression], list[Progression]] = ([], [])
    for number, tune in enumerate(json.loads((corpora / "jazz_standards" / "JazzStandards.json").read_bytes())):
        key = key_index(normalise_key(tune.get("Key", "X").replace("min", ":min")) or "X")
        bars = "|".join(section.get("MainSegment", {}).get("Chords", "") for section in tune["Sections"]).split("|")
        symbols = [(_from_ireal(symbol), 1 / len(bar.split(","))) for bar in bars for symbol in bar.split(",")]
        chords = [(label, length) for label, length in symbols if label and parse_chord(label)]
        if key is not None and len(chords) == len(symbols) and symbolic.is_held_out(number) == held_out:
            charts[key // 12].append(Progression(chords, key))
    return charts


def standard(corpora: Path, held_out: bool, rng: np.random.Generator) -> Progression:
    """From the top of a jazz chart, or from a later phrase."""
    charts = _standards(corpora, held_out)[int(rng.random() < 0.35)]
    chart = charts[rng.integers(len(charts))]
    starts = np.cumsum([0, *(length for _, length in chart.chords[:-1])]).round(3)
    first = rng.choice(np.flatnonzero(starts % 4 == 0))
    return Progression((_LENGTH * chart.chords)[first : first + _LENGTH], chart.key)

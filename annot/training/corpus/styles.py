"""Styles of music: their metre, tempo and harmony, and who plays in them."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from annot.annotations import Beats, Segments
from annot.formats.midi import Track
from annot.training.corpus import progressions
from annot.training.corpus.arrangement import EXCERPT_S, Commission
from annot.training.corpus.chart import Chart, Grid
from annot.training.corpus.players import guitar, keyboard

Player = Callable[[Chart], Track]

_SONG = (guitar.strumming, guitar.strumming, guitar.picking, keyboard.blocks, keyboard.arpeggios, keyboard.pad)
_ROCK = (guitar.power_chords, guitar.power_chords, guitar.strumming, keyboard.blocks)
_JAZZ = (keyboard.comping, keyboard.comping, guitar.comping)
_OOM_PAH = (keyboard.offbeats, keyboard.offbeats, guitar.picking, keyboard.pad)


class Style(NamedTuple):
    """`bass` and `groove` name ways of playing; `swung` is the share of pieces that are."""

    weight: float
    tempo_bpm: tuple[int, int]
    players: tuple[Player, ...]
    groove: str = "rock"
    bass: str | None = None
    beats_per_bar: int = 4
    division: int = 4
    swung: float = 0.0
    is_jazz: bool = False


STYLES = {
    "pop": Style(20, (66, 150), _SONG, swung=0.12),
    "ballad": Style(9, (56, 82), _SONG, "ballad", swung=0.05),
    "rock": Style(12, (85, 190), _ROCK, swung=0.1),
    "dance": Style(6, (108, 140), (keyboard.blocks, keyboard.arpeggios, keyboard.pad), "dance"),
    "swing": Style(14, (90, 230), _JAZZ, "swing", "walking", swung=1, is_jazz=True),
    "jazz ballad": Style(4, (56, 90), _JAZZ, "swing", "fifths", swung=0.5, is_jazz=True),
    "jazz waltz": Style(2, (110, 200), _JAZZ, "swing", beats_per_bar=3, swung=1, is_jazz=True),
    "bossa nova": Style(8, (75, 160), (guitar.comping, *_JAZZ), "latin", "fifths", is_jazz=True),
    "reggae": Style(4, (68, 160), (keyboard.offbeats, keyboard.offbeats), "reggae", "riff", swung=0.3),
    "country": Style(3, (90, 165), (*_OOM_PAH, guitar.strumming), bass="fifths", swung=0.3),
    "waltz": Style(9, (80, 190), (*_OOM_PAH, *_SONG[:3]), bass="fifths", beats_per_bar=3, swung=0.15),
    "two-beat": Style(3, (80, 125), (*_OOM_PAH, guitar.strumming), "two-beat", "two-beat"),
    "polka": Style(2, (95, 135), _OOM_PAH, "two-beat", "two-beat", beats_per_bar=2),
    "five": Style(3, (95, 190), (*_SONG, *_ROCK), beats_per_bar=5, swung=0.25),
    "twelve-eight": Style(4, (48, 135), (*_SONG, *_ROCK), division=3),
    "nine-eight": Style(2, (52, 130), _SONG, beats_per_bar=3, division=3),
    "six-eight": Style(5, (46, 140), _SONG, beats_per_bar=2, division=3),
}


def random_style(rng: np.random.Generator, jazz_weight: float = 1.0) -> Style:
    styles = list(STYLES.values())
    weights = np.array([style.weight * (jazz_weight if style.is_jazz else 1) for style in styles])
    return styles[rng.choice(len(styles), p=weights / weights.sum())]


def _grid(style: Style, rng: np.random.Generator, unsteadiness: float) -> Grid:
    beat_s = 60 / np.exp(rng.uniform(*np.log(style.tempo_bpm)))
    count = int(1.3 * EXCERPT_S / beat_s)
    drift = np.cumsum(rng.normal(0, rng.uniform(0, unsteadiness), count))
    time_s = rng.uniform(0.05, 0.4) + np.append(0, np.cumsum(beat_s * np.exp(drift - drift.mean())))
    metre = (3 * style.beats_per_bar, 8) if style.division == 3 else (style.beats_per_bar, 4)
    beats = Beats(time_s, 1 + np.arange(len(time_s)) % style.beats_per_bar, metre=metre)
    swing = rng.uniform(0.58, 0.69) if rng.random() < style.swung else 0.5
    return Grid(beats, style.division, swing)


def _progression(style: Style, corpora: Path, held_out: bool, rng: np.random.Generator) -> progressions.Progression:
    luck = rng.random()
    if style.is_jazz and luck < 0.55:
        return progressions.standard(corpora, held_out, rng)
    if style.is_jazz and luck < 0.9:
        return progressions.composed("jazz", rng)
    if luck < 0.5:
        return progressions.borrowed(corpora, held_out, rng)
    return progressions.composed("pop", rng) if luck < 0.85 else progressions.unusual(rng)


def new_chart(style: Style, order: Commission, unsteadiness: float, hurried: float = 0.04) -> Chart:
    """`unsteadiness` is the most by which the tempo may wander from beat to beat, as a share.

    `hurried` is the share of pieces with a chord for each beat.
    """
    rng = order.rng
    grid = _grid(style, rng, unsteadiness)
    chords, key = _progression(style, order.corpora, order.held_out, rng)
    pace = rng.choice([0.25, 0.5, 1, 2], p=[hurried, 0.1, 0.8 - hurried, 0.1]) if style.beats_per_bar == 4 else 1.0
    labels, bars = zip(*(4 * chords))
    beats = np.ceil(np.append(0, np.cumsum(bars)) * pace * style.beats_per_bar)
    if rng.random() < 0.15:  # some changes are pushed ahead of the beat
        beats[1:] -= (style.division - 2) / style.division * (rng.random(len(bars)) < 0.4)
        beats = np.minimum.accumulate(beats[::-1])[::-1]  # and may overtake a chord that has no beat of its own
    steps = np.rint(beats * style.division).astype(int)
    edges_s = grid.time_s[np.minimum(steps, len(grid) - 1)]
    played = Segments.from_rows(row for row in zip(edges_s, edges_s[1:], labels) if row[1] > row[0])
    return Chart(grid, played, key, rng)

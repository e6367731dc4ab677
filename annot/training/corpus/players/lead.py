"""Tunes that wander through the key's scale, lean on chord tones, and breathe between phrases."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.annotations.chords import Chord
from annot.formats.midi import Track
from annot.training.corpus.chart import BEAT, EIGHTH, SIXTEENTH, Chart, Row
from annot.training.corpus.instruments import LEAD_RANGES

_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10))
# How often a step of each strength has a note: slow, songlike, busy.
_PACES = ((0, 0.08, 0.4, 0.7, 0.9), (0.08, 0.5, 0.7, 0.75, 0.8), (0.3, 0.85, 0.85, 0.85, 0.85))
_SHORTEST_S = 0.07


def lead(chart: Chart, program: int, lowest: int = 0, rhythm: Array | None = None) -> Track:
    """On some part of the instrument's range, from `lowest` up."""
    low, high = LEAD_RANGES[program]
    low = min(max(low, lowest), high - 14)
    centre = chart.rng.uniform(low + 4, high - 4)
    pitches = np.arange(max(low, round(centre) - 11), min(high, round(centre) + 11) + 1)
    stride, repeats = chart.pick(1.5, 2, 2.5, 4.5), chart.pick(0.05, 0.15, 0.15, 0.3, 0.8)
    held, resting = chart.pick(1, 1, 1, 0.92, 0.75, 0.5), _breaths(chart)
    pitch, chordal = int(chart.rng.choice(pitches)), chart.pick(1, 3, 3, 10)
    rows: list[Row] = []
    rhythm = _rhythm(chart) if rhythm is None else rhythm
    for hit in chart.hits(rhythm | (resting & ~np.roll(resting, 1)), on_changes=False):
        if resting[hit.step] or hit.end_s - hit.start_s < _SHORTEST_S:
            continue
        if not chart.chance(repeats):
            lean = chordal if hit.end_s - hit.start_s > 0.2 else 0.5
            odds = _fit(chart, hit.chord, pitches, lean) * np.exp(-np.abs(pitches - pitch) / stride)
            odds[pitches == pitch] = 0
            pitch = int(chart.rng.choice(pitches, p=odds / odds.sum()))
        rows.append((hit.start_s, hit.start_s + held * min(hit.end_s - hit.start_s, 4), pitch))
    return chart.track(rows, [program])


def _rhythm(chart: Chart) -> Array:
    grid, luck = chart.grid, chart.rng.random()
    if luck < 0.1 and not grid.swung:
        return grid.at_least(SIXTEENTH if grid.beat_s > 0.3 else EIGHTH)
    if luck < 0.22:
        return grid.at_least(chart.pick(EIGHTH, BEAT))
    return chart.figure(chart.pick(*_PACES, _PACES[1]), bars=chart.pick(2, 4, 16))


def _breaths(chart: Chart) -> Array:
    """The steps at the end of each phrase."""
    phrase = chart.pick(2, 4, 4, 8) * chart.grid.bar_length
    return chart.grid.repeated(np.arange(phrase) >= phrase * chart.pick(0.55, 0.7, 0.85, 0.9, 1))


def _fit(chart: Chart, chord: Chord, pitches: Array, lean: float) -> Array:
    in_chord = np.isin((pitches - chord.root) % 12, list(chord.tones))
    if chart.key is None:
        return 0.15 + (1 + lean) * in_chord
    degrees = (pitches - chart.key) % 12
    in_scale = np.isin(degrees, _SCALES[chart.key // 12])
    return 0.03 + np.where(in_chord, 1 + lean, in_scale) * (1 + 0.5 * (degrees == 0) + 0.2 * (degrees == 7))

"""Exercises in what the other pieces hold too seldom."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from annot.annotations import Segments
from annot.annotations.chords import chord_label
from annot.formats.midi import Track
from annot.training.corpus import instruments, styles
from annot.training.corpus.arrangement import EXCERPT_S, NO_CHORD, Arrangement, Commission
from annot.training.corpus.chart import BEAT, EIGHTH, HALF_BAR, Chart, Row, at_or_above
from annot.training.corpus.ensembles import arranged, at_level, new_chart
from annot.training.corpus.performance import gliding, performed
from annot.training.corpus.players import guitar, keyboard, voicings
from annot.training.corpus.players.lead import lead

_PLUCKED = (0, 0, 0, 4, 24, 24, 25, 25, 25, 25, 26, 27, 27, 46, instruments.PLUCKED_SYNTH)
_TRIADS_IN_MAJOR = ((0, "maj"), (2, "min"), (4, "min"), (5, "maj"), (7, "maj"), (9, "min"))
_QUALITIES = ("maj", "min", "7", "maj7", "min7", "minmaj7", "dim", "hdim7", "hdim7", "dim7", "aug", "sus4", "sus2")


def _wandering(chart: Chart, program: int, strength: int, held: float, stride: float) -> Track:
    """Even notes, mostly of the chord, that lie about `stride` semitones apart."""
    low, high = instruments.LEAD_RANGES[program]
    lowest = int(chart.rng.triangular(low, low, min(high, 90) - 14))
    pitches = np.arange(lowest, lowest + 15)
    pitch, passing = chart.rng.choice(pitches), chart.pick(0.01, 0.05, 0.15)
    rows: list[Row] = []
    for hit in chart.hits(chart.grid.at_least(strength), on_changes=False):
        in_chord = np.isin((pitches - hit.chord.root) % 12, list(hit.chord.tones))
        odds = np.where(in_chord, 1, passing) * np.exp(-np.abs(pitches - pitch) / stride)
        odds[pitches == pitch] *= 0.15
        pitch = chart.rng.choice(pitches, p=odds / odds.sum())
        rows.append((hit.start_s, hit.start_s + held * (hit.end_s - hit.start_s), pitch))
    return chart.track(rows, [program])


def _alone(chart: Chart, line: Track) -> Arrangement:
    """It may stop early, so that its last note dies away."""
    notes = line.notes.select(line.notes.onset_s < chart.rng.uniform(0.6, 1.3) * EXCERPT_S)
    tracks = {"melody": [replace(line, notes=notes)], "bass": []}
    return Arrangement(EXCERPT_S, tracks, {"chords": NO_CHORD}, in_one_stem=True)


def broken_chords(order: Commission) -> Arrangement:
    """A plucked or struck tune that spells out its chords, and is still a lone line."""
    _, chart = new_chart(order, unsteadiness=0.01, jazz_weight=0.2, hurried=0.15)
    strength, held = chart.pick(BEAT, BEAT, BEAT, EIGHTH), chart.pick(1, 0.95, 0.9, 0.85, 0.7)
    return _alone(chart, _wandering(chart, chart.pick(*_PLUCKED), strength, held, stride=4))


def portamento(order: Commission) -> Arrangement:
    """Long notes that slide over wide intervals."""
    _, chart = new_chart(order, unsteadiness=0.02, jazz_weight=0.5)
    line = _wandering(chart, instruments.HELD_SYNTH, chart.pick(BEAT, HALF_BAR, HALF_BAR), held=1, stride=8)
    return _alone(chart, gliding(line, order.rng))


def _any_chords(chart: Chart) -> Segments:
    """The triads of one key in any order, or chords of every quality, changing as often as each beat."""
    edges_s = chart.grid.beats.time_s[:: chart.pick(1, 1, 1, 2, 2, 4)]
    tonic, in_one_key = chart.rng.integers(12), chart.chance(0.5)
    labels = []
    for _ in edges_s[1:]:
        degree, quality = chart.pick(*_TRIADS_IN_MAJOR)
        if not in_one_key:
            degree, quality = chart.pick(degree, chart.rng.integers(12)), chart.pick(*_QUALITIES)
        labels.append(chord_label(tonic + degree, quality))
    return Segments(edges_s[:-1], edges_s[1:], labels)


def block_chords(order: Commission) -> Arrangement:
    """Chords over their roots, in an order that habit cannot guess."""
    chart = styles.new_chart(styles.STYLES["pop"], order, unsteadiness=0.01)
    chart = replace(chart, chords=_any_chords(chart), key=None)
    lowest, is_stacked, held = int(order.rng.integers(48, 62)), chart.chance(0.5), chart.pick(1, 1, 0.95, 0.8)
    rows: list[Row] = []
    for hit in chart.hits(np.zeros(len(chart.grid), bool)):
        pitches = voicings.close(hit.chord, at_or_above(lowest, hit.chord.root) if is_stacked else lowest)
        rows += [(hit.start_s, hit.start_s + held * (hit.end_s - hit.start_s), pitch) for pitch in pitches]
    chords = chart.track(rows, (*instruments.KEYBOARDS, 24, 25, 48))
    roots = keyboard.left_hand(chart, lowest - chart.pick(12, 12, 19))
    tracks = {"melody": [], "other": [chords], "bass": [at_level(roots, chords.program, chords.notes.level.mean())]}
    return replace(arranged(chart, tracks), in_one_stem=True)


def guitar_duo(order: Commission) -> Arrangement:
    """A solo over jazz chords on a second guitar."""
    chart = styles.new_chart(styles.STYLES[str(order.rng.choice(["bossa nova", "swing", "jazz ballad"]))], order, 0.012)
    solo = performed(lead(chart, chart.pick(24, 25, 25, 26, 27), lowest=48), order.rng)
    player = chart.pick(guitar.comping, guitar.comping, guitar.strumming, guitar.picking)
    return arranged(chart, {"other": [player(chart)], "bass": [], "melody": [solo]})

"""Keyboard accompaniments, and a pianist's left hand."""

from __future__ import annotations

import numpy as np

from annot.formats.midi import Track
from annot.training.corpus.chart import BAR, BEAT, EIGHTH, HALF_BAR, Chart, Row, at_or_above
from annot.training.corpus.instruments import KEYBOARDS, PADS, PIANOS
from annot.training.corpus.players import voicings


def blocks(chart: Chart, lowest: int | None = None) -> Track:
    """Without `lowest`, anywhere in the middle, and a high voicing gets its bass note too."""
    adds_bass = lowest is None
    lowest = lowest or int(chart.rng.integers(48, 66))
    held = chart.rng.uniform(0.6, 1)
    rows: list[Row] = []
    for hit in chart.hits(chart.grid.at_least(BAR) if chart.chance(0.25) else chart.rhythm()):
        pitches = voicings.close(hit.chord, lowest)
        if adds_bass and hit.is_change and lowest > 54:
            pitches.append(at_or_above(45, hit.chord.root + hit.chord.bass))
        rows += [(hit.start_s, hit.start_s + held * (hit.end_s - hit.start_s), pitch) for pitch in pitches]
    return chart.track(rows, KEYBOARDS)


def offbeats(chart: Chart, lowest: int | None = None) -> Track:
    """Short chords between the bass notes, as in a waltz, a polka or reggae."""
    lowest = lowest or int(chart.rng.integers(52, 64))
    grid = chart.grid
    rhythm = grid.at_least(BEAT) & ~grid.at_least(HALF_BAR)
    if grid.beats_per_bar == 2 or (grid.beats_per_bar == 4 and grid.beat_s > 0.5 and chart.chance(0.6)):
        rhythm = grid.at_least(EIGHTH) & ~grid.at_least(BEAT)
    length_s = chart.rng.uniform(0.08, 0.3)
    hits = chart.hits(rhythm, on_changes=False)
    rows = [(h.start_s, h.start_s + length_s, pitch) for h in hits for pitch in voicings.close(h.chord, lowest)]
    return chart.track(rows, (*KEYBOARDS, 25, 27, 27, 48))


def arpeggios(chart: Chart, lowest: int | None = None) -> Track:
    lowest = lowest or int(chart.rng.integers(48, 66))
    order = chart.grid.repeated(chart.rng.integers(0, 12, chart.grid.bar_length))
    rows: list[Row] = []
    for hit in chart.hits(chart.grid.at_least(EIGHTH)):
        pitches = voicings.close(hit.chord, lowest)
        rows.append((hit.start_s, hit.end_s + 0.25, pitches[order[hit.step] % len(pitches)]))
    return chart.track(rows, KEYBOARDS)


def pad(chart: Chart) -> Track:
    """Held chords, sometimes under a drone on the tonic or its fifth."""
    lowest = int(chart.rng.integers(48, 70))
    rows: list[Row] = []
    if chart.key is not None and chart.chance(0.25):
        rows.append((0, chart.grid.beats.last_s, at_or_above(lowest + 12, chart.key + chart.pick(0, 0, 7))))
    for hit in chart.hits(np.zeros(len(chart.grid), bool)):
        rows += [(hit.start_s, hit.end_s, pitch) for pitch in voicings.close(hit.chord, lowest)]
    return chart.track(rows, PADS)


def comping(chart: Chart, lowest: int | None = None) -> Track:
    """Jazz voicings in a rhythm that seldom repeats. Without `lowest`, a second hand may add a root or more tones."""
    other_hand = None if lowest else chart.pick(None, None, "root", "above")
    lowest = lowest or int(chart.rng.integers(50, 62))
    longest_s = chart.pick(0.2, 0.5, 2)
    rows: list[Row] = []
    for hit in chart.hits(chart.figure([0, 0.3, 0.15, 0.25, 0.4], bars=8)):
        end_s = min(hit.end_s, hit.start_s + longest_s * chart.rng.uniform(0.6, 1.5))
        pitches = voicings.jazz(hit.chord, lowest, chart.rng)
        if other_hand == "root":
            pitches.append(at_or_above(lowest - 12, hit.chord.root + hit.chord.bass))
        elif other_hand == "above":
            pitches += voicings.jazz(hit.chord, pitches[-1] + 1, chart.rng)[:3]
        rows += [(hit.start_s, end_s, pitch) for pitch in pitches]
    return chart.track(rows, (*PIANOS, 11, 16))


def left_hand(chart: Chart, lowest: int) -> Track:
    """The bass notes alone: once or twice a bar, or on each beat."""
    held, with_fifths = chart.pick(1, 0.9, 0.85, 0.5), chart.chance(0.3)
    rows: list[Row] = []
    for hit in chart.hits(chart.grid.at_least(chart.pick(BAR, HALF_BAR, HALF_BAR, BEAT))):
        on_fifth = with_fifths and not hit.is_change and chart.grid.in_bar[hit.step] and 7 in hit.chord.tones
        pitch = at_or_above(lowest, hit.chord.root + (7 if on_fifth else hit.chord.bass))
        rows.append((hit.start_s, hit.start_s + held * (hit.end_s - hit.start_s), pitch))
    return chart.track(rows, PIANOS)

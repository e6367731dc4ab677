"""Solos of the Weimar Jazz Database: with a rhythm section, and alone on a guitar."""

from __future__ import annotations

import zlib
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from annot.annotations import Beats, Notes, Segments
from annot.formats.midi import Track, read_tracks
from annot.training.corpus import instruments, symbolic
from annot.training.corpus.arrangement import EXCERPT_S, NO_CHORD, Arrangement, Commission, excerpt, single_line
from annot.training.corpus.chart import Chart, Grid
from annot.training.corpus.performance import performed
from annot.training.corpus.players import guitar, keyboard
from annot.training.corpus.players.bass import bass
from annot.training.corpus.players.drummers import drummer

_PROGRAMS = {"ts": 66, "as": 65, "ss": 64, "bs": 67, "tp": 56, "cor": 59, "tb": 57, "cl": 71, "vib": 11, "g": 26}
_FASTEST_BPM = 230  # quicker solos are slowed down


class Solo(NamedTuple):
    entry: symbolic.Entry
    line: Track
    bass: Track
    beats: Beats
    harmony: dict[str, Segments]


def _solo(order: Commission) -> Solo:
    corpus, rng = order.corpora / "wjazzd", order.rng
    entries = [
        entry
        for entry in symbolic.index(corpus)
        if symbolic.is_held_out(zlib.crc32(entry["title"].encode())) == order.held_out
        and entry["signature"] in ("4/4", "3/4")
    ]
    entry = entries[rng.integers(len(entries))]
    stem = corpus / entry["id"]
    stretch = max(float(entry["avgtempo"]) / _FASTEST_BPM, 1) * rng.uniform(1, 1.15)
    beats = replace(symbolic.beats(stem).moved(stretch=stretch), metre=np.array([int(entry["signature"][0]), 4]))
    start_s = rng.uniform(beats.time_s[0], max(beats.time_s[0], beats.last_s - EXCERPT_S)) - 0.1
    tracks = [*read_tracks(Path(f"{stem}.mid").read_bytes(), stem)[1:], Track(Notes())]
    line, walk = (excerpt(Track(track.notes.moved(stretch=stretch)), start_s, EXCERPT_S) for track in tracks[:2])
    harmony = {
        part: symbolic.segments(Path(f"{stem}.{part}.lab")).moved(-start_s, stretch) for part in ("chords", "key")
    }
    beats = beats.moved(-start_s)
    beats = beats.select((beats.time_s >= 0) & (beats.time_s < EXCERPT_S + 2))
    return Solo(entry, single_line(line, highest=True), walk, beats, harmony)


def _played(line: Track, program: int, rng: np.random.Generator) -> Track:
    """The transcriptions have no loudness, and leave small gaps in what is played legato."""
    notes = line.notes
    following_s = np.append(notes.onset_s[1:], np.inf)
    offset_s = np.where(following_s - notes.offset_s < rng.choice([0, 0.05, 0.12]), following_s, notes.offset_s)
    level = rng.normal(0.75, 0.1, len(notes)).clip(0.3, 1)
    return performed(Track(replace(notes, offset_s=offset_s, level=level), program), rng)


def combo(order: Commission) -> Arrangement:
    solo, rng = _solo(order), order.rng
    feel = solo.entry["rhythmfeel"]
    groove = {"LATIN": "latin", "FUNK": "rock"}.get(feel, "swing")
    swing = rng.uniform(0.58, 0.69) if groove == "swing" else 0.5
    chart = Chart(Grid(solo.beats, swing=swing), solo.harmony["chords"], None, rng)
    program = chart.pick(0, 0, 26) if chart.chance(0.3) else _PROGRAMS.get(solo.entry["instrument"], 0)
    low_line = bass(chart, "walking" if feel == "SWING" else "fifths", instruments.UPRIGHT_BASSES)
    if feel == "SWING" and len(solo.bass.notes) and chart.chance(0.5):
        low_line = chart.track(solo.bass.notes, instruments.UPRIGHT_BASSES)
    tracks = {
        "melody": [_played(solo.line, program, rng)],
        "bass": [low_line],
        "other": [chart.pick(keyboard.comping, keyboard.comping, guitar.comping)(chart)],
        "drums": [drummer(order, chart, groove)],
    }
    return Arrangement(EXCERPT_S, tracks, {part: x for part, x in solo.harmony.items() if len(x)}, solo.beats)


def guitar_solo(order: Commission) -> Arrangement:
    line, rng = _solo(order).line, order.rng
    if len(line.notes):
        line = replace(line, notes=line.notes.moved(semitones=rng.integers(40, 54) - line.notes.pitch.min()))
    tracks = {"melody": [_played(line, int(rng.choice([24, 25, 25, 25, 26, 27, 29])), rng)], "bass": []}
    return Arrangement(EXCERPT_S, tracks, {"chords": NO_CHORD}, in_one_stem=True)

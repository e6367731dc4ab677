"""Drummers' recorded grooves, fitted to a chart's beats."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from annot.annotations import Notes
from annot.formats.midi import Track, read_tracks
from annot.training.corpus import symbolic
from annot.training.corpus.arrangement import Commission
from annot.training.corpus.chart import Chart
from annot.training.corpus.instruments import DRUM_KITS, JAZZ_KITS
from annot.training.corpus.players.drums import drums

_GENERAL_MIDI = {22: 42, 26: 46, 58: 43}  # by Roland's keys
_GENRES = {
    "rock": ("rock", "pop", "funk", "soul", "hiphop", "punk", "blues", "country", "gospel"),
    "ballad": ("rock", "pop", "soul", "hiphop"),
    "dance": ("dance",),
    "swing": ("jazz",),
    "latin": ("latin", "afrocuban", "afrobeat", "highlife", "neworleans"),
    "reggae": ("reggae",),
}
_TEMPO_REACH = 0.25  # octaves
_RECORDED_SHARE = 0.55


class Groove(NamedTuple):
    """The notes' times are in beats from the first downbeat, and fill whole bars."""

    genre: str
    beat_s: float
    beats_per_bar: int
    is_swung: bool
    length: int
    notes: Notes


@functools.cache
def _grooves(corpora: Path, held_out: bool) -> list[Groove]:
    grooves = []
    for entry in symbolic.index(corpora / "groove"):
        if (entry["split"] == "test") != held_out or entry["metre"] not in ("4/4", "3/4"):
            continue
        beat_s, bar = 60 / float(entry["bpm"]), int(entry["metre"][0])
        tracks = read_tracks((corpora / "groove" / f"{entry['id']}.mid").read_bytes(), entry["id"])
        notes = Notes.joined(track.notes for track in tracks).moved(stretch=1 / beat_s)
        if length := int(notes.onset_s.max() + 1) // bar * bar:
            off_beats = [place for place in notes.onset_s % 1 if 0.42 < place < 0.7]
            is_swung = bool(np.median(off_beats or [0.5]) > 0.57)
            kept = notes.select(notes.onset_s < length - 0.1)
            grooves.append(Groove(entry["style"].partition("/")[0], beat_s, bar, is_swung, length, kept))
    return grooves


def _suits(groove: Groove, chart: Chart, kind: str) -> bool:
    grid = chart.grid
    has_same_feel = (groove.beats_per_bar, groove.is_swung, 4) == (grid.beats_per_bar, grid.swung, grid.division)
    is_near = abs(np.log2(groove.beat_s / grid.beat_s)) < _TEMPO_REACH
    return has_same_feel and is_near and groove.genre in _GENRES.get(kind, ())


def drummer(order: Commission, chart: Chart, kind: str = "rock") -> Track:
    """Often a recorded groove of about the chart's tempo and feel, if there is one; else a generated one."""
    is_recorded = chart.chance(_RECORDED_SHARE)
    suitable = [x for x in _grooves(order.corpora, order.held_out) if _suits(x, chart, kind)] if is_recorded else []
    if not suitable:
        return drums(chart, kind)
    groove, beats = suitable[chart.rng.integers(len(suitable))], chart.grid.beats
    first = chart.rng.integers(groove.length // groove.beats_per_bar) * groove.beats_per_bar + beats.place[0] - 1
    rounds = range(int(first + len(beats)) // groove.length + 1)
    notes = Notes.joined(groove.notes.moved(number * groove.length - first) for number in rounds)
    notes = notes.select((notes.onset_s > -0.1) & (notes.onset_s < len(beats) - 1))
    onset_s = np.interp(notes.onset_s, np.arange(len(beats)), beats.time_s)
    keys = [_GENERAL_MIDI.get(int(key), key) for key in notes.pitch]
    kits = JAZZ_KITS if kind == "swing" else DRUM_KITS
    return Track(Notes(onset_s, onset_s + 0.1, keys, None, notes.level), chart.pick(*kits), drums=True)

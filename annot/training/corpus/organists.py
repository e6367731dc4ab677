"""Organs with stops drawn. Each key sounds pipes octaves and fifths above it, and is still one note."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from annot.annotations import Notes
from annot.formats.midi import Track
from annot.training.corpus import chorale, ensembles
from annot.training.corpus.arrangement import Arrangement, Commission
from annot.training.corpus.chart import BAR, HALF_BAR
from annot.training.corpus.instruments import CHURCH_ORGAN, HELD_SYNTH, PIPE_SYNTH, REED_ORGAN
from annot.training.corpus.performance import performed
from annot.training.corpus.players import keyboard, voicings
from annot.training.corpus.players.lead import lead

_PROGRAMS = (CHURCH_ORGAN, CHURCH_ORGAN, CHURCH_ORGAN, REED_ORGAN, PIPE_SYNTH, HELD_SYNTH, HELD_SYNTH)
_STOPS = {12: 0.9, 19: 0.5, 24: 0.6, 28: 0.1, 31: 0.3, 36: 0.3}  # semitones above the key: how often it is drawn
_MOST_DETUNING = 0.08  # semitones; the ranks beat against each other
_HIGHEST_PIPE = 115


def _tune_over_held_chords(order: Commission) -> Arrangement:
    """The tune lies close above the chords, or dips into them."""
    _, chart = ensembles.new_chart(order, unsteadiness=0.01, jazz_weight=0.1)
    middle = int(order.rng.integers(47, 58))
    hits = chart.hits(chart.grid.at_least(chart.pick(BAR, BAR, HALF_BAR)))
    held = [(hit.start_s, hit.end_s - 0.03, pitch) for hit in hits for pitch in voicings.close(hit.chord, middle)]
    tracks = {
        "melody": [performed(lead(chart, REED_ORGAN, middle + chart.pick(5, 7, 9, 12)), order.rng)],
        "bass": [keyboard.left_hand(chart, int(order.rng.integers(31, 43)))],
        "other": [chart.track(held, _PROGRAMS)],
    }
    return ensembles.arranged(chart, tracks)


def _ranks(program: int, rng: np.random.Generator) -> dict[float, float]:
    """The loudness of each rank, by its interval. The recorded church organ has its stops drawn already."""
    if rng.random() < (0.7 if program == CHURCH_ORGAN else 0.15):
        return {0: 1}
    drawn = [interval for interval, share in _STOPS.items() if rng.random() < share]
    return {0: 1} | {interval + rng.uniform(0, _MOST_DETUNING): rng.uniform(0.6, 1.05) for interval in drawn}


def organist(order: Commission) -> Arrangement:
    rng = order.rng
    arrangers = (_tune_over_held_chords,) * 5 + (chorale.hymn, chorale.hymn, ensembles.two_hands, ensembles.lone_line)
    piece, program = arrangers[rng.integers(len(arrangers))](order), int(rng.choice(_PROGRAMS))
    labels, ranks, pipes = piece.labels(), _ranks(program, rng), []
    for role, tracks in piece.tracks.items():
        level = 0.85 if role == "melody" else rng.uniform(0.65, 0.85)
        keys = Notes.joined(track.notes for track in tracks)
        for interval, loudness in ranks.items():
            rank = replace(keys.moved(semitones=interval), level=np.full(len(keys), level * loudness))
            pipes.append(Track(rank.select(rank.pitch <= _HIGHEST_PIPE), program))
    played = {name: part for name, part in labels.items() if name in ("melody", "bass", "notes")}
    lines = {name: Notes(x.onset_s, x.offset_s, x.pitch) for name, x in played.items() if isinstance(x, Notes)}
    return replace(piece, tracks={"other": pipes}, in_one_stem=True, lines=lines)

"""Given chords carry to the repeats of their passages: each cell is voted on by the given cells that it sounds like."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from annot.annotations import Array, Segments
from annot.annotations.chords import chord_label, parse_chord
from annot.annotations.keys import spelled_signature
from annot.annotations.pitch import PITCH_CLASS
from annot.decoding.viterbi import Viterbi
from annot.engines.given import UNKNOWN, Given
from annot.engines.music.harmony import sticky
from annot.engines.neural.activations import Activations, HarmonyActivations
from annot.engines.neural.cells import Cells
from annot.engines.neural.given.sources import Search, Sound, find_sources, harmony_sound
from annot.engines.neural.inputs import HOP_S, SLOW


@dataclass(frozen=True)
class CarriedChordSettings:
    """A likeness lies in 0-1, and costs are log probabilities."""

    reach: int = 24
    own_share: float = 0.6
    raised_cost: float = 0.03
    off_beat_cost: float = 0.03
    candidates: int = 12
    seventh_weight: float = 0.7  # against 1 for the triad
    bass_weight: float = 0.3
    melody_weight: float = 0.6
    least_likeness: float = 0.87  # at which a source's vote equals that of the chord that is heard
    sharpness: float = 20.0  # of the votes' logarithms, for each unit of likeness
    repeat_bonus: float = 0.03  # likeness, for the same place in a section of the same kind
    least_vote: float = 0.02
    change_cost: float = 3.0


def _sevenths(harmony: HarmonyActivations) -> Array:
    """Probabilities of 12 * seventh + root."""
    roots = np.exp(harmony.triad[:, :-1]).reshape(len(harmony.triad), -1, 12).sum(axis=1)
    return (np.exp(harmony.seventh) * roots[:, None]).reshape(len(roots), -1)


def _raised(label: str, semitones: int, key: str) -> str:
    if not semitones or not (chord := parse_chord(label)):
        return label
    root = chord_label(chord.root + semitones, chord.triad or "maj", signature=spelled_signature(key)).partition(":")[0]
    return re.sub(f"^{PITCH_CLASS}", root, label)


def carried_chords(
    found: Segments,
    given: Given,
    keys: Segments,
    heard: Activations,
    cells: Cells,
    originals: Array,
    settings: CarriedChordSettings,
) -> Segments:
    """A source counts by how it sounds, not by how well its label fits: the network may be wrong in both places."""
    frames = len(heard.harmony.triad)
    lengths = cells.sums(np.ones(frames))
    middles_s = cells.start_s + lengths * SLOW * HOP_S / 2
    known, drafted = given.part.labels_at(middles_s, UNKNOWN), found.labels_at(middles_s, "N")
    is_given = np.array(known) != UNKNOWN
    if is_given.all() or not is_given.any():
        return found
    own = Sound.mixed(
        (1, harmony_sound(heard, cells)),
        (settings.seventh_weight, Sound.of(cells, _sevenths(heard.harmony))),
        (settings.bass_weight, Sound.of(cells, np.exp(heard.harmony.bass))),
    )
    passage = Sound.mixed((1, own), (settings.melody_weight, Sound.of(cells, heard.form.tune)))
    search = Search(
        settings.reach, settings.own_share, settings.raised_cost, settings.off_beat_cost, settings.candidates
    )
    sources = find_sources(own, passage, cells, is_given, search)
    likeness = sources.likeness + settings.repeat_bonus * (originals[sources.cell] == originals[:, None])
    weights = np.exp(settings.sharpness * (likeness - settings.least_likeness))
    is_open = ~is_given & (cells.sums(heard.harmony.silent.astype(float)) < lengths / 2)
    rows, columns = np.nonzero((weights > settings.least_vote) & is_open[:, None])
    key_labels = keys.labels_at(middles_s[rows], "N")
    moves = zip(sources.cell[rows, columns].tolist(), sources.semitones[rows, columns].tolist(), key_labels)
    voted = [_raised(known[cell], semitones, key) for cell, semitones, key in moves]
    labels, states = np.unique([*np.where(is_given, known, drafted), *voted], return_inverse=True)
    votes, each = np.zeros((len(known), len(labels))), np.arange(len(known))
    votes[each, states[: len(known)]] = 1
    np.add.at(votes, (rows, states[len(known) :]), weights[rows, columns])
    shares = votes / votes.sum(axis=1, keepdims=True)
    costs = settings.change_cost * np.array([1.0, 2.0, 1.0, 0.5])
    scores = np.log(shares + settings.least_vote) * lengths[:, None] / 3
    path = Viterbi(np.array([sticky(len(labels), cost) for cost in costs])).push(scores, tables=cells.kind, last=True)[
        0
    ]
    as_heard = found.confidence[(np.searchsorted(found.start_s, middles_s, side="right") - 1).clip(0)]
    trust = 1 - 1 / votes.sum(axis=1)
    support = shares[each, path] * (trust + (1 - trust) * as_heard)
    return cells.segments(labels[path].tolist(), support * lengths, frames)

"""The revising network takes a second look at a sung melody and at the key.

The pitch network hears only a note's own harmonics in fine time, and a few seconds in all. This one also hears the
singer's consonants, and weighs the notes, the chords and the key against each other.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.annotations.chords import QUALITIES, TRIADS
from annot.engines.neural.inputs import (
    BINS_PER_SEMITONE,
    NO_THIRD,
    REGISTERS,
    RHYTHM_BANDS,
    SLOW,
    at_frame_rate,
    model_pitches,
)
from annot.engines.neural.runtime import Tensors, joined, load_stage
from annot.features.framing import with_margins
from annot.models import Model

FILE = "revising.onnx"
PREFIX = "revising."  # of its weights in a model
MELODY_CUES = (1, 1, 1, 12, 12, 2 * RHYTHM_BANDS)  # the widths of those after the melody's own probabilities
HARMONY_CUES = (len(TRIADS), NO_THIRD + 1, 1, 2, 2, 2, REGISTERS)  # the heights of each
_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10))
_BLOCKS_IN_CHUNK = 4  # and one more on each side, which is further than the network hears


class Revised(NamedTuple):
    """As the pitch network's answers of the same names."""

    melody: Array
    melody_onset: Array
    sung: Array
    key: Array


def _members(kinds: Iterable[tuple[int, ...]]) -> Array:
    """Whether each pitch class is in each key or triad."""
    return np.array([np.roll(np.isin(range(12), tones), root) for tones in kinds for root in range(12)], np.float32)


_IN_KEY, _IN_TRIAD = _members(_SCALES), _members(QUALITIES[triad] for triad in TRIADS)


def unrevised(answers: Tensors) -> Revised:
    return Revised(answers["melody"], answers["onsets"][:, 0], answers["sung"], answers["key"])


def melody_cues(answers: Tensors) -> Array:
    """A row for each frame."""
    frames = len(answers["melody"])
    contour = (answers["contour"][:, :-1].argmax(axis=1).astype(np.float32) - 1) / BINS_PER_SEMITONE
    in_key = at_frame_rate(np.exp(answers["key"][:, :-1]) @ _IN_KEY, frames)
    in_triad = at_frame_rate(np.exp(answers["triad"][:, :-1]) @ _IN_TRIAD, frames)
    bands = answers["bands"].reshape(frames, -1)
    return np.column_stack(
        [answers["melody"], answers["onsets"][:, 0], answers["sung"], contour, in_key, in_triad, bands]
    )


def harmony_cues(answers: Tensors, pitches: range) -> Array:
    """(slow frames, cues, pitch classes)."""
    triad, key, classes = answers["triad"], answers["key"], np.eye(12, dtype=np.float32)[np.array(pitches) % 12]
    cues = (
        triad[:, :-1],
        answers["seventh"],
        answers["chord_bass"],
        key[:, :-1],
        np.column_stack([triad[:, -1], key[:, -1]]).repeat(12, axis=1),
        np.hstack([np.exp(answers[line][::SLOW, :-1]) @ classes for line in ("melody", "bass")]),
        answers["chroma"],
    )
    return np.concatenate([cue.reshape(len(triad), -1, 12) for cue in cues], axis=1)


def with_revisions(blocks: Iterator[Tensors], model: Model) -> Iterator[tuple[Tensors, Revised]]:
    """A model from before format 4 revises nothing."""
    if not model.has(PREFIX):
        yield from ((block, unrevised(block)) for block in blocks)
        return
    network, pitches = load_stage(model.folder / FILE), model_pitches(model)
    for chunk, core in with_margins((np.array([block]) for block in blocks), _BLOCKS_IN_CHUNK, 1):
        answers = joined(chunk)
        found = network(melody_cues=melody_cues(answers), harmony_cues=harmony_cues(answers, pitches))
        lengths = np.array([[len(column) for column in unrevised(block)] for block in chunk])
        columns = (np.split(found[name], stops) for name, stops in zip(Revised._fields, lengths.cumsum(axis=0).T))
        yield from zip(chunk[core], list(map(Revised, *columns))[core])

"""How far the activations bear out a chord label."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from annot.annotations import Array
from annot.annotations.chords import QUALITIES, TRIADS, parse_chord
from annot.decoding.curves import Curves
from annot.engines.neural.activations import HarmonyActivations
from annot.engines.neural.chords import triad_probabilities
from annot.engines.neural.inputs import HOP_S, SLOW

NO_CHORD = 12 * len(TRIADS)  # the class after the triads
_TRIAD_TONES = [{(root + tone) % 12 for tone in QUALITIES[name]} for name in TRIADS for root in range(12)]
_WITHIN = 0.3  # how far another triad among a chord's tones speaks for it, as A:min does for C:maj6
_EDGE_S = 0.1  # at each end of a span, which is not judged


@functools.lru_cache(maxsize=4096)
def triads_of(label: str) -> Array:
    """How far each of the network's classes speaks for a label."""
    weights, chord = np.zeros(NO_CHORD + 1, np.float32), parse_chord(label)
    if not chord:
        weights[NO_CHORD] = 1
        return weights
    tones = {(chord.root + tone) % 12 for tone in chord.all_tones}
    for index, triad in enumerate(_TRIAD_TONES):
        if triad <= tones:
            weights[index] = 1 if triad == tones else _WITHIN
        if not chord.triad and index % 12 == chord.root and len(triad & tones) >= min(len(tones), 2):
            weights[index] = 1
    if chord.triad:
        weights[12 * TRIADS.index(chord.triad) + chord.root] = 1
    return weights


def slow_curves(rows: Array) -> Curves:
    return Curves(rows, SLOW * HOP_S, lead_s=(SLOW - 1) / 2 * HOP_S)


def slow_means(p: Array, start_s: Array, end_s: Array) -> Array:
    """From (slow frames, columns) probabilities to (spans, columns), without each span's very ends."""
    edge_s, columns = np.minimum(_EDGE_S, (end_s - start_s) / 4), np.arange(p.shape[1])
    return slow_curves(p.T).means(columns, (start_s + edge_s)[:, None], (end_s - edge_s)[:, None]).clip(0, 1)


def chord_support(
    harmony: HarmonyActivations, first_s: float, start_s: Array, end_s: Array, labels: Sequence[str]
) -> Array:
    """The mean probability of each label's own triad. The activations begin at `first_s`."""
    triads = slow_means(triad_probabilities(harmony, len(TRIADS)), start_s - first_s, end_s - first_s)
    return (triads * [triads_of(label) == 1 for label in labels]).sum(axis=1)

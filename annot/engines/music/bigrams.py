"""Transition probabilities from counts (Ryynänen and Klapuri, 2008, eq. 16 and Figure 7)."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.features.pitch_classes import KEY_OCCURRENCES

WIDEST = 24  # semitones; wider leaps count as this
REST = 2 * WIDEST + 1  # the column of counts after the intervals


def witten_bell(counts: Array, fallback: Array) -> Array:
    """Each row gives `fallback` as much weight as it has seen different events."""
    kinds = np.maximum((counts > 0).sum(axis=-1, keepdims=True), 1)
    return (counts + kinds * fallback) / (counts.sum(axis=-1, keepdims=True) + kinds)


def smoothed(counts: Array) -> Array:
    """(contexts, events) counts, falling back on all contexts together, and they on a uniform guess."""
    return witten_bell(counts, witten_bell(counts.sum(axis=0), np.array(1 / counts.shape[1])))


def note_bigrams(counts: Array, pitches: Array) -> Array:
    """(relative-key pair, from, to) over the pitches and then the rest, whose own entry is left 0.

    `counts` is (degree, interval or rest).
    """
    by_degree = smoothed(counts)
    degrees = (pitches - np.arange(12)[:, None]) % 12
    intervals = np.clip(pitches - pitches[:, None], -WIDEST, WIDEST) + WIDEST
    table = np.zeros((12, len(pitches) + 1, len(pitches) + 1))
    table[:, :-1, :-1] = by_degree[degrees[:, :, None], intervals]
    table[:, :-1, -1] = by_degree[degrees, REST]
    entries = (KEY_OCCURRENCES[0] + KEY_OCCURRENCES[21])[degrees]
    table[:, -1, :-1] = entries / 4  # a phrase starts on a stable degree, in one of about two octaves
    return table


def chord_bigrams(counts: Array) -> Array:
    """(from, to) over quality * 12 + root, from (quality, quality, root interval) counts; 0 for staying."""
    kinds = len(counts)
    by_quality = smoothed(counts.reshape(kinds, -1)).reshape(counts.shape)
    quality, root = np.divmod(np.arange(12 * kinds), 12)
    table = by_quality[quality[:, None], quality, (root - root[:, None]) % 12] * (1 - np.eye(12 * kinds))
    return table / table.sum(axis=1, keepdims=True)

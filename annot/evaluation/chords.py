"""Chord metrics: the categories of Ryynänen and Klapuri (2008), Table 3, and all of mir_eval's.

Each pair of labels is judged once and remembered, which is what makes this fast.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from annot.annotations import Array, Segments
from annot.annotations.chords import QUALITIES, Chord, parse_chord, triad_index
from annot.evaluation.scores import Scores, share
from annot.evaluation.timeline import aligned, merged, pieces

T = TypeVar("T")

CATEGORIES = ("exact", "root", "relative", "dominant", "subdominant", "mediant", "other", "unrecognised")
# mir_eval's `root` has the name of a category, so it is `same_root` here.
RULES = ("same_root", "majmin", "majmin_inv", "mirex", "thirds", "thirds_inv", "triads", "triads_inv",
         "tetrads", "tetrads_inv", "sevenths", "sevenths_inv")  # fmt: skip
BY_DURATION = "_by_duration"

_NONE = Chord(-1, frozenset(), frozenset(), -1, None)
_UNKNOWN = Chord(-1, frozenset(range(12)), frozenset(range(12)), -1, None)
_SEVENTHS = {frozenset(QUALITIES[name]) for name in ("maj", "min", "7", "maj7", "min7")} | {_NONE.tones}
_UP_TO_FIFTH = frozenset(range(8))


def _chord(label: str) -> Chord:
    return parse_chord(label) or (_NONE if label == "N" else _UNKNOWN)


def category(ref: str, est: str) -> str | None:
    """None where the reference is unknown."""
    truth, guess = triad_index(ref), triad_index(est)
    if truth is None:
        return None if ref == "X" else "unrecognised"
    if guess is None:
        return "other"
    if guess == truth:
        return "exact"
    rise = (guess - truth) % 12
    by_root = {0: "root", 7: "dominant", 5: "subdominant"}
    if rise in by_root:
        return by_root[rise]
    if (truth < 12) == (guess < 12):  # of one mode
        return "other"
    major_to_minor = rise if truth < 12 else 12 - rise
    return {9: "relative", 4: "mediant"}.get(major_to_minor, "other")


@functools.lru_cache(maxsize=1 << 16)
def _verdicts(ref_label: str, est_label: str) -> Array:
    """For each rule and category: whether it applies and holds; then for each, whether it applies."""
    ref, est = _chord(ref_label), _chord(est_label)
    if ref is _UNKNOWN:
        return np.zeros(2 * len(RULES + CATEGORIES))
    root, bass = ref.root == est.root and est is not _UNKNOWN, ref.bass == est.bass
    third = root and (3 in ref.tones) == (3 in est.tones)
    triad = root and ref.tones & _UP_TO_FIFTH == est.tones & _UP_TO_FIFTH
    tetrad = root and ref.tones == est.tones
    shared = {(ref.root + tone) % 12 for tone in ref.tones} & {(est.root + tone) % 12 for tone in est.tones}
    is_majmin = ref is _NONE or ref.tones & _UP_TO_FIFTH in ({0, 4, 7}, {0, 3, 7})
    is_seventh = ref.tones in _SEVENTHS
    three_in_common = est is not _UNKNOWN and (len(shared) >= 3 or ref is est is _NONE)
    rules = {  # whether it holds, and whether it applies
        "same_root": (root, True),
        "majmin": (triad, is_majmin),
        "majmin_inv": (triad and bass, is_majmin),
        "mirex": (three_in_common, len(ref.tones) not in (1, 2)),
        "thirds": (third, True),
        "thirds_inv": (third and bass, True),
        "triads": (triad, True),
        "triads_inv": (triad and bass, True),
        "tetrads": (tetrad, True),
        "tetrads_inv": (tetrad and bass, True),
        "sevenths": (tetrad, is_seventh),
        "sevenths_inv": (tetrad and bass, is_seventh),
    }
    its_category = category(ref_label, est_label)
    verdicts = [rules[name] for name in RULES] + [(name == its_category, True) for name in CATEGORIES]
    return np.array([holds and applies for holds, applies in verdicts] + [applies for _, applies in verdicts], float)


@functools.lru_cache(maxsize=1 << 14)
def _meaning(label: str) -> tuple[int, frozenset[int], int]:
    chord = _chord(label)
    return chord.root, chord.all_tones, chord.bass


def _numbered(items: Sequence[T]) -> tuple[list[T], Array]:
    """The different items, and which of them each one is."""
    numbers = {item: number for number, item in enumerate(dict.fromkeys(items))}
    return list(numbers), np.fromiter(map(numbers.__getitem__, items), int, len(items))


def _edges(chords: Segments, names: list[str], numbers: Array) -> Array:
    """Where the chord really changes, with both ends."""
    _, meaning_of_name = _numbered([_meaning(name) for name in names])
    meanings = meaning_of_name[numbers]
    changes = meanings[1:] != meanings[:-1]
    return np.concatenate([chords.start_s[:1], chords.start_s[1:][changes], chords.end_s[-1:]])


def _unbroken(edges: Array, all_edges: Array) -> float:
    """1 less the directional Hamming distance: the share of time in each segment's longest uncut piece."""
    longest = np.maximum.reduceat(all_edges[1:] - all_edges[:-1], all_edges.searchsorted(edges[:-1]))
    return share(longest.sum(), edges[-1] - edges[0])


def score(ref: Segments, est: Segments) -> Scores:
    ref, est = aligned(ref, est)
    (truths, ref_numbers), (guesses, est_numbers) = _numbered(ref.labels), _numbered(est.labels)
    edges, ref_index, est_index = pieces(ref, est)
    pair_numbers = ref_numbers[ref_index] * len(guesses) + est_numbers[est_index]  # one for each pair of labels
    pairs, its_pair = np.unique(pair_numbers, return_inverse=True)
    seconds = np.bincount(its_pair, weights=edges[1:] - edges[:-1])
    rows, columns = np.divmod(pairs, len(guesses))
    verdicts = np.array([_verdicts(truths[i], guesses[j]) for i, j in zip(rows.tolist(), columns.tolist())])
    right_s, judged_s = (seconds @ verdicts).reshape(2, -1).tolist()
    shares = {
        name: min(right / judged, 1.0) for name, right, judged in zip(RULES + CATEGORIES, right_s, judged_s) if judged
    }
    if not shares:
        return Scores()
    ref_edges, est_edges = _edges(ref, truths, ref_numbers), _edges(est, guesses, est_numbers)
    all_edges = merged(ref_edges, est_edges)
    over, under = _unbroken(ref_edges, all_edges), _unbroken(est_edges, all_edges)
    standard = {name: shares[name] for name in RULES if name in shares}
    standard |= {"overseg": over, "underseg": under, "seg": min(over, under)}
    by_duration = {name + BY_DURATION: value for name, value in standard.items()}
    has_triads = any(triad_index(label) is not None for label in truths)
    categories = {name: shares[name] for name in CATEGORIES if has_triads}
    return Scores(categories | standard | by_duration, dict.fromkeys(by_duration, float(seconds.sum())))

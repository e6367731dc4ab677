"""Chord metrics: the categories of Ryynänen and Klapuri (2008), Table 3, and all of mir_eval's.

Each pair of labels is judged once and remembered, which is what makes this fast.
"""

from __future__ import annotations

import functools
import operator

import numpy as np

from annot.annotations import Array, Segments
from annot.annotations.chords import QUALITIES, Chord, parse_chord, triad_index
from annot.evaluation.scores import Scores, share
from annot.evaluation.timeline import aligned, overlaid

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
    root, bass = ref.root == est.root, ref.bass == est.bass
    third = root and (3 in ref.tones) == (3 in est.tones) and est is not _UNKNOWN
    triad = root and ref.tones & _UP_TO_FIFTH == est.tones & _UP_TO_FIFTH
    tetrad = root and ref.tones == est.tones
    shared = {(ref.root + tone) % 12 for tone in ref.tones} & {(est.root + tone) % 12 for tone in est.tones}
    is_majmin = ref is _NONE or ref.tones & _UP_TO_FIFTH in ({0, 4, 7}, {0, 3, 7})
    is_seventh = ref.tones in _SEVENTHS
    three_in_common = len(shared) >= 3 or ref.root == est.root == -1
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
    rules |= {name: (name == its_category, True) for name in CATEGORIES}
    holds, applies = np.array([rules[name] for name in RULES + CATEGORIES]).T
    return np.concatenate([holds & applies, applies]).astype(float)


@functools.lru_cache(maxsize=1 << 14)
def _meaning(label: str) -> tuple[int, frozenset[int], int]:
    chord = _chord(label)
    return chord.root, chord.all_tones, chord.bass


def _edges(chords: Segments) -> Array:
    """Where the chord really changes, with both ends."""
    meanings = list(map(_meaning, chords.labels))
    changes = [True, *map(operator.ne, meanings, meanings[1:])]
    return np.append(chords.start_s[changes], chords.end_s[-1])


def _unbroken(edges: Array, cuts: Array) -> float:
    """1 less the directional Hamming distance: the share of time in each segment's longest uncut piece."""
    pieces = np.union1d(edges, cuts)
    longest = np.maximum.reduceat(np.diff(pieces), np.searchsorted(pieces, edges[:-1]))
    return share(longest.sum(), edges[-1] - edges[0])


def score(ref: Segments, est: Segments) -> Scores:
    ref, est = aligned(ref, est)
    starts, ends, truths, guesses = zip(*overlaid(ref, est))
    seconds = np.subtract(ends, starts)
    verdicts = np.concatenate(list(map(_verdicts, truths, guesses))).reshape(len(seconds), -1)
    right_s, judged_s = (seconds @ verdicts).reshape(2, -1).tolist()
    shares = dict(zip(RULES + CATEGORIES, map(share, right_s, judged_s)))
    ref_edges, est_edges = _edges(ref), _edges(est)
    over, under = _unbroken(ref_edges, est_edges), _unbroken(est_edges, ref_edges)
    standard = {name: shares[name] for name in RULES} | {"overseg": over, "underseg": under, "seg": min(over, under)}
    by_duration = {name + BY_DURATION: value for name, value in standard.items()}
    is_known_somewhere = judged_s[-1] > 0
    weights = dict.fromkeys(by_duration, float(seconds.sum())) | dict.fromkeys(CATEGORIES, float(is_known_somewhere))
    return Scores({name: shares[name] for name in CATEGORIES} | standard | by_duration, weights)

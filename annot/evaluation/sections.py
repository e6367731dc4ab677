"""Section metrics: those of `mir_eval.segment`, and the share of time with the right name.

All measures of grouping come from one table of frames by label, so that an hour needs no table of pairs of frames.
"""

from __future__ import annotations

import numpy as np

from annot.annotations import Array, Segments
from annot.annotations.sections import SILENCE, SONG_NAMES, same_name
from annot.errors import AnnotError
from annot.evaluation.events import count_matches, nearest
from annot.evaluation.scores import Scores, harmonic_mean, share
from annot.evaluation.timeline import aligned, overlaid

_WINDOWS_S = {"0_5": 0.5, "3": 3.0}
_MOST_LABELS = 300


def category(ref: str, est: str) -> str | None:
    """None unless the reference names a part of a song, as letters mean nothing from one annotation to another."""
    if same_name(ref) not in SONG_NAMES:
        return None
    return "exact" if same_name(ref) == same_name(est) else "other"


def score(ref: Segments, est: Segments) -> Scores:
    from mir_eval import util

    whole_ref, whole_est = aligned(ref, est)
    end_s = float(whole_ref.end_s[-1])
    boundaries, frames = [], []
    for side in (ref.clipped(0, end_s), est.clipped(0, end_s)):
        intervals, labels = util.adjust_intervals(np.c_[side.start_s, side.end_s], list(side.labels), 0.0, end_s)
        boundaries.append(util.intervals_to_boundaries(intervals))
        frames.append(util.index_labels(util.intervals_to_samples(intervals, labels)[1])[0])
    values = _boundaries(*boundaries)
    if len(frames[0]) > 1:
        table = _contingency(*frames)
        values |= _pairs(table) | _information(table)
    return Scores(values | _names(whole_ref, whole_est))


def _three(name: str, right: float, estimated: float, true: float, tail: str = "") -> dict[str, float]:
    """F, precision and recall, as far as there is anything to find or anything was found."""
    precision, recall = share(right, estimated), share(right, true)
    measures = {"f": harmonic_mean(precision, recall), "precision": precision} if estimated or true else {}
    measures |= {"recall": recall} if true else {}
    return {f"{name}_{measure}{tail}": float(value) for measure, value in measures.items()}


def _boundaries(ref_s: Array, est_s: Array) -> dict[str, float]:
    values: dict[str, float] = {}
    for name, truth, guess in (("boundary", ref_s, est_s), ("inner_boundary", ref_s[1:-1], est_s[1:-1])):
        for window, window_s in _WINDOWS_S.items():
            matches = count_matches(truth, guess, window_s)
            values |= _three(name, matches, len(guess), len(truth), f"_{window}")
    for name, ours, theirs in (("ref_to_est", ref_s, est_s), ("est_to_ref", est_s, ref_s)):
        values[f"deviation_{name}_s"] = float(np.median(np.abs(ours - theirs[nearest(ours, theirs)])))
    return values


def _contingency(ref_labels: list[int], est_labels: list[int]) -> Array:
    """How many frames have each pair of labels."""
    shape = max(ref_labels) + 1, max(est_labels) + 1
    if min(shape) > _MOST_LABELS:
        raise AnnotError(f"both sides have over {_MOST_LABELS} different names, so these are no sections")
    table = np.zeros(shape)
    np.add.at(table, (ref_labels, est_labels), 1)
    return table


def _pairs(table: Array) -> dict[str, float]:
    """By the pairs of frames that have one label."""
    counts = (table, table.sum(axis=1), table.sum(axis=0), table.sum())
    in_both, in_ref, in_est, pairs = (float(np.sum(count * (count - 1)) / 2) for count in counts)
    by_chance, at_most = in_ref * in_est / pairs, (in_ref + in_est) / 2
    return _three("pairwise", in_both, in_est, in_ref) | {
        "rand_index": (pairs - in_ref - in_est + 2 * in_both) / pairs,
        "adjusted_rand_index": (in_both - by_chance) / (at_most - by_chance) if at_most > by_chance else 1.0,
    }


def _entropy(counts: Array) -> float:
    shares = counts[counts > 0] / counts.sum()
    return abs(float(shares @ np.log(shares)))


def _information(table: Array) -> dict[str, float]:
    ref_counts, est_counts = table.sum(axis=1), table.sum(axis=0)
    of_ref, of_est = _entropy(ref_counts), _entropy(est_counts)
    mutual = max(of_ref + of_est - _entropy(table), 0.0)
    by_chance, is_undivided = _expected_information(ref_counts, est_counts), table.size == 1
    under, over = (
        1 - (entropy - mutual) / float(np.log(labels)) if labels > 1 else 0.0
        for entropy, labels in zip((of_ref, of_est), table.shape)
    )
    values = {"mutual_information_nats": mutual}
    if is_undivided or max(of_ref, of_est) - by_chance > 1e-9:
        values["adjusted_mutual_information"] = (
            1.0 if is_undivided else share(mutual - by_chance, max(of_ref, of_est) - by_chance)
        )
    values["normalised_mutual_information"] = 1.0 if is_undivided else share(mutual, (of_ref * of_est) ** 0.5)
    if not is_undivided:
        values |= {"nce_f": harmonic_mean(over, under), "nce_over": over}
    if len(ref_counts) > 1:
        values["nce_under"] = under
    return values | _three("v", mutual, of_est, of_ref)


def _expected_information(ref_counts: Array, est_counts: Array) -> float:
    """Between labels that are dealt at random, each to as many frames as it has: Vinh, Epps and Bailey (2010)."""
    from scipy.stats import hypergeom

    frames, expected = int(ref_counts.sum()), 0.0
    for ours, our_times in zip(*np.unique(ref_counts.astype(int), return_counts=True)):
        for theirs, their_times in zip(*np.unique(est_counts.astype(int), return_counts=True)):
            shared = np.arange(max(ours + theirs - frames, 1), min(ours, theirs) + 1)
            chances = np.exp(hypergeom.logpmf(shared, frames, ours, theirs))
            expected += (
                our_times * their_times * chances @ (shared / frames * np.log(frames * shared / (ours * theirs)))
            )
    return float(expected)


def _names(ref: Segments, est: Segments) -> dict[str, float]:
    """Only where the reference is named as a song is. Its silence is left out."""
    if not any(same_name(label) in SONG_NAMES for label in ref.labels):
        return {}
    heard = [piece for piece in overlaid(ref, est) if same_name(piece[2]) != SILENCE]
    right_s = sum(end - start for start, end, truth, guess in heard if same_name(truth) == same_name(guess))
    return {"name_accuracy": share(right_s, sum(end - start for start, end, *_ in heard))}

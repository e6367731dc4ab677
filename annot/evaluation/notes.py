"""Note metrics. Notes match one to one, as many as can; memory grows with the notes, not their square."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Notes
from annot.annotations.pitch import midi_to_hz
from annot.errors import AnnotError
from annot.evaluation.scores import Scores, share

ONSET_TOLERANCE_S = 0.15
_MIREX_TOLERANCE_S, _MIREX_OFFSET_SHARE = 0.05, 0.2
_VELOCITY_TOLERANCE, _VELOCITY_STEP = 0.1, 1 / 127
_DECIMALS = 4  # as in mir_eval, so that 0.35 - 0.2 is 0.15
_MOST_PAIRS = 10_000_000


class Pairs(NamedTuple):
    """Indices of reference and estimated notes."""

    ref: Array
    est: Array

    def where(self, kept: Array) -> Pairs:
        return Pairs(self.ref[kept], self.est[kept])

    def gap(self, ref_values: Array, est_values: Array) -> Array:
        return np.abs(ref_values[self.ref] - est_values[self.est])

    def one_to_one(self) -> Pairs:
        """By mir_eval's own matcher, so that among equally large matchings the same one is chosen."""
        if len(np.unique(self.ref)) == len(np.unique(self.est)) == len(self.ref):
            return self
        from mir_eval.util import _bipartite_match

        choices = defaultdict(list)
        for ref, est in zip(self.ref.tolist(), self.est.tolist()):
            choices[est].append(ref)
        matches = sorted(_bipartite_match(dict(choices)).items())
        return Pairs(*np.array(matches).T)


def nearby(ref: Notes, est: Notes, reach_s: float) -> Pairs:
    """All pairs whose onsets lie within reach, and a hair more."""
    order = np.argsort(est.onset_s, kind="stable")
    reach_s += 1e-3
    firsts, stops = np.searchsorted(est.onset_s[order], [ref.onset_s - reach_s, ref.onset_s + reach_s])
    counts = stops - firsts
    if counts.sum() > _MOST_PAIRS:
        raise AnnotError(f"more than {_MOST_PAIRS:,} pairs of notes start together, too many to match")
    ref_index = np.repeat(np.arange(len(ref)), counts)
    pairs_before = np.cumsum(counts) - counts
    rank_among_its_pairs = np.arange(len(ref_index)) - pairs_before[ref_index]
    return Pairs(ref_index, order[firsts[ref_index] + rank_among_its_pairs])


def _on_time(ref: Notes, est: Notes, tolerance_s: float, strict: bool = True) -> Pairs:
    pairs = nearby(ref, est, tolerance_s)
    gaps = pairs.gap(ref.onset_s, est.onset_s).round(_DECIMALS)
    return pairs.where(gaps < tolerance_s if strict else gaps <= tolerance_s)


def in_tune(pairs: Pairs, ref: Notes, est: Notes, strict: bool = True) -> Pairs:
    """With mir_eval's arithmetic, whose rounding decides the notes that are exactly 50 cents apart."""
    cents = 1200 * pairs.gap(np.log2(midi_to_hz(ref.pitch)), np.log2(midi_to_hz(est.pitch)))
    return pairs.where(cents < 50 if strict else cents <= 50)


def match(ref: Notes, est: Notes, tolerance_s: float = ONSET_TOLERANCE_S) -> Pairs:
    """Ryynänen and Klapuri (2008), below eq. 19."""
    return in_tune(_on_time(ref, est, tolerance_s), ref, est).one_to_one()


def f_measure(matched: Pairs, ref: Notes, est: Notes) -> float:
    return share(2 * len(matched.ref), len(ref) + len(est))


def _rates(prefix: str, matched: Pairs, ref: Notes, est: Notes) -> dict[str, float]:
    return {
        f"{prefix}_precision": share(len(matched.ref), len(est)),
        f"{prefix}_recall": share(len(matched.ref), len(ref)),
        f"{prefix}_f": f_measure(matched, ref, est),
    }


def _mean_overlap(matched: Pairs, ref: Notes, est: Notes) -> float:
    onsets = np.array([ref.onset_s[matched.ref], est.onset_s[matched.est]])
    offsets = np.array([ref.offset_s[matched.ref], est.offset_s[matched.est]])
    ratios = (offsets.min(axis=0) - onsets.max(axis=0)) / (offsets.max(axis=0) - onsets.min(axis=0))
    return share(ratios.sum(), len(ratios))


def has_dynamics(notes: Notes) -> bool:
    """Every note has a level, and they differ."""
    return bool(len(notes) and np.ptp(notes.level) > 0)


def _as_loud(matched: Pairs, ref: Notes, est: Notes) -> Pairs:
    """Hawthorne et al. (2018): the reference's velocities span 0 to 1, and the estimate's are fitted to them."""
    if not len(matched.ref):
        return matched
    truth = ((ref.level - ref.level.min()) / max(np.ptp(ref.level), _VELOCITY_STEP))[matched.ref]
    guess = np.column_stack([est.level[matched.est], np.ones(len(truth))])
    return matched.where(np.abs(guess @ np.linalg.lstsq(guess, truth)[0] - truth) < _VELOCITY_TOLERANCE)


def _mirex(ref: Notes, est: Notes) -> dict[str, float]:
    started = in_tune(_on_time(ref, est, _MIREX_TOLERANCE_S, strict=False), ref, est, strict=False)
    allowed_s = np.maximum(_MIREX_OFFSET_SHARE * (ref.offset_s - ref.onset_s), _MIREX_TOLERANCE_S)
    ended = started.where(started.gap(ref.offset_s, est.offset_s).round(_DECIMALS) <= allowed_s[started.ref])
    scores: dict[str, float] = {}
    for prefix, pairs in (("mirex_onset", started.one_to_one()), ("mirex_offset", ended.one_to_one())):
        scores |= _rates(prefix, pairs, ref, est) | {f"{prefix}_overlap": _mean_overlap(pairs, ref, est)}
        if has_dynamics(ref) and not np.isnan(est.level).any():
            scores[f"{prefix}_velocity_f"] = f_measure(_as_loud(pairs, ref, est), ref, est)
    return scores


def score(ref: Notes, est: Notes, tolerance_s: float = ONSET_TOLERANCE_S) -> Scores:
    if not len(ref) and not len(est):
        return Scores()
    on_time = _on_time(ref, est, tolerance_s)
    matched = in_tune(on_time, ref, est).one_to_one()
    semitones_off_an_octave = np.abs((on_time.gap(ref.pitch, est.pitch) + 6) % 12 - 6)
    any_octave = on_time.where(semitones_off_an_octave <= 0.5 + 1e-9)
    left_over = on_time.where(~np.isin(on_time.ref, matched.ref) & ~np.isin(on_time.est, matched.est))
    correct, wrong_pitch = len(matched.ref), len(left_over.one_to_one().ref)
    missed, extra = len(ref) - correct - wrong_pitch, len(est) - correct - wrong_pitch
    values = _rates("note", matched, ref, est) | {
        "mean_overlap": _mean_overlap(matched, ref, est),
        "octave_blind_f": f_measure(any_octave.one_to_one(), ref, est),
        **_mirex(ref, est),
        "r_k": share(correct, len(est)),  # Hainsworth and Macleod (2001), eq. 8
        "r_h": share(correct, len(est) + missed),  # eq. 9
        "note_error_rate": (wrong_pitch + missed + extra) / max(len(ref), 1),  # Yin et al. (2005)
    }
    # These papers pool their counts. Finding nothing must not drop a track from the pool.
    weights = {"r_k": len(est) or len(ref), "r_h": len(est) + missed, "note_error_rate": max(len(ref), 1.0)}
    return Scores(values, weights).without(lambda name: not len(ref) and name.endswith(("_recall", "_overlap")))

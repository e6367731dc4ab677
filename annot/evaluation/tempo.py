"""Tempo metrics: the two usual accuracies, and MIREX's, which take two tempi a side."""

from __future__ import annotations

from annot.annotations import Tempo
from annot.evaluation.scores import Scores

_TOLERANCE, _MIREX_TOLERANCE = 0.04, 0.08
_RELATED = (1, 2, 1 / 2, 3, 1 / 3)


def is_near(est_bpm: float | None, ref_bpm: float, tolerance: float = _TOLERANCE) -> bool:
    return est_bpm is not None and ref_bpm > 0 and abs(est_bpm - ref_bpm) / ref_bpm <= tolerance


def accuracies(ref_bpm: float, est_bpm: float | None) -> dict[str, float]:
    return {
        "tempo_acc1": float(is_near(est_bpm, ref_bpm)),
        "tempo_acc2": float(any(is_near(est_bpm, factor * ref_bpm) for factor in _RELATED)),
    }


def score(ref: Tempo, est: Tempo | None) -> Scores:
    if not ref.bpm:
        return Scores()
    guesses = (est.slower, est.faster) if est else ()
    has_slower, has_faster = (
        any(is_near(guess, truth, _MIREX_TOLERANCE) for guess in guesses) for truth in (ref.slower, ref.faster)
    )
    mirex = {
        "p_score": ref.share * has_slower + (1 - ref.share) * has_faster,
        "one_correct": float(has_slower or has_faster),
        "both_correct": float(has_slower and has_faster),
    }
    return Scores(accuracies(ref.bpm, est.bpm if est else None) | mirex)

"""Key metrics. A track's key is the one that lasts longest."""

from __future__ import annotations

from annot.annotations import Segments
from annot.annotations.keys import main_key, parse_key
from annot.evaluation.scores import Scores, share
from annot.evaluation.timeline import aligned, overlaid

EXACT, FIFTH, RELATIVE, PARALLEL = 1.0, 0.5, 0.3, 0.2


def credit(ref: str, est: str, fifth_below: float = 0.0) -> float:
    """MIREX's weights. As in mir_eval 0.8, a fifth below earns nothing by default, and church modes count as one."""
    truth, guess = parse_key(ref), parse_key(est)
    if not truth or not guess:
        return 0.0
    ref_mode, est_mode = (mode if mode in ("maj", "min") else "other" for _, mode in (truth, guess))
    rise = (guess[0] - truth[0]) % 12
    if ref_mode == est_mode:
        return {0: EXACT, 7: FIFTH, 5: fifth_below}.get(rise, 0.0)
    if (ref_mode, rise) in (("maj", 9), ("min", 3)):
        return RELATIVE
    return PARALLEL if rise == 0 else 0.0


def score(ref: Segments, est: Segments) -> Scores:
    truth, guess = main_key(ref), main_key(est)
    if truth == "N":
        return Scores()
    earned = credit(truth, guess)
    spans = [(end - start, credit(a, b)) for start, end, a, b in overlaid(*aligned(ref, est)) if parse_key(a)]
    earned_s, judged_s = sum(seconds * weight for seconds, weight in spans), sum(seconds for seconds, _ in spans)
    return Scores({
        "weighted": earned,
        "exact": float(earned == EXACT),
        "exact_or_relative": float(earned in (EXACT, RELATIVE)),
        "weighted_over_time": share(earned_s, judged_s),
        "weighted_both_fifths": credit(truth, guess, fifth_below=FIFTH),
    })  # fmt: skip

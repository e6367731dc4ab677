"""Lyrics metrics: the word error rate, and `mir_eval.alignment` on the starts of the words that match."""

from __future__ import annotations

import re

import numpy as np

from annot.annotations import Array, Segments
from annot.annotations.scripts import split_words
from annot.annotations.words import fewest_edits, plain
from annot.evaluation.scores import Scores

_BETWEEN_WORDS = re.compile(r"[\s\-‐–—/]+")


def _words(lyrics: Segments) -> tuple[list[str], Array, Array]:
    """Each word, the start of its label, and whether it is the first there: a label may be a whole line."""
    rows = [
        (word, start_s, place == 0)
        for start_s, _, label in lyrics
        for place, word in enumerate(filter(None, map(plain, split_words(_BETWEEN_WORDS.sub(" ", label)))))
    ]
    return [row[0] for row in rows], np.array([row[1] for row in rows]), np.array([row[2] for row in rows], bool)


def score(ref: Segments, est: Segments) -> Scores:
    from mir_eval import alignment

    (truth, ref_s, is_ref_timed), (guess, est_s, is_est_timed) = _words(ref), _words(est)
    if not truth:
        return Scores()
    edits, ref_index, est_index = fewest_edits(truth, guess, ref_s, est_s)
    values = {"word_error_rate": edits / len(truth), "word_recall": len(ref_index) / len(truth)}
    is_timed = is_ref_timed[ref_index] & is_est_timed[est_index]
    starts = ref_s[ref_index[is_timed]], est_s[est_index[is_timed]]
    if is_timed.any():
        values["alignment_pc"] = alignment.percentage_correct(*starts)
        values["alignment_mae_s"], values["alignment_aae_s"] = alignment.absolute_error(*starts)
        values["alignment_perceptual"] = alignment.karaoke_perceptual_metric(*starts)
        if np.ptp(starts[0]) > 0:
            values["alignment_pcs"] = alignment.percentage_correct_segments(*starts)
    return Scores({name: float(value) for name, value in values.items()}, {"word_error_rate": len(truth)})

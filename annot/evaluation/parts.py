"""Which metrics score which part."""

from __future__ import annotations

from collections.abc import Mapping

from annot.annotations import Beats, Contour, Notes, Part, Segments
from annot.annotations.transcription import CONTOUR
from annot.evaluation import beats, chords, frames, keys, multipitch, notes
from annot.evaluation.scores import Scores
from annot.evaluation.suspicions import suspect

Parts = Mapping[str, Part]


def score_part(name: str, ref: Parts, est: Parts, tolerance_s: float) -> tuple[Scores, list[str]]:
    """The scores and suspicions. A missing estimate is empty."""
    truth, guess = ref.get(name), est.get(name)
    if isinstance(truth, Beats):
        return beats.score(truth, guess if isinstance(guess, Beats) else Beats()), []
    if isinstance(truth, Segments):
        guess = guess if isinstance(guess, Segments) else Segments()
        if not len(truth):
            return Scores(), []
        scores = (chords if name == "chords" else keys).score(truth, guess)
        doubts = list(suspect(truth, guess, scores.values, tolerance_s))
        if name == "chords" and "X" in guess.labels and "X" not in truth.labels:
            doubts.append("it has X labels, which `mirex` counts as right, as in mir_eval")
        return scores, doubts
    # Frames compare like with like where they can: contour with contour, notes with notes.
    kinds = (name + CONTOUR, name) if name + CONTOUR in ref else (name, name + CONTOUR)
    ref_line, est_line = (
        next((part for kind in kinds if isinstance(part := side.get(kind), (Notes, Contour))), Notes())
        for side in (ref, est)
    )
    several_voices = any(isinstance(line, Contour) and line.f0_hz.ndim > 1 for line in (ref_line, est_line))
    polyphonic = several_voices or name.startswith("notes")
    scores = (multipitch if polyphonic else frames).score(ref_line, est_line)
    if isinstance(truth, Notes) and not polyphonic:
        scores |= frames.errors(truth, guess if isinstance(guess, Notes) else est_line)
    if isinstance(truth, Notes):
        scores = notes.score(truth, guess if isinstance(guess, Notes) else Notes(), tolerance_s) | scores
    if isinstance(truth, Notes) and isinstance(guess, Notes):
        ref_line, est_line = truth, guess
    return scores, [] if several_voices else list(suspect(ref_line, est_line, scores.values, tolerance_s))

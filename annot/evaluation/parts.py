"""Which metrics score which part."""

from __future__ import annotations

from collections.abc import Mapping

from annot.annotations import Beats, Contour, Notes, Part, Segments
from annot.annotations.catalogue import CONTOUR
from annot.evaluation import beats, chords, frames, keys, multipitch, notes, suspicions
from annot.evaluation.frames import Line
from annot.evaluation.scores import Scores

Parts = Mapping[str, Part]


def score_part(name: str, ref: Parts, est: Parts, tolerance_s: float) -> tuple[Scores, list[str]]:
    """The scores and suspicions. A missing estimate is empty."""
    truth, guess = ref.get(name), est.get(name)
    if isinstance(truth, Beats):
        guess = guess if isinstance(guess, Beats) else Beats()
        scores = beats.score(truth, guess)
        return scores, list(suspicions.about_beats(truth, guess, scores.values))
    if isinstance(truth, Segments):
        return _score_labels(name, truth, guess if isinstance(guess, Segments) else Segments())
    return _score_pitches(name, ref, est, tolerance_s)


def _score_labels(name: str, truth: Segments, guess: Segments) -> tuple[Scores, list[str]]:
    if not len(truth):
        return Scores(), []
    if name == "key":
        return keys.score(truth, guess), []
    scores = chords.score(truth, guess)
    return scores, list(suspicions.about_chords(truth, guess, scores.values))


def _score_pitches(name: str, ref: Parts, est: Parts, tolerance_s: float) -> tuple[Scores, list[str]]:
    # Frames compare like with like where they can: contour with contour, notes with notes.
    preferred = (name + CONTOUR, name) if name + CONTOUR in ref else (name, name + CONTOUR)
    ref_line, est_line = _first_line(ref, preferred), _first_line(est, preferred)
    has_several_voices = any(isinstance(line, Contour) and line.f0_hz.ndim > 1 for line in (ref_line, est_line))
    is_polyphonic = has_several_voices or name.startswith("notes")
    scores = multipitch.score(ref_line, est_line) if is_polyphonic else frames.score(ref_line, est_line)
    truth, guess = ref.get(name), est.get(name)
    if isinstance(truth, Notes):
        if not is_polyphonic:
            scores |= frames.errors(truth, guess if isinstance(guess, Notes) else est_line)
        scores = notes.score(truth, guess if isinstance(guess, Notes) else Notes(), tolerance_s) | scores
    if has_several_voices:
        return scores, []
    if isinstance(truth, Notes) and isinstance(guess, Notes):
        return scores, list(suspicions.about_notes(truth, guess, scores.values, tolerance_s))
    return scores, list(suspicions.about_frames(ref_line, est_line, scores.values))


def _first_line(parts: Parts, names: tuple[str, ...]) -> Line:
    lines = (parts.get(name) for name in names)
    return next((line for line in lines if isinstance(line, (Notes, Contour))), Notes())

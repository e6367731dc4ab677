"""Which metrics score which part."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from annot.annotations import Beats, Contour, Notes, Part, Segments, Tempo
from annot.annotations.catalogue import CONTOUR, base_name
from annot.annotations.parts import Parts
from annot.evaluation import beats, chords, frames, keys, lyrics, multipitch, notes, sections, suspicions, tempo
from annot.evaluation.frames import Line
from annot.evaluation.scores import Scores
from annot.evaluation.takes import Comparison
from annot.formats.tracks import Found

_OF_LABELS = {"chords": chords.score, "key": keys.score, "sections": sections.score, "lyrics": lyrics.score}


def names_in(found: Found) -> list[str]:
    """The parts that a reference has to score against."""
    return list(dict.fromkeys(map(base_name, found.sources)))


def estimated_in(found: Found) -> list[str]:
    return [*found.parts, *(["tempo"] if _estimated_tempo(found) else [])]


def _estimated_tempo(est: Found) -> Tempo | None:
    """That of a tempo file, or else of the beats, or else one that is stated."""
    beats = est.parts.get("beats")
    if "tempo" not in est.sources and isinstance(beats, Beats) and beats.tempo:
        return Tempo(beats.tempo, beats.tempo)
    return est.tempo


def score_tempo(ref: Found, est: Found) -> Scores:
    return tempo.score(ref.tempo, _estimated_tempo(est)) if ref.tempo else Scores()


def score_part(name: str, sides: Comparison, tolerance_s: float) -> tuple[Scores, Iterable[str]]:
    """The scores, and the suspicions, which are worked out as they are asked for. A missing estimate is empty."""
    truth, guess = sides.ref.get(name), sides.est.get(name)
    if isinstance(truth, Beats):
        guess = guess if isinstance(guess, Beats) else Beats()
        scores = beats.score(truth, guess)
        return scores, suspicions.about_beats(truth, guess, scores.values)
    ref, est = (_from(sides.stretch[0], parts) for parts in (sides.ref, sides.est))
    if isinstance(truth := ref.get(name), Segments):
        return _score_labels(name, truth, guess if isinstance(guess := est.get(name), Segments) else Segments())
    return _score_pitches(name, ref, est, tolerance_s)


def _from(start_s: float, parts: Parts) -> Parts:
    """Frames and sections are counted from 0, and the time before a stretch must not count as rightly silent."""

    def moved(part: Part) -> Part:
        times = {name: (column - start_s).round(9).clip(0) for name, column in vars(part).items() if name[-2:] == "_s"}
        return replace(part, **times)

    return {name: moved(part) for name, part in parts.items()} if start_s else parts


def _score_labels(name: str, truth: Segments, guess: Segments) -> tuple[Scores, Iterable[str]]:
    if not len(truth):
        return Scores(), []
    scores = _OF_LABELS[name](truth, guess)
    return scores, suspicions.about_chords(truth, guess, scores.values) if name == "chords" else []


def _score_pitches(name: str, ref: Parts, est: Parts, tolerance_s: float) -> tuple[Scores, Iterable[str]]:
    if not any(map(len, ref.values())) and not any(map(_has_pitches, est.values())):
        return Scores(), []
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
        return scores, suspicions.about_notes(truth, guess, scores.values, tolerance_s)
    return scores, suspicions.about_frames(ref_line, est_line, scores.values)


def _has_pitches(line: Part) -> bool:
    return bool((line.f0_hz > 0).any() if isinstance(line, Contour) else len(line))


def _first_line(parts: Parts, names: tuple[str, ...]) -> Line:
    lines = (parts.get(name) for name in names)
    return next((line for line in lines if isinstance(line, (Notes, Contour))), Notes())

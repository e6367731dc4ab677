"""Scoring one system."""

from __future__ import annotations

import math
import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from annot.annotations import Transcription
from annot.annotations.transcription import base_name
from annot.errors import AnnotError, OptionError
from annot.evaluation import statistics
from annot.evaluation.notes import ONSET_TOLERANCE_S
from annot.evaluation.pairing import Side, pair_up
from annot.evaluation.parts import score_part
from annot.evaluation.report import Report
from annot.evaluation.scores import Scores
from annot.formats.loading import hints
from annot.formats.tracks import Found, Problem

Source = str | os.PathLike[str] | Transcription
_NOTE_MEASURES = ("note_", "mean_overlap", "octave_blind", "mirex_", "r_")


@dataclass(frozen=True)
class Settings:
    part: str | None = None
    onset_tolerance: float = ONSET_TOLERANCE_S
    ref_columns: str | None = None
    est_columns: str | None = None
    ref_pitch_unit: str | None = None
    est_pitch_unit: str | None = None


def read_pairs(
    ref: Source, est: Source, settings: Settings, problems: list[Problem]
) -> Iterator[tuple[str, Found, Found]]:
    """Each track's name, reference and estimate, one at a time. Faults of pairing go to `problems`."""
    ref_hints = hints(settings.part, settings.ref_columns, settings.ref_pitch_unit, "--ref-")
    est_hints = hints(settings.part, settings.est_columns, settings.est_pitch_unit, "--est-")
    pairing = pair_up(_side(ref), _side(est))
    problems += pairing.problems
    for pair in pairing.pairs:
        yield pair.name, *pair.read(ref_hints, est_hints)


def _side(source: Source) -> Side:
    return source if isinstance(source, Transcription) else Path(source)


def _title(source: Source) -> str:
    return str(source.engine or "transcription") if isinstance(source, Transcription) else os.fspath(source)


def evaluate(
    ref: Source,
    est: Source,
    *,
    part: str | None = None,
    onset_tolerance: float = ONSET_TOLERANCE_S,
    ref_columns: str | None = None,
    est_columns: str | None = None,
    ref_pitch_unit: str | None = None,
    est_pitch_unit: str | None = None,
) -> Report:
    """Score estimates against references. Each is a file, a folder or a Transcription.

    The keywords are the options of `annot evaluate`. A file that cannot be read is listed in the
    report's `problems`, and the rest is scored.
    """
    if not 0 < onset_tolerance < math.inf:
        raise OptionError("the onset tolerance must be more than 0 seconds")
    settings = Settings(part, onset_tolerance, ref_columns, est_columns, ref_pitch_unit, est_pitch_unit)
    method = {"bootstrap_resamples": statistics.RESAMPLES, "confidence": statistics.CONFIDENCE}
    tally = _Tally(Report({"reference": _title(ref), "estimate": _title(est), **vars(settings), **method}), settings)
    unpaired: list[Problem] = []
    for track, truth, guess in read_pairs(ref, est, settings, unpaired):
        tally.add(track, truth, guess)
    tally.tell(None, unpaired)
    return tally.finish()


class _Tally:
    def __init__(self, report: Report, settings: Settings) -> None:
        self._report, self._settings = report, settings
        self._scores: dict[str, dict[str, Scores]] = defaultdict(dict)
        self._missing: dict[str, list[str]] = defaultdict(list)
        self._estimated: set[str] = set()

    def tell(self, track: str | None, problems: list[Problem]) -> None:
        self._report.problems += [{"level": level, "track": track, "message": text} for level, text in problems]

    def add(self, track: str, ref: Found, est: Found) -> None:
        self.tell(track, list(dict.fromkeys(ref.problems + est.problems)))
        self._estimated |= set(est.parts)
        for part in dict.fromkeys(map(base_name, ref.parts)):
            if self._settings.part not in (None, part):
                continue
            try:
                scores, doubts = score_part(part, ref.parts, est.parts, self._settings.onset_tolerance)
            except AnnotError as error:
                self.tell(track, [Problem("error", f"{est.sources.get(part, track)}: {error}")])
                scores, doubts = score_part(part, ref.parts, {}, self._settings.onset_tolerance)
            if not scores.values:
                self.tell(track, [Problem("note", f"{ref.sources.get(part, track)}: holds no {part} to score against")])
                continue
            self._scores[part][track] = scores
            if part not in map(base_name, est.parts):
                self._missing[part].append(track)
            self.tell(track, [Problem("warning", f"{track}: estimated {part}: {doubt}") for doubt in doubts])
        for side, found in (("reference", ref), ("estimate", est)):
            for name, path in found.sources.items():
                if track in self._scores.get(base_name(name), ()):
                    self._report.sources.setdefault(track, {}).setdefault(name, {})[side] = str(path)

    def finish(self) -> Report:
        report = self._report
        for part, tracks in self._scores.items():
            if len(self._missing[part]) == len(tracks):
                report.not_scored.append(part)
                continue
            report._scores[part] = tracks
            if part not in self._estimated:  # the system gives contours only
                for scores in tracks.values():
                    scores.values = {n: v for n, v in scores.values.items() if not n.startswith(_NOTE_MEASURES)}
            if self._missing[part]:
                report.missing[part] = self._missing[part]
            for track in self._missing[part]:
                self.tell(track, [Problem("warning", f"{track}: no estimate of {part}; scored as empty")])
        if report._scores:
            self.tell(
                None,
                [Problem("note", f"{part}: not scored, as no track has an estimate") for part in report.not_scored],
            )
        elif all(problem["level"] != "error" for problem in report.problems):
            ref, est = report.settings["reference"], report.settings["estimate"]
            self.tell(
                None,
                [Problem("error", f"{est}: nothing pairs with {ref}: no track has the same name and part in both")],
            )
        return report

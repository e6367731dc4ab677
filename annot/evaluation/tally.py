"""Filling a report track by track, and then deciding what the system as a whole can be scored on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from annot.annotations import Beats
from annot.annotations.catalogue import PARTS, base_name
from annot.errors import AnnotError
from annot.evaluation.parts import estimated_in, names_in, score_part
from annot.evaluation.report import Report
from annot.evaluation.scores import Scores
from annot.formats.loading import IN_MEMORY
from annot.formats.reading import Problem
from annot.formats.tracks import Found

_NOTE_MEASURES = ("note_", "mean_overlap", "octave_blind", "mirex_", "r_")


class Tally:
    def __init__(self, report: Report, only_part: str | None, onset_tolerance_s: float) -> None:
        self._report, self._only_part, self._tolerance_s = report, only_part, onset_tolerance_s
        self._scores: dict[str, dict[str, Scores]] = defaultdict(dict)
        self._missing: dict[str, list[str]] = defaultdict(list)
        self._problems: list[tuple[str | None, Problem]] = []
        self._estimated: set[str] = set()
        self._estimates_bars = False

    def add(self, track: str, ref: Found, est: Found) -> None:
        self._problems += [(track, problem) for problem in dict.fromkeys(ref.problems + est.problems)]
        self._estimated |= set(estimated_in(est))
        if isinstance(beats := est.parts.get("beats"), Beats) and len(beats.downbeats_s):
            self._estimates_bars = True
        for part in names_in(ref):
            if self._only_part in (None, part):
                self._add_part(track, part, ref, est)
        for side, found in (("reference", ref), ("estimate", est)):
            for name, path in found.sources.items():
                if track in self._scores.get(base_name(name), ()) and path is not IN_MEMORY:
                    self._report.sources.setdefault(track, {}).setdefault(name, {})[side] = str(path)

    def _add_part(self, track: str, part: str, ref: Found, est: Found) -> None:
        try:
            scores, doubts = score_part(part, ref, est, self._tolerance_s)
        except AnnotError as error:
            self._tell(track, "error", f"{est.sources.get(part, track)}: {error}")
            scores, doubts = score_part(part, ref, Found(), self._tolerance_s)
        for doubt in doubts:
            self._tell(track, "warning", f"{track}: estimated {part}: {doubt}")
        if not scores.values:
            self._tell(track, "note", f"{ref.sources.get(part, track)}: holds no {part} to score against")
            return
        self._scores[part][track] = scores
        if part not in map(base_name, estimated_in(est)):
            self._missing[part].append(track)

    def _tell(self, track: str | None, level: str, message: str) -> None:
        self._problems.append((track, Problem(level, message)))

    def finish(self, unpaired: Iterable[Problem]) -> None:
        report = self._report
        self._problems += [(None, problem) for problem in unpaired]
        for part, tracks in self._scores.items():
            if len(self._missing[part]) == len(tracks):
                report.not_scored.append(part)
            else:
                self._finish_part(part, tracks)
        self._forget({name for name, entry in PARTS.items() if entry.is_aside and name not in report._scores})
        if report._scores:
            for part in report.not_scored:
                self._tell(None, "note", f"{part}: not scored, as no track has an estimate")
        elif all(problem.level != "error" for _, problem in self._problems):
            ref, est = report.settings["reference"], report.settings["estimate"]
            cause = "no track has the same name in both, and a part with something to score against"
            self._tell(None, "error", f"{est}: nothing pairs with {ref}: {cause}")
        report.problems += [{"level": p.level, "track": track, "message": p.message} for track, p in self._problems]

    def _finish_part(self, part: str, tracks: dict[str, Scores]) -> None:
        """A system is not scored on what it never attempts: notes if it gives contours, bars if it gives beats."""
        unattempted: tuple[str, ...] = ()
        if part not in self._estimated:
            unattempted = _NOTE_MEASURES
        elif part == "beats" and not self._estimates_bars:
            unattempted = ("downbeat_",)
        if unattempted:
            for scores in tracks.values():
                scores.values = {name: v for name, v in scores.values.items() if not name.startswith(unattempted)}
        self._report._scores[part] = tracks
        if self._missing[part]:
            self._report.missing[part] = self._missing[part]
        for track in self._missing[part]:
            self._tell(track, "warning", f"{track}: no estimate of {part}; scored as empty")

    def _forget(self, asides: set[str]) -> None:
        """Faults in parts that only lie beside what is being scored must not fail the run."""
        sources = self._report.sources
        for track in list(sources):
            sources[track] = {name: files for name, files in sources[track].items() if name not in asides}
            if not sources[track]:
                del sources[track]
        if self._report._scores:
            self._problems = [
                (track, Problem("note", problem.message) if problem.about in asides else problem)
                for track, problem in self._problems
            ]

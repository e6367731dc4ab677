"""Scoring track by track, and then deciding what the system as a whole can be scored on."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from annot.annotations import Beats, Notes, Part
from annot.annotations.catalogue import PARTS, base_name, is_pitched
from annot.errors import AnnotError, describe
from annot.evaluation import measures
from annot.evaluation.parts import estimated_in, names_in, score_part, score_tempo
from annot.evaluation.report import Report
from annot.evaluation.scores import Scores
from annot.evaluation.settings import Settings
from annot.evaluation.takes import comparisons, takes
from annot.formats.loading import IN_MEMORY
from annot.formats.reading import Problem
from annot.formats.tracks import Found


def _has_velocities(part: Part) -> bool:
    return isinstance(part, Notes) and bool(np.isfinite(part.level).any())


class Tally:
    """Between peers, each side is the reference in turn."""

    def __init__(self, settings: Settings, between_peers: bool = False) -> None:
        self._settings, self._only_part, self._between_peers = settings, settings.part, between_peers
        self._scores: dict[str, dict[str, Scores]] = defaultdict(dict)  # by part, then track
        self._missing: dict[str, list[str]] = defaultdict(list)
        self._left_out: dict[str, list[str]] = defaultdict(list)
        self._drafts: dict[str, list[str]] = defaultdict(list)
        self._sources: dict[str, dict[str, dict[str, str]]] = defaultdict(dict)
        self._problems: list[tuple[str | None, Problem]] = []
        self._estimated: set[str] = set()
        self._estimates_bars = False
        self._with_velocities: set[str] = set()  # parts that some estimate gives them for
        self._rightly_empty: set[str] = set()  # parts that are so in some track

    def add(self, track: str, ref: Found, est: Found) -> None:
        self._problems += [(track, problem) for problem in dict.fromkeys(ref.problems + est.problems)]
        self._estimated |= set(estimated_in(est))
        if isinstance(beats := est.parts.get("beats"), Beats) and len(beats.downbeats_s):
            self._estimates_bars = True
        self._with_velocities |= {name for name, part in est.parts.items() if _has_velocities(part)}
        for part in names_in(ref):
            if self._only_part in (None, part):
                self._add_part(track, part, ref, est)
        for side, found in (("reference", ref), ("estimate", est)):
            for name, path in found.sources.items():
                if track in self._scores.get(base_name(name), ()) and path is not IN_MEMORY:
                    self._sources[track].setdefault(name, {})[side] = str(path)

    def _add_part(self, track: str, part: str, ref: Found, est: Found) -> None:
        is_estimated = part in map(base_name, estimated_in(est))
        is_unusable = not is_estimated and any(p.level == "error" and p.about in (None, part) for p in est.problems)
        try:
            scores = self._scored(track, part, ref, est)
        except Exception as error:  # whatever it is, it must not cost the other tracks
            self._tell(track, "error", f"{est.sources.get(part, track)}: {part} cannot be scored: {describe(error)}")
            scores, is_unusable = Scores(), True
            with contextlib.suppress(Exception):
                scores = self._scored(track, part, ref, Found())
        if not scores.values:
            self._left_out[part].append(track)
            if is_estimated and not is_unusable:
                self._rightly_empty.add(part)
            self._tell(track, "note", f"{ref.sources.get(part, track)}: holds no {part} to score against")
            return
        self._scores[part][track] = measures.earning_nothing(scores) if is_unusable else scores
        if not is_estimated:
            self._missing[part].append(track)
        versions = [version for take in takes(ref, part) for version in list(take.versions.values())[:1]]
        if versions and all(version.status == "draft" for version in versions):
            self._drafts[part].append(track)

    def _scored(self, track: str, part: str, ref: Found, est: Found) -> Scores:
        scores = self._scored_against(track, part, ref, est)
        if not self._between_peers:
            return scores
        reverse = self._scored_against(track, part, est, ref, is_quiet=True)
        return Scores.mean([scores.only(reverse.values), reverse.only(scores.values)]).only(scores.values)

    def _scored_against(self, track: str, part: str, ref: Found, est: Found, is_quiet: bool = False) -> Scores:
        """The mean over the annotators."""
        if part == "tempo":
            return score_tempo(ref, est)
        several, warnings = [], []
        for sides in comparisons(part, ref, est, self._settings.stretch):
            scores, doubts = score_part(part, sides, self._settings.onset_tolerance)
            several.append(scores)
            if sides.is_estimates:
                warnings.append("scored only from {:g} to {:g} s, which it says it covers".format(*sides.stretch))
            with contextlib.suppress(AnnotError):  # too many notes to look for a shift in
                warnings += doubts
        for warning in dict.fromkeys(() if is_quiet else warnings):
            self._tell(track, "warning", f"{track}: estimated {part}: {warning}")
        for found in (ref, est):
            if len(own := takes(found, part)) > 1:
                places = "; ".join(next(iter(take.versions.values())).place for take in own)
                mean = f"holds {part} {len(own)} times ({places}); each is scored, and the mean is given"
                self._tell(track, "note", f"{next(iter(own[0].versions.values())).path}: {mean}", part)
        return Scores.mean(several)

    def _tell(self, track: str | None, level: str, message: str, about: str | None = None) -> None:
        self._problems.append((track, Problem(level, message, about)))

    def report(self, settings: dict[str, Any], unpaired: Iterable[Problem]) -> Report:
        self._problems += [(None, problem) for problem in unpaired]
        unestimated = [part for part, tracks in self._scores.items() if len(self._missing[part]) == len(tracks)]
        not_scored = [part for part in unestimated if part not in self._rightly_empty]
        scores = {part: self._attempted(part) for part in self._scores if part not in not_scored}
        if self._settings.measures:
            scores = self._chosen(scores, self._settings.measures)
        missing = {part: self._missing[part] for part in scores if self._missing[part]}
        drafts = {part: self._drafts[part] for part in scores if self._drafts[part]}
        self._tell_of(missing, drafts)
        is_answered = scores or self._rightly_empty
        if is_answered:
            self._excuse_the_unscored(scores)
            for part in not_scored:
                self._tell(None, "note", f"{part}: not scored, as no track has an estimate")
        elif all(problem.level != "error" for _, problem in self._problems):
            cause = "no track has the same name in both, and a part with something to score against"
            self._tell(None, "error", f"{settings['estimate']}: nothing pairs with {settings['reference']}: {cause}")
        asides = {name for name, entry in PARTS.items() if entry.is_aside and name not in scores}
        sources = {
            track: kept
            for track, files in self._sources.items()
            if (kept := {name: sides for name, sides in files.items() if name not in asides})
        }
        problems = [{"level": p.level, "track": track, "message": p.message} for track, p in self._problems]
        return Report(settings, problems, missing, not_scored, sources, dict(self._left_out), drafts, scores)

    def _attempted(self, part: str) -> dict[str, Scores]:
        """A system is not scored on what it never attempts: notes if it gives contours, bars if it gives beats."""
        if part not in self._estimated:
            is_unattempted = measures.is_of_notes
        elif is_pitched(part) and part not in self._with_velocities:
            is_unattempted = measures.is_of_velocities
        elif part == "beats" and not self._estimates_bars:
            is_unattempted = measures.is_of_bars
        else:
            return self._scores[part]
        return {track: scores.without(is_unattempted) for track, scores in self._scores[part].items()}

    def _chosen(self, scores: dict[str, dict[str, Scores]], choices: Sequence[str]) -> dict[str, dict[str, Scores]]:
        kept: dict[str, dict[str, Scores]] = defaultdict(dict)
        given = set()
        for part, tracks in scores.items():
            for track, whole in tracks.items():
                if (own := whole.only(measures.chosen_of(part, choices))).values:
                    kept[part][track] = own
                    given |= {choice for name in own.values for choice in (name, f"{part}.{name}")}
        if scores and (lacking := [choice for choice in choices if choice not in given]):
            self._tell(None, "warning" if kept else "error", f"no track can be scored on {', '.join(lacking)}")
        return dict(kept)

    def _tell_of(self, missing: dict[str, list[str]], drafts: dict[str, list[str]]) -> None:
        for part, tracks in missing.items():
            for track in tracks:
                self._tell(track, "warning", f"{track}: no estimate of {part}; scored as empty")
        by_track = defaultdict(list)
        for part, tracks in drafts.items():
            for track in tracks:
                by_track[track].append(part)
        for track, parts in by_track.items():
            self._tell(track, "warning", f"{track}: the reference is annot's untouched draft for {', '.join(parts)}")

    def _excuse_the_unscored(self, scored: Iterable[str]) -> None:
        """Faults in parts that only lie beside what is being scored must not fail the run."""
        for number, (track, problem) in enumerate(self._problems):
            part = problem.about and base_name(problem.about)
            if not part or part in scored:
                continue
            is_unwanted = self._only_part not in (None, part) or part not in map(base_name, self._estimated)
            if (part in PARTS and PARTS[part].is_aside) or (problem.is_partial and is_unwanted):
                self._problems[number] = track, Problem("note", problem.message)

"""One system's scores, their summary, and the JSON of schemas/report.schema.json."""

from __future__ import annotations

import functools
import importlib.metadata
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from annot._version import __version__
from annot.annotations import Array
from annot.annotations.catalogue import PARTS
from annot.evaluation import statistics
from annot.evaluation.measures import chosen_of, headlines, shown
from annot.evaluation.scores import Scores
from annot.files import public_names

FORMAT_VERSION = 2
_FAULTS_SHOWN = 5
_SIDES = ("reference", "estimate")
_JSON_FIELDS = ("settings", "summary", "intervals", "track_counts", "measure_counts", "tracks", "sources", "missing",
                "not_scored", "left_out", "drafts", "problems")  # fmt: skip


@dataclass(repr=False)
class Report:
    """Scores are fractions, at `summary[part][measure]` and `tracks[id][part][measure]`."""

    settings: dict[str, Any]
    problems: list[dict[str, Any]] = field(default_factory=list)
    missing: dict[str, list[str]] = field(default_factory=dict)
    not_scored: list[str] = field(default_factory=list)
    sources: dict[str, dict[str, dict[str, str]]] = field(default_factory=dict)
    left_out: dict[str, list[str]] = field(default_factory=dict)  # by part, tracks with nothing to judge
    drafts: dict[str, list[str]] = field(default_factory=dict)  # by part, tracks whose reference is annot's own
    _scores: dict[str, dict[str, Scores]] = field(default_factory=dict)  # by part, then track
    _paths: dict[str, str] = field(default_factory=dict)  # of the two sides, where `settings` has them shortened

    @property
    def ok(self) -> bool:
        """Whether something was scored and every file could be read."""
        return bool(self._scores or self.left_out) and all(problem["level"] != "error" for problem in self.problems)

    @property
    def name(self) -> str:
        """Of the system."""
        return self.settings.get("name") or self.settings["estimate"]

    @functools.cached_property
    def tracks(self) -> dict[str, dict[str, dict[str, float]]]:
        tracks: dict[str, dict[str, dict[str, float]]] = {}
        for part in self._parts:
            for track, scores in self._scores[part].items():
                tracks.setdefault(track, {})[part] = scores.values
        return dict(sorted(tracks.items()))

    @functools.cached_property
    def summary(self) -> dict[str, dict[str, float]]:
        return self._by_measure(statistics.weighted_mean)

    @functools.cached_property
    def intervals(self) -> dict[str, dict[str, list[float]]]:
        """95% bootstrap intervals of the summary."""
        return self._by_measure(statistics.intervals)

    @property
    def track_counts(self) -> dict[str, int]:
        return {part: len(self._scores[part]) for part in self._parts}

    @functools.cached_property
    def measure_counts(self) -> dict[str, dict[str, int]]:
        """How many tracks count in each mean."""
        return self._by_measure(lambda _, weights: (weights > 0).sum(axis=0))

    def main_measures(self, part: str) -> list[str]:
        """The chosen ones, or else the few that sum the part up."""
        means = self.summary.get(part, {})
        return list(means) if self.settings.get("measures") else headlines(means) or list(means)

    def path_of(self, side: str) -> str:
        """Of the `reference` or the `estimate`, to read it again."""
        return self._paths.get(side, self.settings[side])

    @property
    def _parts(self) -> list[str]:
        return sorted(self._scores, key=lambda part: (list(PARTS).index(part.partition("-")[0]), part))

    def _measures(self, part: str) -> list[str]:
        fullest_first = sorted(self._scores[part].values(), key=lambda scores: -len(scores.values))
        names = dict.fromkeys(name for scores in fullest_first for name in scores.values)
        chosen = dict.fromkeys(chosen_of(part, self.settings.get("measures") or ()))
        return [name for name in chosen or names if name in names]

    def _matrices(self, part: str, tracks: Sequence[str], measures: Sequence[str]) -> tuple[Array, Array]:
        """Values and weights, (tracks, measures). A measure that a track lacks has no weight there."""
        rows = [self._scores[part][track] for track in tracks]
        values = [[row.values.get(name, 0.0) for name in measures] for row in rows]
        weights = [[row.weights.get(name, float(name in row.values)) for name in measures] for row in rows]
        return np.array(values), np.array(weights, float)

    def _by_measure(self, statistic: Callable[[Array, Array], Array]) -> dict[str, dict[str, Any]]:
        results = {}
        for part in self._parts:
            measures = self._measures(part)
            values, weights = self._matrices(part, list(self._scores[part]), measures)
            results[part] = dict(zip(measures, statistic(values, weights).tolist()))
        return results

    def against(self, baseline: Report) -> dict[str, dict[str, dict[str, Any]]]:
        """Per part and measure: this system's `difference` from the baseline, its `interval`, and `p`."""
        comparison = {}
        for part in self._parts:
            tracks = [track for track in self._scores[part] if track in baseline._scores.get(part, ())]
            if not tracks:
                continue
            measures = [name for name in self._measures(part) if name in baseline.summary[part]]
            theirs, ours = baseline._matrices(part, tracks, measures), self._matrices(part, tracks, measures)
            differences, intervals, p_values = (column.tolist() for column in statistics.paired(theirs, ours))
            comparison[part] = {
                name: {"difference": difference, "interval": interval, "p": p}
                for name, difference, interval, p in zip(measures, differences, intervals, p_values)
            }
        return comparison

    def to_dict(self) -> dict[str, Any]:
        versions = {name: importlib.metadata.version(name) for name in ("mir_eval", "numpy")}
        head = {"format_version": FORMAT_VERSION, "versions": {"annot": __version__, **versions}}
        (public,) = published([self])
        return head | {name: getattr(public, name) for name in _JSON_FIELDS}

    def __repr__(self) -> str:
        facts = [
            f"{part} {name} {means[name]:.3f}"
            for part, means in self.summary.items()
            for name in self.main_measures(part)[:1]
        ]
        for level in ("error", "warning"):
            if count := sum(problem["level"] == level for problem in self.problems):
                facts.append(counted(count, level))
        return f"<Report on {counted(len(self.tracks), 'track')}: {', '.join(facts) or 'nothing scored'}>"

    def _repr_html_(self) -> str:
        """For a notebook: the chosen measures, or else the main ones."""
        rows = [
            (part, measure, shown(measure, means[measure]),
             " to ".join(shown(measure, end) for end in self.intervals[part][measure]) if count > 1 else "", count)
            for part, means in self.summary.items()
            for measure in self.main_measures(part)
            for count in [self.measure_counts[part][measure]]
        ]  # fmt: skip
        head = "".join(f"<th>{title}</th>" for title in ("part", "measure", "score", "95% interval", "tracks"))
        body = "".join(f"<tr>{''.join(f'<td>{escape(str(cell))}</td>' for cell in row)}</tr>" for row in rows)
        caption = escape(f"{self.name} against {self.settings['reference']}, in percent")
        faults = [f"{p['level']}: {p['message']}" for p in self.problems if p["level"] != "note"]
        if len(faults) > _FAULTS_SHOWN:
            faults[_FAULTS_SHOWN:] = [f"and {len(faults) - _FAULTS_SHOWN} more, in `problems`"]
        table = f"<table><caption>{caption}</caption><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        return table + "".join(f"<p>{escape(fault)}</p>" for fault in faults)


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def published(reports: Sequence[Report]) -> list[Report]:
    """With no absolute path, which would tell its user's name."""
    given = [report.settings[side] for report in reports for side in _SIDES]
    names = {path: name for path, name in public_names(given).items() if name != path}
    if not names:
        return list(reports)
    spellings = {str(Path(path)): name for path, name in names.items()}
    pattern = re.compile("|".join(map(re.escape, sorted(spellings, key=len, reverse=True))))

    def public(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: public(inner) for key, inner in value.items()}
        return pattern.sub(lambda path: spellings[path[0]], value) if isinstance(value, str) else value

    return [
        replace(
            report,
            settings=public(report.settings),
            problems=list(map(public, report.problems)),
            sources=public(report.sources),
            _paths={side: report.path_of(side) for side in _SIDES},
        )
        for report in reports
    ]


def agreement_document(pairs: Sequence[Report]) -> dict[str, Any]:
    """A report for each pair of annotators."""
    reports = [report.to_dict() for report in pairs]
    return {name: reports[0][name] for name in ("format_version", "versions")} | {"agreement": reports}


def document(reports: Sequence[Report]) -> dict[str, Any]:
    """The first system at the top level; the others under `others`, each compared with it."""
    reports = published(reports)
    others = [report.to_dict() | {"comparison": report.against(reports[0])} for report in reports[1:]]
    first = reports[0].to_dict()
    return first | {"others": others} if others else first

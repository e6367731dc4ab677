"""One system's scores, their summary, and the JSON of schemas/report.schema.json."""

from __future__ import annotations

import functools
import importlib.metadata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from annot._version import __version__
from annot.annotations import Array
from annot.evaluation import statistics
from annot.evaluation.scores import Scores

FORMAT_VERSION = 1
_PART_ORDER = ("melody", "bass", "notes", "chords", "key", "beats")


@dataclass
class Report:
    """Scores are fractions, at `summary[part][measure]` and `tracks[id][part][measure]`."""

    settings: dict[str, Any]
    problems: list[dict[str, Any]] = field(default_factory=list)
    missing: dict[str, list[str]] = field(default_factory=dict)
    not_scored: list[str] = field(default_factory=list)
    sources: dict[str, dict[str, dict[str, str]]] = field(default_factory=dict)
    _scores: dict[str, dict[str, Scores]] = field(default_factory=dict, repr=False)  # by part, then track

    @property
    def ok(self) -> bool:
        """Whether something was scored and every file could be read."""
        return bool(self._scores) and all(problem["level"] != "error" for problem in self.problems)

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

    @property
    def _parts(self) -> list[str]:
        return sorted(self._scores, key=lambda part: (_PART_ORDER.index(part.partition("-")[0]), part))

    def _measures(self, part: str) -> list[str]:
        fullest_first = sorted(self._scores[part].values(), key=lambda scores: -len(scores.values))
        return list(dict.fromkeys(name for scores in fullest_first for name in scores.values))

    def _matrices(self, part: str, tracks: Sequence[str], measures: Sequence[str]) -> tuple[Array, Array]:
        """Values and weights, (tracks, measures). A measure that a track lacks has no weight there."""
        rows = [self._scores[part][track] for track in tracks]
        values = [[row.values.get(name, 0.0) for name in measures] for row in rows]
        return np.array(values), np.array(
            [[row.weights.get(n, n in row.values) for n in measures] for row in rows], float
        )

    def _by_measure(self, statistic: Any) -> dict[str, dict[str, Any]]:
        results = {}
        for part in self._parts:
            measures = self._measures(part)
            results[part] = dict(
                zip(measures, statistic(*self._matrices(part, list(self._scores[part]), measures)).tolist())
            )
        return results

    def against(self, baseline: Report) -> dict[str, dict[str, dict[str, Any]]]:
        """Per part and measure: this system's `difference` from the baseline, its `interval`, and `p`."""
        comparison = {}
        for part in self._parts:
            tracks = [track for track in self._scores[part] if track in baseline._scores.get(part, ())]
            if tracks:
                measures = [name for name in self._measures(part) if name in baseline.summary[part]]
                found = statistics.paired(*(report._matrices(part, tracks, measures) for report in (baseline, self)))
                rows = zip(*(column.tolist() for column in found))
                comparison[part] = {
                    n: dict(zip(("difference", "interval", "p"), row)) for n, row in zip(measures, rows)
                }
        return comparison

    def to_dict(self) -> dict[str, Any]:
        versions = {name: importlib.metadata.version(name) for name in ("mir_eval", "numpy")}
        names = (
            "settings",
            "summary",
            "intervals",
            "track_counts",
            "tracks",
            "sources",
            "missing",
            "not_scored",
            "problems",
        )
        return {"format_version": FORMAT_VERSION, "versions": {"annot": __version__, **versions}} | {
            name: getattr(self, name) for name in names
        }


def document(reports: Sequence[Report]) -> dict[str, Any]:
    """The first system at the top level; the others under `others`, each compared with it."""
    others = [report.to_dict() | {"comparison": report.against(reports[0])} for report in reports[1:]]
    return reports[0].to_dict() | ({"others": others} if others else {})

"""Whether one system is better than another, in words."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from annot.display import tables
from annot.evaluation import Report, measures
from annot.evaluation.report import counted

LEVEL = 0.05
FEWEST_TRACKS = 6  # the least p that n tracks can give is 2 / 2**n
METHOD = (
    "The test is a two-sided paired permutation test, which swaps the two systems' scores within tracks. "
    f"A difference is called significant where p is under {LEVEL:g}, which takes at least {FEWEST_TRACKS} tracks. "
    "There is no correction for testing several parts or systems."
)


def sentences(reports: Sequence[Report]) -> Iterator[str]:
    """For each part's main or chosen measures, each further system against the first."""
    baseline, *others = reports
    comparisons = [report.against(baseline) for report in others]
    for part in tables.parts_of(reports):
        chosen = tables.main_measures(part, reports) if baseline.settings["measures"] else []
        for measure, (report, comparison) in itertools.product(
            chosen or [tables.main_measure(part, reports)], zip(others, comparisons)
        ):
            if test := comparison.get(part, {}).get(measure):
                verdict = _verdict(report, baseline, part, measure, test["difference"], test["p"])
                yield f"{part}, {measures.HEADLINES.get(measure, measure)}: {verdict}"


def _verdict(report: Report, baseline: Report, part: str, measure: str, difference: float, p: float) -> str:
    count = len(_tracks_with(report, part, measure) & _tracks_with(baseline, part, measure))
    ours, theirs = report.name, baseline.name
    if abs(difference) < 1e-12:
        return f"{ours} and {theirs} score the same over {counted(count, 'track')}."
    way = "better" if (difference < 0) == measures.is_lower_better(measure) else "worse"
    unit = " points" if measures.is_share(measure) else ""
    fact = f"{ours} is {measures.shown(measure, abs(difference))}{unit} {way} than {theirs}"
    if count < FEWEST_TRACKS:
        return f"{fact}, but with {counted(count, 'track')} there are too few tracks to tell whether that is chance."
    stated_p = "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
    if p < LEVEL:
        return f"{fact} over {count} tracks. That is significant ({stated_p})."
    return f"{fact} over {count} tracks. That is not significant ({stated_p}): it may be chance."


def _tracks_with(report: Report, part: str, measure: str) -> set[str]:
    return {track for track, parts in report.tracks.items() if measure in parts.get(part, ())}

"""Reports as tables of text: the short answer, or every measure."""

from __future__ import annotations

import statistics
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from annot.evaluation import Report
from annot.evaluation.chords import BY_DURATION
from annot.evaluation.measures import CHORD_CATEGORIES, HEADLINES, headlines, is_lower_better, shown
from annot.evaluation.report import counted

_WEAKEST_SHOWN = 3
_OTHER_HEADLINES_SHOWN = 3
_LONGEST_NAME = 40

Tests = dict[str, dict[str, Any]]  # by measure: its difference, interval and p


class Table(NamedTuple):
    """The columns in `words` are set to the left, and the others, which hold numbers, to the right."""

    title: str
    header: list[str]
    rows: list[list[str]]
    words: tuple[int, ...] = (0,)


def parts_of(reports: Sequence[Report]) -> list[str]:
    return list(dict.fromkeys(part for report in reports for part in report.summary))


def measures_of(parts: Iterable[dict[str, float]]) -> list[str]:
    """Less the twins that are weighted by duration, unless such a one was chosen by itself."""
    names = dict.fromkeys(name for part in parts for name in part)
    return [name for name in names if not (name.endswith(BY_DURATION) and name.removesuffix(BY_DURATION) in names)]


def _interval(report: Report, part: str, measure: str) -> str:
    ends = report.intervals.get(part, {}).get(measure)
    return " to ".join(shown(measure, end) for end in ends) if ends else "-"


def _test(tests: Tests, measure: str) -> tuple[str, str]:
    """The difference from the first system, and its p."""
    if measure not in tests:
        return "-", "-"
    return shown(measure, tests[measure]["difference"], "+"), f"{tests[measure]['p']:.4f}"


def _comparisons(reports: Sequence[Report]) -> list[dict[str, Tests]]:
    return [{}, *(report.against(reports[0]) for report in reports[1:])]


def _from_columns(title: str, columns: list[list[str]]) -> Table:
    header, *rows = map(list, zip(*columns))
    return Table(title, header, rows)


def full(reports: Sequence[Report], per_track: bool = False) -> Iterator[Table]:
    comparisons = _comparisons(reports)
    for part in parts_of(reports):
        yield _every_measure(part, reports, comparisons)
        if per_track:
            yield from _by_track(part, reports)


def _every_measure(part: str, reports: Sequence[Report], comparisons: list[dict[str, Tests]]) -> Table:
    having = [report for report in reports if part in report.summary]
    measures = measures_of(report.summary[part] for report in having)
    is_alone = len(reports) == 1
    columns = [["measure", *measures]]
    for report, comparison in zip(reports, comparisons):
        means, has_several_tracks = report.summary.get(part, {}), report.track_counts.get(part, 0) > 1
        columns.append(["mean" if is_alone else report.name, *(shown(name, means.get(name)) for name in measures)])
        if has_several_tracks:
            columns.append(["95% interval", *(_interval(report, part, name) for name in measures)])
        counts = report.measure_counts.get(part, {})
        if any(count < report.track_counts[part] for count in counts.values()):
            columns.append(["tracks", *(str(counts.get(name, 0)) for name in measures)])
        if has_several_tracks and is_alone and any(name + BY_DURATION in means for name in measures):
            columns.append(["by duration", *(shown(name, means.get(name + BY_DURATION)) for name in measures)])
        if part in comparison:
            differences, p_values = zip(*(_test(comparison[part], name) for name in measures))
            columns += [["difference", *differences], ["p", *p_values]]
    return _from_columns(f"{part}: {_tracks_counted(having[0], part)}, in percent", columns)


def _tracks_counted(report: Report, part: str) -> str:
    drafts, left_out = len(report.drafts.get(part, ())), len(report.left_out.get(part, ()))
    remarks = [f"{drafts} against an untouched draft"] if drafts else []
    remarks += [f"{left_out} more with nothing to judge"] if left_out else []
    return counted(report.track_counts[part], "track") + (f" ({'; '.join(remarks)})" if remarks else "")


def _by_track(part: str, reports: Sequence[Report]) -> Iterator[Table]:
    for report in reports:
        if part not in report.summary:
            continue
        measures = report.main_measures(part)
        scored = {track: parts[part] for track, parts in report.tracks.items() if part in parts}
        rows = [[track, *(shown(name, values.get(name)) for name in measures)] for track, values in scored.items()]
        title = f"{part} by track" if len(reports) == 1 else f"{part} by track: {report.name}"
        yield Table(title, ["track", *measures], rows)


def brief(reports: Sequence[Report], per_track: bool = False) -> Iterator[Table]:
    """The answer first, then how the chords went wrong, then where to look."""
    if not parts_of(reports):
        return
    if reports[0].settings["measures"]:
        yield from full(reports, per_track)
        return
    yield answer(reports)
    if any(map(has_chord_categories, reports)):
        yield _chord_categories(reports)
    if per_track:
        for part in parts_of(reports):
            yield from _by_track(part, reports)
    else:
        yield from (weakest_tracks(report, len(reports) > 1) for report in reports if len(report.tracks) > 1)


def answer(reports: Sequence[Report]) -> Table:
    track_count = max(len(report.tracks) for report in reports)
    title = f"{counted(track_count, 'track')} against {reports[0].settings['reference']}, in percent"
    return _one_system(title, reports[0]) if len(reports) == 1 else _several_systems(title, reports)


def main_measures(part: str, reports: Sequence[Report]) -> list[str]:
    names = dict.fromkeys(name for report in reports for name in report.main_measures(part))
    return list(names) if reports[0].settings["measures"] else headlines(names) or list(names)


def main_measure(part: str, reports: Sequence[Report]) -> str:
    """The first headline that all systems have, or else that any has."""
    having = [report.summary[part] for report in reports if part in report.summary]
    named = main_measures(part, reports)
    return next((name for name in named if all(name in means for means in having)), named[0])


def _one_system(title: str, report: Report) -> Table:
    has_several_tracks = len(report.tracks) > 1
    rows = []
    for part, means in report.summary.items():
        main, *others = report.main_measures(part)
        others = others[: _OTHER_HEADLINES_SHOWN - 1 if has_several_tracks else _OTHER_HEADLINES_SHOWN]
        also = ", ".join(f"{HEADLINES.get(name, name)} {shown(name, means[name])}" for name in others)
        count = report.measure_counts[part][main]
        spread = [_interval(report, part, main) if count > 1 else "-", str(count)] if has_several_tracks else []
        is_draft = len(report.drafts.get(part, ())) == report.track_counts[part]
        rows.append(
            [
                f"{part} (draft)" if is_draft else part,
                HEADLINES.get(main, main),
                shown(main, means[main]),
                *spread,
                also,
            ]
        )
    header = ["part", "measure", "score", *(["95% interval", "tracks"] if has_several_tracks else []), "also"]
    return Table(title, header, rows, words=(0, 1, len(header) - 1))


def _several_systems(title: str, reports: Sequence[Report]) -> Table:
    comparisons, rows = _comparisons(reports), []
    for part in parts_of(reports):
        measure = main_measure(part, reports)
        lead = [part, HEADLINES.get(measure, measure)]
        for report, comparison in zip(reports, comparisons):
            score = shown(measure, report.summary.get(part, {}).get(measure))
            test = _test(comparison[part], measure) if part in comparison else ("", "")
            rows.append([*lead, report.name, score, *test])
            lead = ["", ""]
    return Table(title, ["part", "measure", "system", "score", "difference", "p"], rows, words=(0, 1, 2))


def has_chord_categories(report: Report) -> bool:
    return CHORD_CATEGORIES.keys() <= report.summary.get("chords", {}).keys()


def _chord_categories(reports: Sequence[Report]) -> Table:
    having = [report for report in reports if has_chord_categories(report)]
    rows = [
        [name, *(shown(name, report.summary["chords"][name]) for report in having), meaning]
        for name, meaning in CHORD_CATEGORIES.items()
    ]
    header = ["category", *(["share"] if len(reports) == 1 else (report.name for report in having)), "meaning"]
    return Table("Chords, in percent of the time", header, rows, words=(0, len(header) - 1))


def weakest_tracks(report: Report, is_named: bool = False) -> Table:
    rows = []
    for part in report.summary:
        measure = main_measure(part, [report])
        scores = {
            track: parts[part][measure] for track, parts in report.tracks.items() if measure in parts.get(part, ())
        }
        lead = [part, HEADLINES.get(measure, measure)]
        for track in sorted(scores, key=scores.__getitem__, reverse=is_lower_better(measure))[:_WEAKEST_SHOWN]:
            name = track if len(track) <= _LONGEST_NAME else f"...{track[3 - _LONGEST_NAME :]}"
            rows.append([*lead, shown(measure, scores[track]), name])
            lead = ["", ""]
    title = f"Weakest tracks of {report.name}" if is_named else "Weakest tracks"
    return Table(title, ["part", "measure", "score", "track"], rows, words=(0, 1, 3))


def agreement(pairs: Sequence[Report], is_full: bool = False, per_track: bool = False) -> Iterator[Table]:
    """For each part, a row for each pair of annotators and one for their mean."""
    for part in parts_of(pairs):
        having = [pair for pair in pairs if part in pair.summary]
        means = [pair.summary[part] for pair in having]
        measures = measures_of(means) if is_full else main_measures(part, having)
        rows = [
            [pair.name, str(pair.track_counts[part]), *(shown(name, own.get(name)) for name in measures)]
            for pair, own in zip(having, means)
        ]
        if len(having) > 1:
            rows.append(["mean", "", *(shown(name, mean_over(having, part, name)) for name in measures)])
        yield Table(f"{part}: agreement, in percent", ["annotators", "tracks", *measures], rows)
        if per_track:
            yield from _by_track(part, having)


def mean_over(pairs: Sequence[Report], part: str, measure: str) -> float | None:
    values = [pair.summary[part][measure] for pair in pairs if measure in pair.summary.get(part, ())]
    return statistics.fmean(values) if values else None

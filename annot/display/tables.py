"""Reports as tables: for the terminal, Markdown and CSV."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from annot.evaluation import Report
from annot.evaluation.chords import BY_DURATION

_HEADLINES = ("note_f", "note_precision", "note_recall", "overall_accuracy", "raw_pitch_accuracy",
              "multipitch_accuracy", "majmin", "sevenths", "weighted", "exact")  # fmt: skip


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def shown(measure: str, value: float | None, sign: str = "") -> str:
    if value is None:
        return "-"
    return f"{value:{sign}z.2f}" if measure.endswith("d_prime") else f"{100 * value:{sign}z.1f}"


def headlines(measures: Sequence[str]) -> list[str]:
    return [name for name in _HEADLINES if name in measures]


def _summary(part: str, reports: Sequence[Report], comparisons: list[dict]) -> Table:
    having = [report for report in reports if part in report.summary]
    measures = list(
        dict.fromkeys(name for report in having for name in report.summary[part] if not name.endswith(BY_DURATION))
    )
    columns = [["measure", *measures]]
    for report, comparison in zip(reports, comparisons):
        means, spans, tests = report.summary.get(part, {}), report.intervals.get(part, {}), comparison.get(part)
        columns.append(
            [report.settings["estimate"] if reports[1:] else "mean", *(shown(n, means.get(n)) for n in measures)]
        )
        if report.track_counts.get(part, 0) > 1:
            columns.append(
                ["95% interval", *(" to ".join(shown(n, end) for end in spans.get(n, [None])) for n in measures)]
            )
        if part == "chords" and report.track_counts.get(part, 0) > 1 and not reports[1:]:
            columns.append(["by duration", *(shown(n, means.get(n + BY_DURATION)) for n in measures)])
        if tests:
            columns.append(["difference", *(shown(n, tests.get(n, {}).get("difference"), "+") for n in measures)])
            columns.append(["p", *(f"{tests[n]['p']:.4f}" if n in tests else "-" for n in measures)])
    count = having[0].track_counts[part]
    header, *rows = map(list, zip(*columns))
    return Table(f"{part}: {count} track{'s' * (count != 1)}, in percent", header, rows)


def _by_track(part: str, report: Report, named: bool) -> Table:
    measures = headlines(list(report.summary[part]))
    rows = [
        [track, *(shown(n, parts[part].get(n)) for n in measures)]
        for track, parts in report.tracks.items()
        if part in parts
    ]
    return Table(f"{part} by track" + f": {report.settings['estimate']}" * named, ["track", *measures], rows)


def of(reports: Sequence[Report], per_track: bool = False) -> Iterator[Table]:
    comparisons = [{}, *(report.against(reports[0]) for report in reports[1:])]
    for part in dict.fromkeys(part for report in reports for part in report.summary):
        yield _summary(part, reports, comparisons)
        yield from (_by_track(part, r, len(reports) > 1) for r in reports if per_track and part in r.summary)


def _lines(rows: list[list[str]], gap: str) -> list[str]:
    widths = [max(3, *map(len, column)) for column in zip(*rows)]
    return [gap.join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]


def as_text(tables: Iterator[Table]) -> str:
    def printable(text: str) -> str:
        return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", text)

    blocks = [[title, *("  " + line for line in _lines([header, *rows], "   "))] for title, header, rows in tables]
    return "\n".join("".join(printable(line) + "\n" for line in block) for block in blocks)


def as_markdown(tables: Iterator[Table]) -> str:
    def literal(text: str) -> str:
        text = " ".join(text.split()).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        return re.sub(r"([\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", text)

    blocks = []
    for title, header, rows in tables:
        cells = [
            [*map(literal, header)],
            [":--", *["--:"] * (len(header) - 1)],
            *([*map(literal, row)] for row in rows),
        ]
        blocks.append(f"### {literal(title)}\n\n" + "".join(f"| {line} |\n" for line in _lines(cells, " | ")))
    return "\n".join(blocks)


def as_csv(reports: Sequence[Report]) -> str:
    """Fractions, a row for each system, track and part."""

    def literal(text: str) -> str:
        """A spreadsheet would run these as formulas."""
        return "'" + text if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else text

    measures = [
        n for report in reports for part in report.summary.values() for n in part if not n.endswith(BY_DURATION)
    ]
    text = io.StringIO()
    writer = csv.DictWriter(text, ["system", "track", "part", *dict.fromkeys(measures)], extrasaction="ignore")
    writer.writeheader()
    for report in reports:
        for track, parts in report.tracks.items():
            names = {"system": literal(report.settings["estimate"]), "track": literal(track)}
            writer.writerows({**names, "part": part, **values} for part, values in parts.items())
    return text.getvalue()

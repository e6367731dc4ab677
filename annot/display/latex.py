"""The table for a paper: a row for each system or pair of annotators, and a column for each measure."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence

from annot._version import __version__
from annot.display import significance, tables
from annot.evaluation import Report
from annot.evaluation.measures import HEADLINES, is_lower_better, shown

_ESCAPES = str.maketrans({
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # which the end of the row before would take for its own
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}", "`": r"\textasciigrave{}",
})  # fmt: skip
_NAMES = HEADLINES | {"cmlt": "CMLt", "amlt": "AMLt", "cmlc": "CMLc", "amlc": "AMLc"}

Column = tuple[str, str]  # a part and a measure


def literal(text: str) -> str:
    on_one_line = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())
    return re.sub(r"([-,'])(?=\1)", r"\1{}", on_one_line.translate(_ESCAPES))  # doubled, these would join


def _columns(reports: Sequence[Report]) -> list[Column]:
    """The chosen measures, or else each part's main one."""
    are_chosen = reports[0].settings["measures"]
    return [
        (part, measure)
        for part in tables.parts_of(reports)
        for measure in (tables.main_measures(part, reports) if are_chosen else [tables.main_measure(part, reports)])
    ]


def _number(measure: str, value: float | None) -> str:
    return "--" if value is None else shown(measure, value).replace("-", "$-$")


def _head(corner: str, columns: list[Column]) -> Iterator[str]:
    groups = [(part, len(list(own))) for part, own in itertools.groupby(part for part, _ in columns)]
    lasts = list(itertools.accumulate((count for _, count in groups), initial=1))
    yield _row("", [rf"\multicolumn{{{count}}}{{c}}{{{literal(part.capitalize())}}}" for part, count in groups])
    yield " ".join(rf"\cmidrule(lr){{{before + 1}-{last}}}" for before, last in itertools.pairwise(lasts))
    yield _row(corner, [literal(_NAMES.get(measure, measure.replace("_", " "))) for _, measure in columns])


def _row(name: str, cells: list[str]) -> str:
    return " & ".join([literal(name), *cells]) + r" \\"


def _table(corner: str, columns: list[Column], rows: list[str], remarks: list[str]) -> str:
    lines = [
        f"% Written by annot {__version__}. It needs \\usepackage{{booktabs}}. Scores are percent.",
        *(f"% {remark}" for remark in remarks),
        rf"\begin{{tabular}}{{l{'r' * len(columns)}}}",
        r"\toprule",
        *_head(corner, columns),
        r"\midrule",
        *rows,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "".join(f"{line}\n" for line in lines)


def of_systems(reports: Sequence[Report]) -> str:
    columns, rows = _columns(reports), []
    for report in reports:
        comparison, cells = {} if report is reports[0] else report.against(reports[0]), []
        for part, measure in columns:
            values = [own.summary[part][measure] for own in reports if measure in own.summary.get(part, ())]
            best = _number(measure, min(values) if is_lower_better(measure) else max(values))
            cell = _number(measure, report.summary.get(part, {}).get(measure))
            if cell == best and len(values) > 1:
                cell = rf"\textbf{{{cell}}}"
            if comparison.get(part, {}).get(measure, {}).get("p", 1) < significance.LEVEL:
                cell += r"\rlap{$^\dagger$}"
            cells.append(cell)
        rows.append(_row(report.name, cells))
    marks = (
        f"The best is bold. A dagger: differs from the first row at p < {significance.LEVEL:g}, "
        "by a two-sided paired permutation test over tracks."
    )
    counts = ", ".join(f"{part} {count}" for part, count in reports[0].track_counts.items())
    return _table("System", columns, rows, [f"Tracks: {counts}.", *[marks] * (len(reports) > 1)])


def of_annotators(pairs: Sequence[Report]) -> str:
    columns = _columns(pairs)

    def row(name: str, own: Sequence[Report]) -> str:
        return _row(name, [_number(measure, tables.mean_over(own, part, measure)) for part, measure in columns])

    rows = [row(pair.name, [pair]) for pair in pairs]
    return _table("Annotators", columns, [*rows, r"\midrule", row("Mean", pairs)] if len(pairs) > 1 else rows, [])

"""Tables for a pipe or Markdown, and scores as CSV."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence

from annot.display.tables import Table, measures_of
from annot.evaluation import Report


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", text)


def _lines(rows: list[list[str]], gap: str, words: tuple[int, ...]) -> list[str]:
    widths = [max(3, *map(len, column)) for column in zip(*rows)]
    justifiers = [str.ljust if column in words else str.rjust for column in range(len(widths))]
    return [gap.join(justify(cell, width) for justify, cell, width in zip(justifiers, row, widths)) for row in rows]


def as_text(tables: Iterable[Table]) -> str:
    blocks = []
    for title, header, rows, words in tables:
        lines = [title, *(f"  {line}".rstrip() for line in _lines([header, *rows], "   ", words))]
        blocks.append("".join(f"{printable(line)}\n" for line in lines))
    return "\n".join(blocks)


def as_markdown(tables: Iterable[Table]) -> str:
    def literal(text: str) -> str:
        text = " ".join(text.split()).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        return re.sub(r"([\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", text)  # but not `_` within a word

    blocks = []
    for title, header, rows, words in tables:
        rule = [":--" if column in words else "--:" for column in range(len(header))]
        first, *rest = [[literal(cell) for cell in row] for row in (header, *rows)]
        lines = _lines([first, rule, *rest], " | ", words)
        blocks.append(f"### {literal(title)}\n\n" + "".join(f"| {line} |\n" for line in lines))
    return "\n".join(blocks)


def as_csv(reports: Sequence[Report]) -> str:
    """Fractions, a row for each system, track and part."""

    def literal(text: str) -> str:
        """A spreadsheet would run these as formulas."""
        return "'" + text if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else text

    measures = measures_of(means for report in reports for means in report.summary.values())
    text = io.StringIO()
    writer = csv.DictWriter(text, ["system", "track", "part", *measures], extrasaction="ignore")
    writer.writeheader()
    for report in reports:
        for track, parts in report.tracks.items():
            names = {"system": literal(report.name), "track": literal(track)}
            writer.writerows({**names, "part": part, **values} for part, values in parts.items())
    return text.getvalue()

"""Text to rows of cells, whatever the separator, decimal mark, header or title."""

from __future__ import annotations

import csv
import math
import re
import unicodedata
from typing import NamedTuple

_SEPARATORS = ("\t", ";", ",", "|", " ")
_SAMPLE = 40  # lines that decide the separator
_WORDS = re.compile(r'"([^"]*)"|(\S+)')
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:\.\d*)?)")
_GROUPED = re.compile(r"-?\d{1,3}(?:([,.' ])\d{3})+(?!\1)[.,]\d+")
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|%|//|\\\t|sep=)")  # but a spreadsheet's #REF! is a wrong row
_NO_VALUE = ("nan", "na", "n/a", "null", "--undefined--")


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def place(self) -> str:
        return f"line {self.line}"


class Table(NamedTuple):
    """`preamble` is the lines before the first that starts with a number; its last may be a header."""

    preamble: list[Row]
    rows: list[Row]
    separator: str


def number(cell: str) -> float | None:
    """Also `0,5`, `1,046.5`, `1:02.5` and `0.5 s`."""
    try:
        return float(cell)
    except ValueError:
        pass
    if not cell[:1].isdigit() and cell[:1] not in ("-", "−", ","):
        return math.nan if cell.lower() in _NO_VALUE else None
    cell = re.sub(r"(?i)\s*(s|hz)$", "", unicodedata.normalize("NFKC", cell)).replace("−", "-")
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    cell = cell.replace(",", ".")
    if clock := _CLOCK.fullmatch(cell):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3])
    return float(cell) if re.fullmatch(r"-?\d*\.?\d+(?:[eE][-+]?\d+)?", cell) else None


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [quoted or word for quoted, word in _WORDS.findall(line)] if '"' in line else line.split()
    cells = line.split(separator)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(cells: list[str]) -> bool:
    """The first cell may be Sonic Annotator's file name."""
    numbers = [number(cell) is not None for cell in cells[:3]]
    return numbers[:1] == [True] or numbers[1:] == [True, True] or (numbers[1:2] == [True] and not cells[0])


def _fitness(lines: list[str], separator: str) -> int:
    """How many numbers this separator sets free."""
    rows = [_split(line, separator) for line in lines]
    broken = sum(bool(re.search(r"^[\d.,]+[\s;|]+\S", cell)) for cells in rows for cell in cells[:2])
    return sum(number(cell) is not None for cells in rows if _is_data(cells) for cell in cells) - 4 * broken


def parse(text: str, single_column: bool = False) -> Table:
    lines = [
        (line_number, line)
        for line_number, line in enumerate(re.split(r"\r\n?|\n", text.rstrip("\x1a")), 1)
        if line.strip() and not _COMMENT.match(line)
    ]
    sample = [line[:2000] for _, line in lines[:: len(lines) // _SAMPLE + 1]]
    present = [s for s in _SEPARATORS if s == " " or (any(s in line for line in sample) and not single_column)]
    separator = max(present, key=lambda separator: _fitness(sample, separator))
    rows = [Row(line_number, cells) for line_number, line in lines if (cells := _split(line, separator))]
    first = next((i for i, row in enumerate(rows) if _is_data(row.cells)), len(rows))
    if first + 1 < len(rows) and len(rows[first].cells) > 1 and _is_title(rows[first], rows[first + 1]):
        first = next((i for i, row in enumerate(rows) if i > first and _is_data(row.cells)), len(rows))
    return Table(rows[:first], rows[first:], separator)


def _is_title(row: Row, following: Row) -> bool:
    """A title that starts with a number, such as "01 Overture", above a header."""
    return number(row.cells[1]) is None and not _is_data(following.cells)

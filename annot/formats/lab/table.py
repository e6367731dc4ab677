"""Text to rows of cells, whatever the separator, decimal mark, header or title."""

from __future__ import annotations

import contextlib
import csv
import itertools
import math
import re
import unicodedata
from typing import NamedTuple

from annot.annotations.scripts import space_after

_SEPARATORS = ("\t", ";", ",", "|", " ")
_SAMPLE = 40  # lines that decide the separator
_WORDS = re.compile(r'"([^"]*)"|(\S+)')
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:\.\d*)?)")
_GROUPED = re.compile(r"-?\d{1,3}(?:([,.' ])\d{3})+(?!\1)[.,]\d+")
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A|[,;\t]Name\b)|%|//|\\\t|sep=)")  # not #REF!, nor Reaper's header
_SCIENTIFIC = re.compile(r"(?<![\w.])\d\.\d{6,}e[-+]\d\d\b")  # as numpy.savetxt writes every number
_TWO_TABBED_TIMES = re.compile(r"[\d.]+\t[\d.]+\t(?![\d.]+ +[\d.]+$)")
_BROKEN_CELL = re.compile(r'(?<=[,;\t])"[^"\n]*(?:\n(?!\d)[^"\n]*)+"(?![^,;\t\n]).*')  # with line breaks in it
_NO_VALUE = ("nan", "na", "n/a", "null", "--undefined--", "undefined")


class Row(NamedTuple):
    line: int
    cells: list[str]
    space: str = ""  # at the end, which may be a word's

    @property
    def place(self) -> str:
        return f"line {self.line}"

    def cell(self, column: int) -> str:
        """Empty where the row is too short."""
        return self.cells[column] if column < len(self.cells) else ""


class Table(NamedTuple):
    """`preamble` is the lines before the first that starts with a number; its last may be a header."""

    preamble: list[Row]
    rows: list[Row]
    separator: str


def number(cell: str) -> float | None:
    """Also `0,5`, `1,046.5`, `1:02.5` and `0.5 s`."""
    if not cell:
        return None
    try:
        return float(cell)
    except ValueError:
        pass
    if cell.lower() in _NO_VALUE:
        return math.nan
    if not cell[:1].isdigit() and cell[:1] not in ("-", "−", ","):
        return None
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
    if '"' in line:
        with contextlib.suppress(csv.Error):  # then the quotation marks are part of a label
            cells = next(csv.reader([line.rstrip()], delimiter=separator, skipinitialspace=True, strict=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(cells: list[str]) -> bool:
    """The first cell may be Sonic Annotator's file name, which later rows leave empty."""
    first, second, third = (number(cell) is not None for cell in [*cells, "", "", ""][:3])
    return first or (second and (third or cells[0].lower() in ("", "true", "false")))


def _fitness(lines: list[str], separator: str) -> int:
    """How many numbers this separator sets free, less a penalty for each cell that another one would split."""
    rows = [_split(line, separator) for line in lines]
    numbers = sum(number(cell) is not None for cells in rows if _is_data(cells) for cell in cells)
    unsplit = sum(bool(re.search(r"^[\d.,]+[\s;|]+(?!bpm)\S", cell)) for cells in rows for cell in cells[:2])
    return numbers - 4 * unsplit


def parse(text: str, single_column: bool = False) -> Table:
    if "e+0" in text:
        text = _SCIENTIFIC.sub(lambda digits: repr(float(digits[0])), text)
    if '"' in text:
        text = _BROKEN_CELL.sub(lambda row: row[0].replace("\n", " ") + "\n" * row[0].count("\n"), text)
    numbered = enumerate(text.rstrip("\x1a").split("\n"), 1)
    lines = [(line_number, line) for line_number, line in numbered if line.strip() and not _COMMENT.match(line)]
    separator = " " if single_column else _separator([line for _, line in lines])
    rows = [Row(n, cells, space_after(line.rstrip("\t"))) for n, line in lines if (cells := _split(line, separator))]
    rows = _without_padding(_without_pandas_labels(rows))
    data = list(itertools.islice((i for i, row in enumerate(rows) if _is_data(row.cells)), 2))
    if data and _is_title(rows[data[0] :]):
        data = data[1:]
    first = data[0] if data else len(rows)
    return Table(rows[:first], rows[first:], separator)


def _separator(lines: list[str]) -> str:
    sample = [line[:2000] for line in lines[:: len(lines) // _SAMPLE + 1]]
    if all(_TWO_TABBED_TIMES.match(line) for line in sample):  # whatever the labels hold
        return "\t"
    present = [mark for mark in _SEPARATORS if mark == " " or any(mark in line for line in sample)]
    return max(present, key=lambda mark: _fitness(sample, mark))


def is_numbering(cells: list[str]) -> bool:
    return bool(cells) and cells == [str(count) for count in range(len(cells))]


def _without_pandas_labels(rows: list[Row]) -> list[Row]:
    """pandas numbers the rows, under an empty name, and the columns if they have no names."""
    if len(rows) < 2:
        return rows
    has_index = not rows[0].cells[0] and all(row.cells[0].isdecimal() and row.cells[1:] for row in rows[1:])
    if has_index and is_numbering(rows[0].cells[1:]):
        return [Row(row.line, row.cells[1:]) for row in rows[1:]]
    if has_index and is_numbering([row.cells[0] for row in rows[1:]]):
        return [Row(row.line, row.cells[1:]) for row in rows]
    return rows[1:] if len(rows[0].cells) > 2 and is_numbering(rows[0].cells) and rows[1].cell(1) != "2" else rows


def _without_padding(rows: list[Row]) -> list[Row]:
    """Runs of separators that only line things up. An empty cell is a missing value if rows as wide have none."""
    full_widths = {len(row.cells) for row in rows if all(row.cells[1:])}
    return [
        row if len(row.cells) in full_widths else Row(row.line, [row.cells[0], *filter(None, row.cells[1:])])
        for row in rows
    ]


def _is_title(rows: list[Row]) -> bool:
    """Whether the first row is a title that starts with a number, such as "01 Overture", above a header."""
    if len(rows) < 2 or len(rows[0].cells) < 2:
        return False
    return number(rows[0].cells[1]) is None and not _is_data(rows[1].cells)

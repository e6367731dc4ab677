"""The tables of the README and the manual show the released figures."""

import itertools
import re
from collections import defaultdict
from typing import NamedTuple

import pytest

from tests.benchmarks import figures
from tests.helpers import ROOT

PAGES = {"README": ROOT / "README.md", "benchmarks": ROOT / "docs" / "benchmarks.md"}
FIGURE = re.compile(r"\d+\.\d+")
# Rows that `make bench` does not measure: those of peers and papers, and one from a single trial beside Transkun.
NOT_OURS = re.compile(r"Transkun|MuseScore 3's|A split at|^Paper")


class Cell(NamedTuple):
    table: str  # its row of headings
    row: str
    column: str
    text: str


def cells(page):
    """A row's empty first cells stand for those above them. Times and memory vary, so their tables are left out."""
    text = re.sub(r"^## Speed\n.*?(?=^## |\Z)", "", PAGES[page].read_text(encoding="utf-8"), flags=re.M | re.S)
    for table in re.findall(r"(?:^\|.*\n)+", text, re.M):
        columns, _, *rows = ([cell.strip() for cell in line[1:-1].split("|")] for line in table.splitlines())
        above = []
        for row in rows:
            empty = len(list(itertools.takewhile(lambda cell: not cell, row)))
            above = above[:empty] + row[empty:]
            yield from (Cell(" | ".join(columns), " | ".join(above), *pair) for pair in zip(columns, row))


def find(place, among):
    """The first words are in the cell's row. Further ones may be among its table's headings instead."""
    _, words, column = place.split(" > ")
    first, *further = words.split(" + ")
    in_column = (cell for cell in among if cell.column == column)
    return [cell for cell in in_column if first in cell.row and all(word in cell.row + cell.table for word in further)]


def shows(cell, values):
    """It may have another figure beside them, to compare with."""
    return set(map(float, values)) <= set(map(float, re.findall(r"\d+(?:\.\d+)?", cell.text)))


def shown_in(page):
    """The released values that belong in each cell."""
    values, all_cells = defaultdict(list), list(cells(page))
    for figure in figures.released().values():
        for place in filter(None, figure.shown.split("; ")):
            if place.startswith(page):
                found = find(place, all_cells)
                assert len(found) == 1, place
                values[found[0]].append(figure.value)
    return values


@pytest.mark.parametrize("page", PAGES)
def test_each_cell_has_its_released_figures(page):
    assert {cell: values for cell, values in shown_in(page).items() if not shows(cell, values)} == {}


@pytest.mark.parametrize("page", PAGES)
def test_no_figure_of_annots_is_left_unguarded(page):
    held = shown_in(page)
    ours = [cell for cell in cells(page) if FIGURE.search(cell.text) and not NOT_OURS.search(cell.row)]
    columns = {(cell.table, cell.column) for cell in held}
    assert [cell for cell in ours if (cell.table, cell.column) in columns and cell not in held] == []
    tables = {cell.table for cell in ours if FIGURE.fullmatch(cell.text)}
    assert tables - {table for table, _ in columns} == set()

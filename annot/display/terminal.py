"""Tables in a terminal. Where one is too wide, names are shortened and words wrapped, but numbers stay whole."""

from __future__ import annotations

import shutil
import textwrap
from collections.abc import Iterable, Iterator
from itertools import zip_longest

import click
from rich.cells import cell_len

from annot.display.tables import Table
from annot.display.text import printable

_GAP = 2
_NARROWEST_WORDS = 14
_PROSE = ("also", "meaning")  # columns that hold numbers or sentences, and so wrap


def show(tables: Iterable[Table], footnote: str = "") -> None:
    click.echo("\n\n".join("\n".join(lines(table, shutil.get_terminal_size().columns)) for table in tables))
    if footnote:
        click.secho(footnote, dim=True)


def lines(table: Table, room: int) -> Iterator[str]:
    """Columns that cannot be made to fit go into a further block, with the first column again."""
    yield from (click.style(line, bold=True) for line in textwrap.wrap(printable(table.title), room))
    columns = [list(map(printable, column)) for column in zip(table.header, *table.rows)]
    least = [_least_width(column, number in table.words) for number, column in enumerate(columns)]
    blocks = [[0]]
    for number in range(1, len(columns)):
        if len(blocks[-1]) > 1 and sum(_GAP + least[n] for n in [*blocks[-1], number]) > room:
            blocks.append([0])
        blocks[-1].append(number)
    for block in blocks:
        widths = _widths([columns[n] for n in block], [least[n] for n in block], room)
        laid = [_laid_out(columns[n], width, n in table.words) for n, width in zip(block, widths)]
        for row, cells in enumerate(zip(*laid)):
            for pieces in zip_longest(*cells, fillvalue=""):
                styled = (
                    _styled(piece, width, n in table.words, is_header=row == 0, is_score=table.header[n] == "score")
                    for piece, width, n in zip(pieces, widths, block)
                )
                yield "".join(" " * _GAP + piece for piece in styled).rstrip()


def _least_width(column: list[str], is_words: bool) -> int:
    widest = max(map(cell_len, column))
    needed = 0 if is_words else max(map(cell_len, column[1:]), default=0)
    return min(widest, max(needed, _NARROWEST_WORDS))


def _widths(columns: list[list[str]], least: list[int], room: int) -> list[int]:
    """The widest column that can give way does, a cell at a time."""
    widths = [min(max(map(cell_len, column)), max(room, limit)) for column, limit in zip(columns, least)]
    while sum(widths) + _GAP * len(widths) > room:
        if not (yielding := [n for n, width in enumerate(widths) if width > least[n]]):
            break
        widths[max(yielding, key=widths.__getitem__)] -= 1
    return widths


def _laid_out(column: list[str], width: int, is_words: bool) -> list[list[str]]:
    """The lines of each cell."""
    if is_words and column[0] in _PROSE:
        return [textwrap.wrap(cell, width, break_long_words=False) or [""] for cell in column]
    return [[_shortened(cell, width)] for cell in column]


def _shortened(name: str, width: int) -> str:
    """Names tend to differ at their ends, so the middle goes."""
    kept = min(len(name), width)
    short = name
    while cell_len(short) > width:
        kept -= 1
        short = f"{name[: kept // 2]}…{name[len(name) - (kept + 1) // 2 :]}"
    return short


def _styled(text: str, width: int, is_words: bool, is_header: bool, is_score: bool) -> str:
    padding = " " * (width - cell_len(text))
    if text and (is_header or is_score):
        text = click.style(text, underline=is_header or None, bold=is_score or None)
    return text + padding if is_words else padding + text

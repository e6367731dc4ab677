"""Several rows of labels in one file: Audacity's label tracks, one after the other, or Reaper's regions and markers."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable

import numpy as np

from annot.errors import AnnotError
from annot.formats.lab.table import Row, Table, number
from annot.formats.names import FileName
from annot.formats.reading import Hints, Reading

_MOST_TRACKS = 12


def read(reading: Reading, found: Table, read_one: Callable[[Reading, Table], None]) -> bool:
    """Whether the table holds tracks of different kinds. Each is read as a file of no name would be."""
    tables = _reaper_tracks(found) or _audacity_tracks(found)
    if len(tables) < 2 or reading.hints.columns:
        return False
    tracks = [Reading(reading.path, FileName(reading.name.track), Hints(prefix=reading.hints.prefix)) for _ in tables]
    refused = []
    for track, rows in zip(tracks, tables):
        try:
            read_one(track, rows)
        except AnnotError as refusal:
            refused.append((rows, refusal))
    names = {name for track in tracks for name in track.parts}
    if not names or (len(names) == 1 and not refused):
        return False
    for track in tracks:
        reading.problems += track.problems
        for name, part in track.parts.items():
            reading.add(name, part)
    for rows, error in refused:
        _read_as_named(reading, rows, read_one, str(error).removeprefix(f"{reading.path}: "))
    return True


def _read_as_named(reading: Reading, rows: Table, read_one: Callable[[Reading, Table], None], cause: str) -> None:
    """A track that does not speak for itself may be the one that the file's name or the user means."""
    if reading.part and reading.part not in reading.parts:
        read_one(reading, rows)
    else:
        reading.note(f"the labels from {[*rows.rows, *rows.preamble[1:]][0].place} on are ignored: {cause}")


def _reaper_tracks(found: Table) -> list[Table]:
    header, *rows = [*found.preamble, *found.rows] or [Row(0, [])]
    if header.cells[:2] != ["#", "Name"]:
        return []
    kinds = [[row for row in rows if re.match(kind, row.cells[0])] for kind in "RM"]
    return [Table([header, *kind], [], found.separator) for kind in kinds if kind]


def _audacity_tracks(found: Table) -> list[Table]:
    """Time starts again with each. Rows that are merely out of order do not lie over each other."""
    if len(found.rows) < 3 or any(len(row.cells) > 3 for row in found.rows[:20]):
        return []
    start, end = np.array([[number(row.cell(0)), number(row.cell(1))] for row in found.rows], float).T
    firsts = [0, *(np.flatnonzero(start[1:] < start[:-1]) + 1).tolist(), len(start)]
    if not 2 < len(firsts) <= _MOST_TRACKS + 1 or not (end >= start).all():
        return []
    order = np.argsort(start, kind="stable")
    lie_over_each_other = (start[order][1:] < end[order][:-1] - 0.05).any() or len(set(start)) < len(start)
    has_texts = any(number(row.cell(2)) is None for row in found.rows)
    if not lie_over_each_other or not (has_texts or (start == end).any()):
        return []
    return [Table([], found.rows[first:stop], found.separator) for first, stop in itertools.pairwise(firsts)]

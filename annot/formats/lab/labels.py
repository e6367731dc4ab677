"""Rows of chords or keys."""

from __future__ import annotations

from annot.annotations import spelling
from annot.annotations.catalogue import LABELLED_PARTS, SPELLED_PARTS
from annot.formats.lab import texts, times
from annot.formats.lab.columns import Layout
from annot.formats.lab.table import Row, number
from annot.formats.names import part_named
from annot.formats.reading import Reading, look_like_sections

_MOST_COLUMNS = 8


def read(reading: Reading, rows: list[Row], layout: Layout, separator: str) -> None:
    timed = times.events(reading, rows, layout)
    if not timed:
        return
    for part, columns in _columns_by_part(reading, layout).items():
        labels = _most_readable([event.value for event in timed], columns, separator)
        events = [event._replace(value=label) for event, label in zip(timed, labels)]
        if not part and reading.part not in SPELLED_PARTS and look_like_sections(events):
            events = texts.at_one_level(texts.labelled(timed, columns[0], layout, separator))
        reading.add_labels(part, events)
    for part in reading.parts:
        times.check_seconds(reading, timed, layout, part)


def _columns_by_part(reading: Reading, layout: Layout) -> dict[str | None, list[int]]:
    """A header may name a column of chords and another of keys."""
    by_part: dict[str | None, list[int]] = {}
    for column in layout.columns("label"):
        if (part := part_named(layout.name(column))) in LABELLED_PARTS:
            by_part.setdefault(part, []).append(column)
    if reading.name.is_firm and reading.part in by_part:
        return {reading.part: by_part[reading.part]}
    fullest_first = sorted(layout.columns("label"), key=lambda column: "majmin" in layout.name(column))
    return by_part or {None: fullest_first}


def _most_readable(rows: list[Row], columns: list[int], separator: str) -> list[str]:
    """The first label with what follows it, as in `Key E` or `C major`; or else the first column that reads well."""
    joined = [_joined(row.cells[columns[0] :], separator) for row in rows]
    if len(columns) == 1 and not any(row.cells[columns[0] + 1 :] for row in rows):
        return joined
    candidates = [[row.cell(column) for row in rows] for column in columns[:_MOST_COLUMNS]]
    if _readable(joined) >= _readable(candidates[0]):
        candidates.insert(0, joined)
    best = max(map(_readable, candidates))
    good = [labels for labels in candidates if _readable(labels) >= best * 2 / 3]  # a typo must not change the column
    return min(good, key=lambda labels: all(len(label) <= 1 for label in labels))  # single letters may be sections


def _joined(cells: list[str], separator: str) -> str:
    first, *rest = cells or [""]
    if first.count("(") > first.count(")"):  # the separator has split `A:min(9,11)`
        closing = next((i for i, cell in enumerate(cells) if ")" in cell), len(cells))
        return separator.join(cells[: closing + 1])
    return " ".join([first, *(cell for cell in rest if number(cell) is None)]).strip()


def _readable(labels: list[str]) -> int:
    understood = spelling.chords(labels).understood | spelling.keys(labels).understood
    return sum(label in understood for label in labels)

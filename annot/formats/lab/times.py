"""When each row of a table starts and ends."""

from __future__ import annotations

import numpy as np

from annot.formats.lab.columns import Layout
from annot.formats.lab.table import Row, Table, number
from annot.formats.lab.writer import FIRST_INSTANT_S
from annot.formats.reading import RawEvent, Reading

_LONGEST_USUAL_S = {"frames": 2, "beats": 10, "lyrics": 20, "notes": 30, "chords": 200, "sections": 600}


def events(reading: Reading, rows: list[Row], layout: Layout) -> list[RawEvent]:
    """One for each row whose times can be read. Its value is the row."""
    columns = [layout.roles.index(role) for role in ("start", "end", "duration") if role in layout.roles][:2]
    per_second = [layout.per_second(column) for column in columns]
    last_needed = max(columns + layout.columns("pitch")[:1]) if layout.has_ends else columns[0]
    timed = []
    for row in rows:
        if len(row.cells) == columns[-1] > columns[0] and "label" in layout.roles[: columns[0]]:  # Reaper's markers
            row = Row(row.line, [*row.cells, row.cells[columns[0]]])
        numbers = [number(row.cell(column)) for column in columns]
        if len(row.cells) <= last_needed:
            reading.skip(row.place, "too few columns")
        elif None in numbers:
            reading.skip(row.place, f"{row.cells[columns[numbers.index(None)]][:40]!r} is not a number")
        else:
            start, *rest = [(value or 0.0) / scale for value, scale in zip(numbers, per_second)]
            end = (rest[0] if "end" in layout.roles else start + rest[0]) if rest else None
            timed.append(RawEvent(row.place, 0.0 if start == FIRST_INSTANT_S else start, end, row))
    return timed


def skip_wrong_first_rows(reading: Reading, found: Table) -> None:
    """Rows that look like the data but for their time, and would otherwise pass for titles."""
    for row in found.preamble if found.rows else ():
        if len(row.cells) == len(found.rows[0].cells) and any(number(cell) is not None for cell in row.cells):
            reading.skip(row.place, f"{row.cells[0][:40]!r} is not a time")


def check_seconds(reading: Reading, timed: list[RawEvent], layout: Layout, kind: str) -> None:
    """Refuses times so far apart that they must count something shorter."""
    starts = np.unique([event.start for event in timed if abs(event.start) < 1e15])
    lengths = [event.end - event.start for event in timed if event.end is not None] or np.diff(starts).tolist()
    are_whole = len(starts) > 2 and (starts % 1 == 0).all()
    limit_s = _LONGEST_USUAL_S.get(kind, np.inf) * (1 if are_whole else 10)
    if len(starts) > 1 and np.median(np.nan_to_num(lengths).clip(0, 1e15)) > limit_s:
        option = f"{reading.hints.prefix}columns {','.join(layout.in_milliseconds().names[:6])}"
        raise reading.error(f"the times are too long for seconds; if they are milliseconds, give {option}")

"""Rows of sections or words, whose labels may be anything."""

from __future__ import annotations

import re

from annot.annotations.sections import usual_name
from annot.formats.lab import columns, dialects, times
from annot.formats.lab.columns import Layout
from annot.formats.lab.table import Row, Table
from annot.formats.lab.writer import FORMULA
from annot.formats.reading import RawEvent, Reading, mostly

_CAPITAL, _SMALL = re.compile(r"[A-Z]'*"), re.compile(r"[a-z]'*")
_GUARD = re.compile(f"^'(?={FORMULA.pattern})")
_WHISPER = ("start", "end", "text")  # the header of its tables, whose whole numbers are milliseconds


def read(reading: Reading, part: str, found: Table, header: Row | None) -> None:
    if not found.rows and found.preamble:
        raise reading.nothing_to_score("a text without times")
    layout = columns.named(reading.hints.columns or ())
    if "label" not in layout.roles or "pitch" in layout.roles or reading.hints.part not in (None, part):
        layout = columns.named(header.cells if header else ())  # the option is for other files
    if "label" not in layout.roles:
        layout = dialects.of_texts(found.rows)
    elif layout.names == _WHISPER and all(row.cell(1).isdecimal() and int(row.cell(1)) >= 100 for row in found.rows):
        reading.note("its times are read as milliseconds, as Whisper writes them")
        layout = layout.in_milliseconds()
    with reading.about(part):
        times.skip_wrong_first_rows(reading, found)
        timed = times.events(reading, found.rows, layout.without("pitch"))
    times.check_seconds(reading, timed, layout, part)
    events = labelled(timed, layout.roles.index("label"), layout, found.separator)
    reading.add_labels(part, at_one_level(events) if part == "sections" else events)


def labelled(timed: list[RawEvent], column: int, layout: Layout, separator: str) -> list[RawEvent]:
    """A label takes in all cells that no name claims, since the separator may be in it."""
    cells = slice(column, column + 1 if layout.names[column + 1 :] else None)
    labels = [f"{separator.strip()} ".join(event.value.cells[cells]) + event.value.space for event in timed]
    unguarded = [_GUARD.sub("", label) for label in labels] if separator == "," else labels
    return [event._replace(value=label) for event, label in zip(timed, unguarded)]


def at_one_level(events: list[RawEvent]) -> list[RawEvent]:
    """SALAMI's and Billboard's own files list the starts of phrases. One with a capital or a name starts a section."""
    tokens = [[token.strip() for token in event.value.partition("|")[0].split(",")] for event in events]
    has_chords = mostly("|" in event.value for event in events)
    has_small_letters = any(len(row) > 1 and _CAPITAL.fullmatch(row[0]) and _SMALL.fullmatch(row[1]) for row in tokens)
    if not (has_chords or has_small_letters) or any(event.end is not None for event in events):
        return events
    sections = []
    for event, row in zip(events, tokens):
        names = [token for token in row if token[:1].isalpha() and token[-1:] != ")" and not _SMALL.fullmatch(token)]
        if names:
            sections.append(event._replace(value=next(filter(usual_name, names), names[-1])))
    return sections

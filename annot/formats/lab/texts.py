"""Rows of sections or words, whose labels may be anything."""

from __future__ import annotations

import re

from annot.annotations.sections import usual_name
from annot.formats.lab import columns, dialects, times
from annot.formats.lab.columns import Layout
from annot.formats.lab.table import Row, Table
from annot.formats.lab.writer import FORMULA
from annot.formats.reading import Event, Reading, mostly

_CAPITAL, _SMALL = re.compile(r"[A-Z]'*"), re.compile(r"[a-z]'*")
_LONGEST_USUAL_S = 600


def read(reading: Reading, part: str, found: Table, header: Row | None) -> None:
    if not found.rows and found.preamble:
        raise reading.nothing_to_score("a text without times")
    names = reading.hints.columns if reading.hints.part == part else None
    layout = columns.named(names or (header.cells if header else ()))
    if "label" not in layout.roles:
        layout = dialects.of_texts(found.rows)
    with reading.about(part):
        times.skip_wrong_first_rows(reading, found)
        timed = times.events(reading, found.rows, layout)
    times.check_seconds(reading, timed, _LONGEST_USUAL_S)
    events = [event._replace(value=_text(event.value, layout, found.separator)) for event in timed]
    reading.add_labels(part, at_one_level(events) if part == "sections" else events)


def _text(row: Row, layout: Layout, separator: str) -> str:
    """Without a header, all that follows the times, since the separator may be in it."""
    first = layout.roles.index("label")
    if layout.names:
        return row.cell(first)
    text = (", " if separator == "," else " ").join(row.cells[first:])
    return text[1:] if separator == "," and text.startswith("'") and FORMULA.match(text[1:]) else text


def at_one_level(events: list[Event]) -> list[Event]:
    """SALAMI's and Billboard's own files list phrases, and a section starts at one with a capital or a name."""
    tokens = [[token.strip() for token in event.value.partition("|")[0].split(",")] for event in events]
    has_chords = mostly("|" in event.value for event in events)
    has_small_letters = any(len(row) > 1 and _CAPITAL.fullmatch(row[0]) and _SMALL.fullmatch(row[1]) for row in tokens)
    if not (has_chords or has_small_letters):
        return events
    sections = []
    for event, row in zip(events, tokens):
        names = [token for token in row if token[:1].isalpha() and token[-1:] != ")" and not _SMALL.fullmatch(token)]
        if names:
            sections.append(event._replace(value=next(filter(usual_name, names), names[-1])))
    return sections

"""Lists as people type them: `0:45 - 1:10 Chorus`, `Intro 0:00`, `[0:00] Intro`."""

from __future__ import annotations

import re

from annot.annotations.catalogue import LABELLED_PARTS
from annot.formats.lab.table import number
from annot.formats.reading import RawEvent, Reading, mostly

_CLOCK = r"(?<![\d:])\d+(?::\d\d){1,2}(?:[.,]\d+)?+"
_START = rf"(?P<start>{_CLOCK}|^[\d.]+(?=(?:[-–—]| [-–—] )[\d.]+\s))"  # bare seconds only open a range
_END = rf"(?:\s*(?:[-–—~→]+>?|to)\s*(?:(?P<end>{_CLOCK}|[\d.]+(?=\s))|end\b(?=\W+\w)))?"
_TIMES = re.compile(rf"[\[(]?{_START}{_END}[\])]?")
_BULLET, _DASHES = re.compile(r"^\s*(?:[*•]|\d+[.)]\s)?\s*"), " \t-–—:|,;"
_FURTHER_CELLS = re.compile(rf"\t|[,;]\S|{_CLOCK}")
_TABLE_ROW = re.compile(rf"\s*{_CLOCK}[\t,; ]+(?!to )[\w\"']")


def read(reading: Reading, text: str) -> bool:
    lines = [(f"line {n}", line) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    is_listed = reading.part in (None, *LABELLED_PARTS) and mostly(_event(*line) for line in lines[:20])
    is_typed = is_listed and any(_event(place, line) and not _TABLE_ROW.match(line) for place, line in lines)
    if not is_typed or reading.hints.columns:
        return False
    events: list[RawEvent] = []
    for place, line in lines:
        if event := _event(place, line):
            events.append(event)
        elif events or _TIMES.search(line):  # and else it is a title
            reading.skip(place, f"{line[:40]!r} is not a time and a label")
    reading.add_labels(None, events)
    return True


def _event(place: str, line: str) -> RawEvent | None:
    line = _BULLET.sub("", line)
    if not (times := _TIMES.search(line)):
        return None
    before, after = line[: times.start()].strip(_DASHES), line[times.end() :].lstrip(_DASHES).rstrip()
    start, has_one_label = number(times["start"]), bool(before) != bool(after)
    if start is None or not has_one_label or _FURTHER_CELLS.search(before + after):
        return None
    return RawEvent(place, start, number(times["end"] or ""), before or after)

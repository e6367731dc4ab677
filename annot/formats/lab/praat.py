"""Praat's PitchTier and TextGrid, in the long and the short text form. Its pitch listings are plain tables."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

from annot.annotations import spelling
from annot.annotations.catalogue import LABELLED_PARTS
from annot.formats.lab.table import number
from annot.formats.names import part_named
from annot.formats.reading import RawEvent, Reading
from annot.formats.units import note_unit

# Only strings and free-standing numbers count. The long form's other words are there for people.
_TOKEN = re.compile(r'"((?:[^"]|"")*+)"|(?<!\S)(-?\d[\d.eE+-]*)(?!\S)')


def read(reading: Reading, text: str) -> bool:
    if '"ooTextFile' not in text[:100]:
        return False
    tokens = (digits or string.replace('""', '"') for string, digits in _TOKEN.findall(text))
    try:
        _, kind, _, _ = islice(tokens, 4)  # the file's type, the object's, and its start and end
        if kind == "PitchTier":
            points = _events(tokens, "point", has_ends=False)
            reading.add_contour(None, [point._replace(value=[float(point.value)]) for point in points])
        elif kind == "TextGrid":
            _read_tiers(reading, tokens)
        else:
            raise reading.nothing_to_score(f"a Praat {kind[:40]}; annot reads a PitchTier or a TextGrid")
    except (ValueError, StopIteration):
        raise reading.error("not laid out as Praat writes, or cut short") from None
    return True


def _events(tokens: Iterator[str], noun: str, has_ends: bool) -> list[RawEvent]:
    return [
        RawEvent(f"{noun} {i}", float(next(tokens)), float(next(tokens)) if has_ends else None, next(tokens))
        for i in range(1, int(next(tokens)) + 1)
    ]


def _read_tiers(reading: Reading, tokens: Iterator[str]) -> None:
    """Those named as parts; or the only one, as what the file is named."""
    count = int(next(tokens))
    for _ in range(count):
        kind, name, _, _ = islice(tokens, 4)
        events = _events(tokens, f"tier {name[:40]}, item", has_ends=kind == "IntervalTier")
        part = part_named(name) or (reading.part if count == 1 else None)
        if part == "beats":
            reading.add_beats(events)
        elif part in LABELLED_PARTS:
            reading.add_labels(part, events)
        elif part:
            _read_notes(reading, part, [event for event in events if event.value.strip()])
    if not reading.parts:
        raise reading.nothing_to_score("no tier is named as a part and holds one")


def _read_notes(reading: Reading, part: str, events: list[RawEvent]) -> None:
    """Nothing, if the labels are words: a tier called `vocals` mostly holds lyrics."""
    names = spelling.notes(event.value for event in events)
    if len(names.understood) == len(names.meanings):
        reading.note_conventions(names.conventions)
        reading.add_notes(part, [event._replace(value=names.meanings[event.value]) for event in events], "midi")
    elif all(number(event.value) is not None for event in events):
        notes = [event._replace(value=number(event.value)) for event in events]
        reading.add_notes(part, notes, note_unit(reading, [note.value for note in notes], part))

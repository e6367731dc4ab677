"""Reading `.lab`, CSV and other text in the dialects of the data sets and editors."""

from __future__ import annotations

import math
import re

import numpy as np

from annot.annotations.keys import normalise_key
from annot.annotations.pitch import hz_to_midi, parse_note_name
from annot.annotations.transcription import LABELLED_PARTS
from annot.formats import columns, places, plain, safe, table
from annot.formats.columns import Layout
from annot.formats.lab import FIRST_INSTANT_S
from annot.formats.reading import Event, NothingToScore, Reading
from annot.formats.table import Row, number
from annot.formats.units import ambiguous_unit, note_unit, unit_named

_CONTOUR_NAME = re.compile(r"f0|contour|pitchtrack|pitch$|melody\d|melodia")


def read(reading: Reading, data: bytes) -> None:
    text = safe.decode(data)
    if "\0" in text:
        raise _not_annotations(reading, "not a text file")
    if plain.read(reading, text):
        return None
    is_pitch_vector = reading.path.suffix.lower() == ".pv"
    preamble, rows, separator = table.parse(text, single_column=is_pitch_vector)
    if rows and reading.part == "beats" and (reading.name.is_firm or reading.hints.part):
        beats = [Event(row.place, _start(row.cells[0]), None, "".join(row.cells[1:2])) for row in rows]
        return reading.add_beats(beats, places.from_labels)
    header = next((row for row in preamble[::-1] if columns.from_header(row)), None)
    if not rows:
        return _without_times(reading, [row for row in preamble if not header or row.line > header.line])
    if is_pitch_vector:
        return _pitch_vector(reading, rows)
    if not header:
        rows = _without_file_column(reading, rows)
    layout = reading.hints.columns or columns.from_header(header) or columns.from_values(reading, rows)
    if "label" in layout and "pitch" in layout:
        labels = [cell for row in rows if (cell := _cell(row, layout, "label"))]
        unused = "pitch" if labels and columns.holds_labels(reading, labels) else "label"
        layout = tuple(columns.SKIP if role == unused else role for role in layout)
    for row in preamble:
        like_data = len(row.cells) == len(rows[0].cells) and any(number(cell) is not None for cell in row.cells)
        if like_data and (not header or row.line > header.line):
            reading.skip(row.place, f"{row.cells[0][:40]!r} is not a time")
    events = _events(reading, rows, layout, separator)
    if "label" in layout:
        column = header.cells[layout.index("label")].lower() if header and not reading.hints.columns else ""
        return reading.add_labels({"chord": "chords", "key": "key"}.get(column), events)
    stated = header and not reading.hints.columns and unit_named(header.cells[layout.index("pitch")])
    if "end" in layout or "duration" in layout:
        notes = [event._replace(value=event.value[0]) for event in events]
        return reading.add_notes(None, notes, stated or _note_unit(reading, rows, layout, notes))
    return reading.add_contour(None, events, stated or _contour_unit(reading, events))


def _start(cell: str) -> float:
    start = number(cell)
    return math.nan if start is None else 0.0 if start == FIRST_INSTANT_S else start


def _not_annotations(reading: Reading, cause: str) -> Exception:
    """A fault in a file that is named as annotations; otherwise just some other file."""
    named = reading.name.is_firm or reading.path.suffix.lower() == ".lab"
    return reading.error(cause) if named else NothingToScore(f"{reading.path}: {cause}")


def _without_times(reading: Reading, lines: list[Row]) -> None:
    """A key alone, or an empty file: an estimate that found nothing."""
    if lines:
        label = " ".join(lines[-1].cells)
        if len(lines) > 3 or not normalise_key(label):
            raise _not_annotations(reading, f"{lines[0].place}: no row starts with a time")
        reading.add_labels("key", [Event(lines[-1].place, 0.0, None, label)])
    elif reading.part == "beats":
        reading.add_beats([], places.from_labels)
    elif reading.part in LABELLED_PARTS:
        reading.add_labels(reading.part, [])
    elif _CONTOUR_NAME.search(reading.name.tail):
        reading.add_contour(None, [])
    elif reading.part or reading.name.tail:
        reading.add_notes(None, [], "midi")
    else:
        raise NothingToScore(f"{reading.path}: the file is empty")


def _pitch_vector(reading: Reading, rows: list[Row]) -> None:
    """One MIDI value a row. The two data sets that use this differ in timing, and only in their names."""
    is_ikala = re.search(r"(?i)\d+_(chorus|verse)$", reading.path.stem)
    if not is_ikala and not re.search(r"[A-Za-z]_\d+_\d+$", reading.path.stem):
        reading.warn("its rows are taken to be 20 ms apart, as in MIR-1K")
    first_s, hop_s = (0.016, 0.032) if is_ikala else (0.02, 0.02)
    timed = [Row(row.line, [f"{first_s + i * hop_s:.3f}", row.cells[0]]) for i, row in enumerate(rows)]
    reading.add_contour(None, _events(reading, timed, ("start", "pitch"), " "), reading.hints.pitch_unit or "midi")


def _without_file_column(reading: Reading, rows: list[Row]) -> list[Row]:
    """Sonic Annotator's first column, which names the audio once; or a spreadsheet's empty one."""
    if reading.hints.columns or 2 * sum(number(row.cells[0]) is None for row in rows[:50]) <= len(rows[:50]):
        return rows
    named = {row.cells[0] for row in rows} - {""}
    if len(named) > 1:
        raise _not_annotations(reading, "its first column names several things; annot needs a file for each track")
    return [Row(row.line, row.cells[1:]) for row in rows if row.cells[1:]]


def _cell(row: Row, layout: Layout, role: str) -> str:
    return "".join(row.cells[layout.index(role) :][:1])


def _events(reading: Reading, rows: list[Row], layout: Layout, separator: str) -> list[Event]:
    """A label, or a list of pitches, for each row that can be read."""
    timing = [layout.index(role) for role in ("start", "end", "duration") if role in layout][:2]
    adds_up = "end" not in layout
    pitch_columns = [i for i, role in enumerate(layout) if role == "pitch"][: 1 if timing[1:] else None]
    events = []
    for row in rows:
        cells = row.cells
        if len(cells) <= max(timing + pitch_columns * len(timing[1:])):
            reading.skip(row.place, "too few columns")
            continue
        wanted = [cells[i] for i in timing] + [cells[i] or "0" for i in pitch_columns if i < len(cells)]
        values = [number(cell) for cell in wanted[: len(timing)]] + [_pitch(cell) for cell in wanted[len(timing) :]]
        if None in values:
            reading.skip(row.place, f"{wanted[values.index(None)][:40]!r} is not a number")
            continue
        start, *rest = (value or 0.0 for value in values)
        end = rest.pop(0) + start * adds_up if timing[1:] else None
        value = rest if pitch_columns else _label(cells, layout, separator)
        events.append(Event(row.place, 0.0 if start == FIRST_INSTANT_S else start, end, value))
    if not events:
        raise _not_annotations(reading, f"{rows[0].place}: no row can be read as {','.join(layout[:4])}")
    return events


def _label(cells: list[str], layout: Layout, separator: str) -> str:
    """A last label takes in what the separator split off: `Key E`, `C major`, `A:min(9,11)`."""
    first, *rest = cells[layout.index("label") :] or [""]
    if layout[-1] != "label":
        return first
    if first.count("(") > first.count(")"):
        return separator.join([first, *rest])
    return " ".join([first, *(cell for cell in rest if number(cell) is None)])


def _pitch(cell: str) -> float | None:
    value = number(cell)
    return parse_note_name(cell) if value is None else value


def _note_unit(reading: Reading, rows: list[Row], layout: Layout, notes: list[Event]) -> str:
    cells = [_cell(row, layout, "pitch") for row in rows]
    if 2 * sum(parse_note_name(cell) is not None for cell in cells) > len(cells):
        return "midi"
    values = [note.value for note in notes]
    if not reading.hints.pitch_unit:
        named = [(parse_note_name(row.cells[-1]), number(cell)) for row, cell in zip(rows, cells)]
        if 2 * sum(bool(name and hz and abs(hz_to_midi(hz) - name) < 1) for name, hz in named) > len(named):
            return "hz"  # Sonic Visualiser's labels tell
        fractional = any(value % 1 > 0 for value in values)
        if layout in (columns.TONY, columns.ANNOTATOR) and len(rows[0].cells) < 5 and fractional:
            return "hz"  # all that Tony and pYIN write
    return note_unit(reading, values, reading.part, any("." in cell or "," in cell for cell in cells))


def _contour_unit(reading: Reading, frames: list[Event]) -> str:
    voiced = [abs(pitch) for frame in frames for pitch in frame.value if pitch and math.isfinite(pitch)]
    if reading.hints.pitch_unit and not unit_named(reading.name.tail):
        return reading.hints.pitch_unit
    if not voiced or max(voiced) > 127 or np.median(voiced) > 96 or _CONTOUR_NAME.search(reading.name.tail):
        return "hz"
    raise ambiguous_unit(reading, voiced[0])

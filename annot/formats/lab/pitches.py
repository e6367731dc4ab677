"""Rows of notes or frames."""

from __future__ import annotations

import math
import re

import numpy as np

from annot.annotations import spelling
from annot.annotations.pitch import hz_to_midi, parse_note_name
from annot.formats.lab import dialects, times
from annot.formats.lab.columns import Layout
from annot.formats.lab.table import Row, number
from annot.formats.reading import MIN_CONFIDENCE, RawEvent, Reading, mostly
from annot.formats.units import contour_unit, note_unit, unit_named

_CONTOUR_NAME = re.compile(r"f0|contour|pitchtrack|(?<!basic_)pitch$|melody\d|melodia")
_TRUTHS = {"true": 1.0, "false": 0.0}


def is_named_as_contour(reading: Reading) -> bool:
    return bool(_CONTOUR_NAME.search(reading.name.tail))


def read_notes(reading: Reading, rows: list[Row], layout: Layout) -> None:
    dialect, column = dialects.of(layout), layout.roles.index("pitch")
    tuning_cents = _tuning_line(rows) if dialect is dialects.ANNOTATOR else None
    if dialect.has_lone_times or tuning_cents is not None:
        rows = [row for row in rows if row.cells[1:] or number(row.cells[0]) is None]
    timed = times.events(reading, rows, layout)
    whole = [event.value for event in timed]
    times.check_seconds(reading, timed, layout, "notes")
    notes = [note._replace(value=note.value[0]) for note in _with_pitches(reading, timed, [column])]
    if dialects.are_many(rests := sum(note.value == 0 for note in notes), len(notes)):
        reading.note(f"{rests} rows with a pitch of 0 are read as rests")
        notes = [note for note in notes if note.value != 0]
    values = [note.value for note in notes]
    unit = _stated_unit(layout, whole) or _unit_of_values(reading, whole, column, values, dialect)
    if tuning_cents and unit == "midi" and all(value.is_integer() for value in values):
        reading.note(f"its first line is read as a tuning of {tuning_cents:+g} cents, as in TONAS")
        notes = [note._replace(value=note.value + tuning_cents / 100) for note in notes]
    reading.add_notes(None, notes, unit)


def _tuning_line(rows: list[Row]) -> float | None:
    cents = number(rows[0].cells[0])
    return cents if len(rows[0].cells) == 1 and cents is not None and abs(cents) <= 100 else None


def _stated_unit(layout: Layout, rows: list[Row]) -> str | None:
    column = layout.roles.index("pitch")
    if mostly(row.cell(column) and number(row.cell(column)) is None for row in rows):  # names of notes
        return "midi"
    return unit_named(layout.name(column))


def _unit_of_values(
    reading: Reading, rows: list[Row], column: int, values: list[float], dialect: dialects.Dialect
) -> str:
    def is_labelled_as_hz(row: Row) -> bool:
        """Sonic Visualiser ends each row with the note's name."""
        name, value = parse_note_name(row.cells[-1]), number(row.cells[column])
        return bool(name and value and abs(hz_to_midi(value) - name) < 1)

    if not reading.hints.pitch_unit and mostly(map(is_labelled_as_hz, rows)):
        return "hz"
    has_decimals = any(re.search("[.,]", row.cells[column]) for row in rows)
    if "_vamp_pyin" in reading.name.tail and not reading.hints.pitch_unit and any(value % 1 for value in values):
        return "hz"
    has_levels = any(len(row.cells) >= 5 for row in rows)  # Sonic Visualiser's, in whatever unit the layer has
    return note_unit(reading, values, reading.part, has_decimals, usually_hz=dialect.usually_hz and not has_levels)


def read_frames(reading: Reading, rows: list[Row], layout: Layout) -> None:
    timed = times.events(reading, rows, layout)
    times.check_seconds(reading, timed, layout, "frames")
    if "confidence" in layout.roles:
        column = layout.roles.index("confidence")
        timed = [frame._replace(confidence=_confidence(frame.value.cell(column))) for frame in timed]
    frames = _unvoiced_where_unsure(reading, _with_pitches(reading, timed, layout.columns("pitch")))
    values = [pitch for frame in frames for pitch in frame.value]
    unit = _stated_unit(layout, rows) or contour_unit(reading, values, is_named_as_contour(reading))
    reading.add_contour(None, frames, unit)


def _confidence(cell: str) -> float:
    value = number(cell.rstrip("% "))
    return _TRUTHS.get(cell.lower(), math.nan) if value is None else value


def _unvoiced_where_unsure(reading: Reading, frames: list[RawEvent]) -> list[RawEvent]:
    """Their pitches are kept as guesses, which are negative."""
    least = MIN_CONFIDENCE if reading.hints.min_confidence is None else reading.hints.min_confidence
    confidence = np.array([frame.confidence for frame in frames])
    is_unsure = confidence < (100 * least if mostly(confidence > 1) else least)  # some give percent
    silenced = 0
    for i in np.flatnonzero(is_unsure):
        silenced += any(pitch > 0 for pitch in frames[i].value)
        frames[i] = frames[i]._replace(value=[-abs(pitch) + 0.0 for pitch in frames[i].value])
    if silenced:
        option = f"{reading.hints.prefix}min-confidence"
        reading.note(f"{silenced} frames with a confidence below {least:g} are unvoiced; {option} sets the threshold")
    return frames


def read_vector(reading: Reading, rows: list[Row]) -> None:
    """One MIDI value a row. The two data sets that use this differ in timing, and only in their names."""
    is_ikala = re.search(r"(?i)\d+_(chorus|verse)$", reading.path.stem)
    if not is_ikala and not re.search(r"[A-Za-z]_\d+_\d+$", reading.path.stem):
        reading.warn("its rows are taken to be 20 ms apart, as in MIR-1K")
    first_s, hop_s = (0.016, 0.032) if is_ikala else (0.02, 0.02)
    timed = [RawEvent(row.place, round(first_s + i * hop_s, 3), None, row) for i, row in enumerate(rows)]
    reading.add_contour(None, _with_pitches(reading, timed, [0]), reading.hints.pitch_unit or "midi")


def _with_pitches(reading: Reading, timed: list[RawEvent], columns: list[int]) -> list[RawEvent]:
    """Each row gives way to a list of its pitches, where an empty cell is 0 and a note's name is its MIDI number."""
    texts = [[cells[i] or "0" for i in columns if i < len(cells)] for cells in (event.value.cells for event in timed)]
    values = {text: number(text) for row in texts for text in row}
    names = spelling.notes(text for text, value in values.items() if value is None)
    reading.note_conventions(names.conventions)
    values |= names.meanings
    pitched = []
    for event, row in zip(timed, texts):
        pitches = [values[text] for text in row]
        if None in pitches:
            reading.skip(event.place, f"{row[pitches.index(None)][:40]!r} is not a number")
        else:
            pitched.append(event._replace(value=pitches))
    return pitched

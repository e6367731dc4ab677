"""Reading text: what kind of file it is, then its rows as notes, frames or labels."""

from __future__ import annotations

import re

from annot.annotations import spelling
from annot.annotations.catalogue import SPELLED_PARTS, TEXT_PARTS
from annot.charsets import decode
from annot.errors import AnnotError
from annot.formats.lab import (
    beats,
    columns,
    dialects,
    label_tracks,
    labels,
    pitches,
    plain,
    praat,
    printed,
    table,
    tempo,
    texts,
    times,
    typed,
    ultrastar,
)
from annot.formats.lab.columns import Layout
from annot.formats.lab.table import Row, Table, number
from annot.formats.reading import RawEvent, Reading, mostly

# Each reads the whole text if it is of its kind, and says whether it was.
_WHOLE_FILE_READERS = (plain.read, ultrastar.read, praat.read, typed.read, tempo.read)


def read(reading: Reading, data: bytes) -> None:
    text = decode(data).replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise _not_annotations(reading, "not a text file")
    if any(read_whole(reading, text) for read_whole in _WHOLE_FILE_READERS):
        return
    found = table.parse(printed.as_rows(reading, text), single_column=reading.path.suffix.lower() == ".pv")
    if not label_tracks.read(reading, found, _read_rows):
        _read_rows(reading, found)


def _read_rows(reading: Reading, found: Table) -> None:
    if beats.read(reading, found):
        return
    header, found = _below_header(found)
    if reading.part in TEXT_PARTS:
        rows = found.rows if header or reading.hints.columns else _without_first_text(reading, found.rows)
        texts.read(reading, reading.part, found._replace(rows=rows), header)
    elif not found.rows:
        _read_without_times(reading, found.preamble)
    elif reading.path.suffix.lower() == ".pv":
        pitches.read_vector(reading, found.rows)
    else:
        _read_table(reading, found, header)


def _below_header(found: Table) -> tuple[Row | None, Table]:
    """With a header, rows need not begin with their times."""
    header = next((row for row in reversed(found.preamble) if columns.named(row.cells).is_complete), None)
    if not header:
        return None, found
    start = columns.named(header.cells).roles.index("start")
    below = [row for row in found.preamble if row.line > header.line]
    first = next((i for i, row in enumerate(below) if number(row.cell(start)) is not None), len(below))
    return header, Table(below[:first], below[first:] + found.rows, found.separator)


def _not_annotations(reading: Reading, cause: str) -> AnnotError:
    """A fault in a file that is named as annotations; otherwise just some other file."""
    is_named = reading.name.is_firm or reading.path.suffix.lower() == ".lab"
    return reading.error(cause) if is_named else reading.nothing_to_score(cause)


def _read_without_times(reading: Reading, lines: list[Row]) -> None:
    """A key alone, or an empty file: an estimate that found nothing."""
    if lines:
        label = " ".join(lines[-1].cells)
        if len(lines) > 3 or not spelling.keys([label]).understood:
            is_key_file = reading.part == "key" or reading.path.suffix.lower() == ".key"
            cause = f"{label[:40]!r} is not a key" if is_key_file and not lines[1:] else "no row starts with a time"
            raise _not_annotations(reading, f"{lines[0].place}: {cause}")
        reading.add_labels("key", [RawEvent(lines[-1].place, 0.0, None, label)])
    elif reading.part in SPELLED_PARTS:
        reading.add_labels(reading.part, [])
    elif pitches.is_named_as_contour(reading):
        reading.add_contour(None, [])
    elif reading.part or reading.name.tail:
        reading.add_notes(None, [], "midi")
    else:
        raise reading.nothing_to_score("the file is empty")


def _read_table(reading: Reading, found: Table, header: Row | None) -> None:
    rows, is_guessed = found.rows, not (reading.hints.columns or header)
    if reading.hints.columns:
        layout = columns.named(reading.hints.columns)
        if not layout.is_complete:
            raise dialects.unclear(reading, "a start alone makes beats, and the file is not named as beats")
    elif header:
        layout = columns.named(header.cells)
    else:
        rows = _without_first_text(reading, rows)
        layout = dialects.guess(reading, rows)
    times.skip_wrong_first_rows(reading, found)
    layout = _either_pitch_or_label(reading, rows, layout)
    if "label" in layout.roles:
        labels.read(reading, rows, layout, found.separator)
    elif layout.has_ends:
        pitches.read_notes(reading, rows, layout)
    else:
        pitches.read_frames(reading, rows, layout)
    roles = ",".join(layout.roles[:4])
    if reading.skipped >= len(rows) and not any(map(len, reading.parts.values())):
        raise _not_annotations(reading, f"no row can be read as {roles}{reading.first_fault()}")
    if is_guessed and dialects.are_many(reading.skipped, len(rows)):
        cause = f"{reading.skipped} of {len(rows)} rows cannot be read as {roles}"
        raise dialects.unclear(reading, cause + reading.first_fault())


def _without_first_text(reading: Reading, rows: list[Row]) -> list[Row]:
    """A first column of labels or note names goes last. One that names the audio, as Sonic Annotator's, goes."""
    if not mostly(number(row.cells[0]) is None for row in rows[:50]):
        return rows
    texts = {row.cells[0] for row in rows} - {""}
    understood = spelling.notes(texts).understood | spelling.chords(texts).understood
    is_row_of_times = all(re.match(r"\d", "".join(row.cells[1:2])) and len(row.cells) <= 3 for row in rows)
    are_labels = understood == texts or (reading.part in TEXT_PARTS and len(texts) > 1)
    if texts and is_row_of_times and are_labels:
        return [Row(row.line, [*row.cells[1:], row.cells[0]]) for row in rows]
    if len(texts) > 1:
        raise _not_annotations(reading, "its first column names several things; annot needs a file for each track")
    return [Row(row.line, row.cells[1:]) for row in rows if row.cells[1:]] or rows


def _either_pitch_or_label(reading: Reading, rows: list[Row], layout: Layout) -> Layout:
    if "label" not in layout.roles or "pitch" not in layout.roles:
        return layout
    texts = [text for row in rows if (text := row.cell(layout.roles.index("label")))]
    return layout.without("pitch" if texts and dialects.holds_labels(reading, texts) else "label")

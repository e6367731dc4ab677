"""Rows of beats: a time, and perhaps an end, a place in the bar and other things, in any order."""

from __future__ import annotations

import re

import numpy as np

from annot.formats import places
from annot.formats.lab import columns, times
from annot.formats.lab.columns import SKIP, Layout
from annot.formats.lab.table import Row, Table, is_numbering, number
from annot.formats.reading import RawEvent, Reading, mostly

Column = list[str]

_OTHER_INSTANTS = re.compile(r"(?i)onset|downbeat|(?<![a-z])bars?(?![a-z])|measure|segment|section|bound|tatum")
_MOST_COLUMNS = 6  # a row with more numbers is a list of times
_RWC_DOWNBEAT, _RWC_LABELS = "384", {"-1", "48", "96", "144", "192", "240", "288", "336", "384"}


def read(reading: Reading, found: Table) -> bool:
    """Whether the table holds beats. Unless the file's name leaves no doubt, they must look like beats."""
    if not _is_named_as_beats(reading, found.rows) and not _look_like_beats(reading, found.rows):
        return False
    with reading.about("beats"):
        if reading.part != "beats":
            reading.note("its steady times are read as beats")
        if len(found.rows) > 1 and all(_is_list_of_times(row, is_alone=False) for row in found.rows):
            for row in found.rows:  # MIREX has a row for each annotator
                with reading.origin(row.place, annotator=row.place):
                    reading.add_beats(_beats(reading, Table([], [row], found.separator)))
            return True
        beats = _beats(reading, found) if found.rows else []
    if not beats and (found.rows or found.preamble[2:]):
        raise reading.error(f"{[*found.rows, *found.preamble][0].place}: no row can be read as a beat")
    reading.add_beats(beats)
    return True


def _is_named_as_beats(reading: Reading, rows: list[Row]) -> bool:
    name = reading.name
    is_only_in_a_beats_folder = name.is_firm and name.tail and "beat" not in name.tail  # beats/song.f0.csv
    if reading.part != "beats" or is_only_in_a_beats_folder:
        return False
    return name.is_firm or not rows or _given_layout(reading) is not None


def _given_layout(reading: Reading) -> Layout | None:
    """The columns option holds for a whole folder, and may be meant for its notes or chords."""
    layout = columns.named(reading.hints.columns or ())
    could_be_for_others = layout.has_ends and reading.hints.part != "beats"
    if not layout.roles or "pitch" in layout.roles or could_be_for_others:
        return None
    return layout.without("end").without("duration")


def _look_like_beats(reading: Reading, rows: list[Row]) -> bool:
    if not rows or reading.part not in (None, "beats") or reading.path.suffix.lower() == ".pv":
        return False
    rows = _rejoined(rows[:200])
    if reading.part is None:
        is_named_otherwise = _OTHER_INSTANTS.search(f"{reading.path.parent.name} {reading.path.stem}")
        if is_named_otherwise or not places.is_pulse([number(row.cells[0]) or 0 for row in rows]):
            return False
    elif _is_list_of_times(rows[0]):
        return True
    others = _other_columns(rows, start=0)
    if any(_is_rwc(column) or (_counts(column) and _bars(column) >= 2) for column in others):
        return True
    if reading.part == "beats" and len(others) == 1 and all(re.fullmatch(r"\d?", label) for label in others[0]):
        return "1" in others[0] or "2" in others[0]  # places, even if some are left out
    return len(others) <= 1 and all(_counts(column) or _is_mere_remarks(column) for column in others)


def _beats(reading: Reading, found: Table) -> list[RawEvent]:
    """Each value is the label that tells most about the bars."""
    rows = _rejoined(found.rows) if found.separator == "," else found.rows
    if _is_pandas_header(rows):
        rows = rows[1:]
    if _is_list_of_times(rows[0], is_alone=not rows[1:]):
        if rows[1:]:
            reading.note(f"{rows[0].place} is a list of beats, and the other rows are not")
        rows = [Row(rows[0].line, [cell]) for cell in rows[0].cells]
    times.skip_wrong_first_rows(reading, found)
    given = _given_layout(reading)
    layout = given or _layout(found.preamble, rows)
    beats = sorted(times.events(reading, rows, layout), key=lambda beat: beat.start)
    rows = [beat.value for beat in beats]
    if given:
        others = [[row.cell(column) for row in rows] for column in layout.columns("label")]
    else:
        others = _other_columns(rows, layout.roles.index("start"))
    if rwc := next(filter(_is_rwc, others), None):  # in hundredths of a second
        labels = ["downbeat" if label == _RWC_DOWNBEAT else "beat" for label in rwc]
        return [RawEvent(beat.place, beat.start / 100, None, label) for beat, label in zip(beats, labels)]
    times.check_seconds(reading, beats, layout, "beats")
    telling = [column for column in others if not any(map(_has_fraction, {*column})) or _counts(column)]
    if len(telling) > 1:
        telling.sort(key=lambda column: (_bars(column) >= 2, _share_counting_up(column)), reverse=True)
    labels = telling[0] if telling else [""] * len(rows)
    return [RawEvent(beat.place, beat.start, None, label) for beat, label in zip(beats, labels)]


def _rejoined(rows: list[Row]) -> list[Row]:
    """Times alone, with decimal commas, have been split in two."""
    are_digits = [len(row.cells) <= 2 and all(map(str.isdecimal, row.cells)) for row in rows]
    is_split = np.mean(are_digits) > 0.75 and not _counts([row.cell(1) for row in rows])
    return [Row(row.line, [",".join(row.cells)]) for row in rows] if is_split else rows


def _is_pandas_header(rows: list[Row]) -> bool:
    """`0` or `0,1` is a beat, unless whole seconds are written otherwise, or the pulse does not start there."""
    later = [row.cells[0] for row in rows[1:]]
    if not is_numbering(rows[0].cells) or len(later) < 2:
        return False
    first, second = (number(cell) or 0 for cell in later[:2])
    return any(cell.endswith(".0") for cell in later) or abs(2 * first - second) > 0.2 * first


def _is_list_of_times(row: Row, is_alone: bool = False) -> bool:
    values = [number(cell) or 0 for cell in row.cells]
    is_long = len(values) > _MOST_COLUMNS or (is_alone and places.is_pulse(values))
    return is_long and values == sorted(set(values))


def _layout(preamble: list[Row], rows: list[Row]) -> Layout:
    """Where the time is: as a header says; else the first numbers, unless those only count."""
    width = max(len(row.cells) for row in rows)
    for header in (columns.named(row.cells) for row in reversed(preamble)):
        if "start" in header.roles and len(header.roles) == width:
            return header.without("end").without("duration")
    table = [[row.cell(column) for row in rows] for column in range(min(width, _MOST_COLUMNS))]
    numeric = [i for i, column in enumerate(table) if mostly(number(cell) is not None for cell in column)] or [0]
    start = numeric[0]
    if not any(map(_has_fraction, table[start])):
        fractional = [i for i in numeric if any(map(_has_fraction, table[i])) and not _counts(table[i])]
        if fractional and places.is_pulse([number(cell) or 0 for cell in table[fractional[0]]]):
            start = fractional[0]
    return Layout((*[SKIP] * start, "start"))


def _other_columns(rows: list[Row], start: int) -> list[Column]:
    """Those that hold something, less Audacity's ends, which repeat the starts."""
    width = min(max([start + 1, *(len(row.cells) for row in rows)]), _MOST_COLUMNS)
    table = [[row.cell(column) for row in rows] for column in range(width)]
    others = [column for i, column in enumerate(table) if i != start and any(column)]
    is_repeat = others and mostly(end == time for end, time in zip(others[0], table[start]))
    return others[1:] if is_repeat and (others[1:] or any(map(_has_fraction, others[0]))) else others


def _has_fraction(cell: str) -> bool:
    return bool(re.fullmatch(r"-?[\d:]*[.,]\d*[1-9]\d*", cell))


def _is_rwc(labels: Column) -> bool:
    return _RWC_DOWNBEAT in labels and _RWC_LABELS.issuperset(labels)


def _is_mere_remarks(labels: Column) -> bool:
    """Such as `New Point`, `120 bpm`, or the beats' running numbers."""
    are_running = labels == [str(count) for count in range(1, len(labels) + 1)]
    return are_running or all(places.is_beat_label(label) and number(label) is None for label in labels)


def _bars(labels: Column) -> int:
    return int(np.sum(places.from_labels(labels) == 1))


def _share_counting_up(labels: Column) -> float:
    steps = np.diff(places.from_labels(labels))
    return float(np.sum(steps == 1) / max(np.sum(~np.isnan(steps)), 1))


def _counts(labels: Column) -> bool:
    """Whether the places go up by one, or back to the first, as beats do."""
    place = places.from_labels(labels)
    is_known = ~np.isnan(place[:-1] + place[1:])
    is_next = (place[1:] == place[:-1] + 1) | ((place[1:] == 1) & (place[:-1] > 1))
    is_low = np.nanmin([*place, np.inf]) <= 3  # unlike a rising scale of pitches
    return bool(is_low and is_next.sum() >= 0.7 * is_known.sum() and (is_known.any() or len(labels) == 1))

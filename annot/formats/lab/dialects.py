"""Which column is which, where no header says: the layout under which the rows make most sense.

To read notes in another order of columns, add a line to `NOTE_DIALECTS`. The rules are in docs/formats.md.
"""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, spelling
from annot.annotations.catalogue import SPELLED_PARTS
from annot.errors import AnnotError
from annot.formats.lab.columns import SKIP, Layout
from annot.formats.lab.table import Row, number
from annot.formats.reading import MOST_VOICES, Reading, mostly
from annot.formats.units import is_pitch


class Dialect(NamedTuple):
    """`usually_hz` if its tools write nothing else; `has_lone_times` if they also write rows of one number."""

    written_by: str
    roles: tuple[str, ...]
    usually_hz: bool = False
    has_lone_times: bool = False


# Where several make equal sense, the first is taken.
NOTE_DIALECTS = (
    OURS := Dialect("annot, mir_eval, Audacity", ("start", "end", "pitch")),
    Dialect("Tony, Sonic Visualiser", ("start", "pitch", "duration"), usually_hz=True),
    ANNOTATOR := Dialect("Sonic Annotator, TONAS", ("start", "duration", "pitch"), usually_hz=True),
    Dialect("aubio", ("pitch", "start", "end"), has_lone_times=True),
    Dialect("scripts", ("pitch", "start", "duration")),
    Dialect("scripts", ("start", "pitch", "end")),
    Dialect("pandas, which numbers the rows", (SKIP, "start", "end", "pitch")),
)

_SAMPLE = 2000  # rows
_FRAME_STEP_S = 0.05  # evenly spaced rows closer than this are frames, not notes
_LONG_NOTE_S = 12
_MOST_NOTES_AT_ONCE = 16  # on average
_EQUAL_SENSE = 0.15  # the most by which two misfits differ and still count as equal


def of(layout: Layout) -> Dialect:
    """The one with these columns, or else one with nothing special."""
    return next((d for d in NOTE_DIALECTS if layout.roles[: len(d.roles)] == d.roles), Dialect("", layout.roles))


def unclear(reading: Reading, cause: str) -> AnnotError:
    return reading.error(f"{cause}; {reading.hints.prefix}columns says, as in start,end,pitch")


def are_many(wrong_rows: int, rows: int) -> bool:
    """Whether so many rows fail that the guess, rather than the file, must be wrong."""
    return wrong_rows > max(3, 0.3 * rows)


def guess(reading: Reading, rows: list[Row]) -> Layout:
    numbers, labels, widest = _leading_numbers(rows[:_SAMPLE])
    count = numbers.shape[1]
    if not count:
        raise reading.nothing_to_score(f"{rows[0].place}: the rows do not start with a time")
    is_labelled = 2 * len(labels) >= len(numbers)
    if not is_labelled and (frames := _frame_roles(rows[:_SAMPLE], numbers, widest)):
        return Layout(frames)
    if not (is_labelled and holds_labels(reading, labels)):
        if is_labelled and count == 2 and _are_note_names(reading, labels):
            return Layout((*_timing(numbers), "pitch"))
        if dialect := _note_dialect(reading, numbers):
            return Layout(dialect.roles)
    if is_labelled:
        has_key_numbers = count == 2 and re.fullmatch("_vamp_.*_key", reading.name.tail)
        timing = ("start", SKIP) if has_key_numbers else _timing(numbers)
        width = max(len(row.cells) for row in rows[:_SAMPLE])
        return Layout(timing + ("label",) * (width - count))
    has_pitches = count >= 3 and is_pitch(numbers[:, 1:]).any()
    if not (has_pitches or reading.name.is_firm or reading.hints.part):
        raise reading.nothing_to_score("holds numbers, but no pitches, chords, keys or beats")
    raise unclear(reading, f"{rows[0].place}: cannot tell which columns hold times and pitches")


def of_texts(rows: list[Row]) -> Layout:
    """For rows that end in a label, which may be a number."""
    if not rows:
        return Layout(("start", "label"))
    numbers, labels, _ = _leading_numbers(rows[:_SAMPLE])
    if not labels and numbers.shape[1] > 2:
        numbers = numbers[:, :-1]
    timing = _timing(numbers) if numbers.shape[1] else ("start",)
    return Layout((*timing, "label"))


def _leading_numbers(rows: list[Row]) -> tuple[Array, list[str], int]:
    """Of the rows that start with the commonest count of numbers: those, and the text after them. Also the most."""
    leading = []
    for row in rows:
        values = [number(cell) for cell in row.cells]
        leading.append(values[: values.index(None)] if None in values else values)
    tally = Counter(map(len, leading))
    count = max(tally, key=lambda count: (tally[count], count))
    usual = [(values, row.cells) for values, row in zip(leading, rows) if len(values) == count]
    numbers = np.nan_to_num(np.array([values for values, _ in usual], float), posinf=0, neginf=0)
    return numbers, [" ".join(cells[count:]) for _, cells in usual if cells[count:]], max(tally)


def holds_labels(reading: Reading, labels: list[str]) -> bool:
    """Whether a text column is the content, rather than a remark on a pitch."""
    chords = spelling.chords(labels).understood - spelling.notes(labels).understood
    return reading.part in SPELLED_PARTS or mostly(label in chords for label in labels)


def _are_note_names(reading: Reading, labels: list[str]) -> bool:
    notes = spelling.notes(labels).understood
    if not mostly(label in notes for label in labels):
        return False
    if not reading.part and spelling.chords(labels).understood.issuperset(labels):
        raise reading.error(f"labels such as {labels[0]} may be notes or chords; --part says which")
    return True


def _is_f0(values: Array) -> Array:
    return is_pitch(np.abs(values)) | (values == 0)


def _frame_roles(rows: list[Row], numbers: Array, widest: int) -> tuple[str, ...] | None:
    count = numbers.shape[1]
    steps_s = np.diff(np.unique([time for row in rows if (time := number(row.cells[0])) is not None]))
    step_s = np.median(steps_s) if len(steps_s) else np.inf
    are_close_and_even = step_s < _FRAME_STEP_S and np.mean(np.abs(steps_s - step_s) < 0.0015) > 0.7
    if count > 2 and not are_close_and_even:
        return None
    second = [value for row in rows if row.cells[1:] and (value := number(row.cells[1])) is not None]
    if not second or _is_f0(np.nan_to_num(second)).mean() < 0.9:
        # Something else, such as energy, comes first. TONAS then has an automatic f0 and a corrected one.
        f0_columns = [column for column in range(2, count) if _is_f0(numbers[:, column]).all()]
        return ("start", *[SKIP] * (f0_columns[-1] - 1), "pitch") if f0_columns and len(numbers) > 3 else None
    for column in range(2, count):
        values = numbers[:, column]
        if not _is_f0(values).all():
            marks_its_rests = (numbers[:, 1] <= 0).any()
            is_confidence = column == 2 and values.min() >= 0 and 0.5 <= values.max() <= 1 and not marks_its_rests
            return ("start", *["pitch"] * (column - 1), "confidence" if is_confidence else SKIP)
    return ("start", "pitch") if widest == 2 else ("start", *["pitch"] * MOST_VOICES)


def _note_dialect(reading: Reading, numbers: Array) -> Dialect | None:
    misfits = {dialect: _misfit(dialect, numbers) for dialect in NOTE_DIALECTS}
    misfits = {dialect: misfit for dialect, misfit in misfits.items() if misfit < np.inf}
    if reading.path.suffix.lower() == ".lab":
        if OURS in misfits or (ANNOTATOR in misfits and len(numbers) <= 3):  # too few to tell from wrong rows
            return OURS
    elif ANNOTATOR in misfits and "_vamp_" in reading.name.tail:
        return ANNOTATOR
    if not misfits:
        return None
    best = [dialect for dialect, misfit in misfits.items() if misfit <= min(misfits.values()) + _EQUAL_SENSE]
    if best[0] is OURS and misfits.get(ANNOTATOR) == 0 and not reading.name.is_firm:
        raise unclear(reading, "the second column may be an end or a duration")
    return best[0]


def _misfit(dialect: Dialect, numbers: Array) -> float:
    """0 for one line of possible notes; more for impossible rows and unlikely notes; infinite for absurd ones."""
    if numbers.shape[1] < len(dialect.roles):
        return np.inf
    column = dict(zip(dialect.roles, numbers.clip(-1e12, 1e12).T))
    start, pitch = column["start"], column["pitch"]
    end = column["end"] if "end" in column else start + column["duration"]
    is_possible = (start >= 0) & (end > start) & is_pitch(pitch)
    rests = np.sum((end > start) & (pitch == 0))
    wrong_rows = len(numbers) - is_possible.sum() - rests
    if is_possible.sum() < max(wrong_rows, 1) or are_many(wrong_rows, len(numbers)):
        return np.inf
    order = np.flatnonzero(is_possible)[np.argsort(start[is_possible], kind="stable")]
    start, end, pitch = start[order], end[order], pitch[order]
    at_once = (end - start).sum() / (end.max() - start.min())
    are_long = np.median(end - start) >= _LONG_NOTE_S
    if at_once > _MOST_NOTES_AT_ONCE or (are_long and (at_once > 1.5 or dialect is not OURS)):
        return np.inf
    overlaps = np.sum(end[:-1] > start[1:] + 1e-6)
    misfit = float(wrong_rows + overlaps / 2) / len(numbers)
    rises_like_a_time = len(pitch) >= 8 and (np.diff(pitch) > 0).all()
    return misfit + 0.5 if rises_like_a_time and dialect is not OURS else misfit


def _timing(numbers: Array) -> tuple[str, ...]:
    """Of the numbers before a label: the reading under which each row ends nearest to the next one's start."""
    numbers = numbers[np.argsort(numbers[:, 0], kind="stable")].clip(-1e12, 1e12)
    start, count = numbers[:, 0], numbers.shape[1]
    if count == 2 and np.mean(numbers[:, 1] >= start) > 0.9:
        return ("start", "end")
    misfits = {}
    for column, role in ((2, "duration"), (1, "end"), (1, "duration")):
        if column < count:
            end = numbers[:, column] if role == "end" else start + numbers[:, column]
            if np.mean(end >= start) >= 0.5:
                misfits[column, role] = np.median(np.abs(end[:-1] - start[1:])) if len(start) > 1 else 0
    roles = ["start", *[SKIP] * (count - 1)]
    if misfits:
        column, role = min(misfits, key=misfits.__getitem__)
        roles[column] = role
    return tuple(roles)

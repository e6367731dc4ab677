"""Which column is which: from the user, a header, or the values. The rules are in docs/formats.md."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from annot.annotations import Array
from annot.annotations.leadsheet import normalise_chord
from annot.annotations.pitch import parse_note_name
from annot.annotations.transcription import LABELLED_PARTS
from annot.errors import OptionError
from annot.formats.reading import NothingToScore, Reading
from annot.formats.table import Row, number

Layout = tuple[str, ...]

SKIP = "-"
_NAMES = {
    "end": r"end|offset|stop|to|off",
    "duration": r"dur|duration|length",
    "start": r"start|onset|begin|from|on|time|timestamp|t|seconds",
    "pitch": r"pitch|midi|note|hz|f0|freq|frequency|value",
    "label": r"label|chords?|key|annotation|text",
}
NOTES = ("start", "end", "pitch")
TONY = ("start", "pitch", "duration")
ANNOTATOR = ("start", "duration", "pitch")
_FRAME_STEP_S = 0.05  # evenly spaced rows closer than this are frames, not notes
_SAMPLE = 2000


def _role(name: str) -> str:
    words = re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower())
    return next((role for role, known in _NAMES.items() if any(re.fullmatch(known, w) for w in words)), SKIP)


def _is_complete(layout: Layout) -> bool:
    return layout.count("start") == 1 and ("pitch" in layout or "label" in layout)


def from_option(text: str) -> Layout:
    names = [name.strip() for name in text.split(",")]
    layout = tuple(map(_role, names))
    if not _is_complete(layout) or any(r == SKIP and n not in (SKIP, "") for r, n in zip(layout, names)):
        raise OptionError(
            f"columns {text!r}: name a start and a pitch or label, from: start, end, duration, pitch, label, -"
        )
    return layout


def from_header(header: Row | None) -> Layout | None:
    layout = tuple(map(_role, header.cells)) if header else ()
    return layout if _is_complete(layout) else None


def is_pitch(values: Array) -> Array:
    return (values >= 12) & (values < 14000)


def holds_labels(reading: Reading, labels: list[str]) -> bool:
    """Whether a text column is the content, rather than a remark on a pitch."""
    if reading.part in LABELLED_PARTS and reading.name.is_firm:
        return True
    chords = sum(bool(normalise_chord(label)) and parse_note_name(label) is None for label in labels)
    return 2 * chords > len(labels) or reading.part in LABELLED_PARTS


def from_values(reading: Reading, rows: list[Row]) -> Layout:
    sample = [(row.cells, [number(cell) for cell in row.cells]) for row in rows[:_SAMPLE]]
    counts = [next((i for i, value in enumerate(values) if value is None), len(values)) for _, values in sample]
    count = max(Counter(counts).items(), key=lambda item: item[::-1])[0]
    labels = [" ".join(cells[count:]) for (cells, _), n in zip(sample, counts) if n == count < len(cells)]
    numbers = np.array([values[:count] for (_, values), n in zip(sample, counts) if n == count], float)
    numbers = np.nan_to_num(numbers, posinf=0, neginf=0)
    labelled = 2 * len(labels) >= len(numbers)
    if not count:
        raise NothingToScore(f"{reading.path}: {rows[0].place}: the rows do not start with a time")
    if not labelled and _are_frames([values for _, values in sample], count):
        return _frame_layout(numbers, max(counts))
    layout = None
    if labelled and count == 2 and not holds_labels(reading, labels) and _are_note_names(reading, labels):
        layout = (*_timing(numbers), "pitch")
    elif count >= 3 and not (labelled and holds_labels(reading, labels)):
        layout = _note_layout(reading, numbers)
    elif labelled and count == 2 and re.fullmatch("_vamp_.*_key", reading.name.tail):
        layout = ("start", SKIP, "label")  # the key's number is no time
    if layout is None and labelled:
        layout = (*_timing(numbers), "label")
    if layout is None:
        if not reading.name.is_firm and not reading.hints.part and (count < 3 or not is_pitch(numbers[:, 1:]).any()):
            raise NothingToScore(f"{reading.path}: holds numbers, but no pitches, chords or keys")
        raise _unclear(reading, f"{rows[0].place}: cannot tell which columns hold times and pitches")
    return layout


def _unclear(reading: Reading, cause: str) -> Exception:
    return reading.error(f"{cause}; {reading.hints.prefix}columns says, as in start,end,pitch")


def _are_note_names(reading: Reading, labels: list[str]) -> bool:
    if 2 * sum(parse_note_name(label) is not None for label in labels) <= len(labels):
        return False
    if not reading.part and all(map(normalise_chord, labels)):
        raise reading.error(f"labels such as {labels[0]} may be notes or chords; --part says which")
    return True


def _are_frames(rows: list[list[float | None]], count: int) -> bool:
    steps = np.diff(np.unique([row[0] for row in rows if row[0] is not None]))
    values = np.abs(np.nan_to_num([row[1] for row in rows if len(row) > 1 and row[1] is not None]))
    if not len(values) or (is_pitch(values) | (values == 0)).mean() < 0.9:
        return False
    if count <= 2:
        return True
    close = len(steps) > 0 and np.median(steps) < _FRAME_STEP_S
    return bool(close and (np.abs(steps - np.median(steps)) < 0.0015).mean() > 0.7)


def _frame_layout(numbers: Array, widest: int) -> Layout:
    """A column that holds something other than pitches and zeros, such as a confidence, ends the row."""
    for column in range(2, numbers.shape[1]):
        if not (is_pitch(numbers[:, column]) | (numbers[:, column] == 0)).all():
            return ("start", *["pitch"] * (column - 1))
    return ("start", *["pitch"] * (widest - 1 if widest == 2 else 128))


def _note_layout(reading: Reading, numbers: Array) -> Layout | None:
    start, second, third = numbers[np.argsort(numbers[:, 0], kind="stable"), :3].T

    def are_lengths(values: Array) -> bool:
        return bool(0 < np.median(values) < 12)

    if is_pitch(third).mean() < 0.5:
        return TONY if is_pitch(second).mean() >= 0.5 and are_lengths(third) else None
    suffix = reading.path.suffix.lower()
    as_ends = (second > start).mean() >= 0.5
    if are_lengths(second) and suffix != ".lab":
        if not as_ends or "_vamp_" in reading.name.tail:
            return ANNOTATOR
        if (start[:-1] + second[:-1] <= start[1:] + 1e-6).all() and not reading.name.is_firm:
            raise _unclear(reading, "the second column may be an end or a duration")
    if as_ends and np.median(second - start) > 1000:
        raise reading.error("the times are too long for seconds; export seconds, not samples or milliseconds")
    return ANNOTATOR if not as_ends and are_lengths(second) and len(start) > 3 else NOTES


def _timing(numbers: Array) -> Layout:
    """Of the numbers before a label: the reading under which each row ends nearest to the next one's start."""
    numbers = numbers[np.argsort(numbers[:, 0], kind="stable")]
    start, count = numbers[:, 0], numbers.shape[1]
    readings = [(2, "duration")] * (count > 2) + [(1, "end"), (1, "duration")] * (count > 1)
    misfits = {}
    for column, role in readings:
        end = numbers[:, column] + start * (role == "duration")
        if (end >= start).mean() >= 0.5:
            misfits[column, role] = np.median(np.abs(end[:-1] - start[1:])) if len(start) > 1 else 0
    layout = ["start", *[SKIP] * (count - 1)]
    if misfits:
        # Two numbers are a start and an end unless many rows contradict that.
        plain = count == 2 and (numbers[:, 1] >= start).mean() > 0.9
        column, role = (1, "end") if plain else min(misfits, key=misfits.__getitem__)
        layout[column] = role
    return tuple(layout)

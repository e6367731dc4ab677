"""Long, faultless text files of the two commonest kinds, read many times as fast as row by row."""

from __future__ import annotations

import re

import numpy as np

from annot.annotations import Contour, Segments
from annot.annotations.catalogue import CONTOUR, UNPITCHED_PARTS
from annot.annotations.chords import is_harte
from annot.annotations.keys import normalise_key
from annot.annotations.pitch import parse_note_name
from annot.annotations.transcription import LATEST_HOUR
from annot.formats.lab.writer import FIRST_INSTANT_S
from annot.formats.reading import Reading
from annot.formats.units import is_pitch

_PLAIN_FRAME = re.compile(r"\d+\.\d+([,\t ])-?[\d.]+\n")
_LONGEST_MEAN_CHORD_S = 100


def read(reading: Reading, text: str) -> bool:
    """False leaves the file to the full reader, which can say what is wrong with it."""
    if contour := _contour(reading, text):
        reading.add(reading.pitched_name(None) + CONTOUR, contour)
    elif chords := _chords(reading, text):
        reading.add("chords", chords)
    return bool(reading.parts)


def _contour(reading: Reading, text: str) -> Contour | None:
    """From `time,Hz` rows."""
    first = _PLAIN_FRAME.match(text)
    if not first or len(text) < 2000 or reading.hints.columns or reading.hints.pitch_unit == "midi":
        return None
    if reading.part in UNPITCHED_PARTS:
        return None
    separator = first[1].strip() or None
    try:
        time_s, f0_hz = np.loadtxt(text.splitlines(), delimiter=separator, ndmin=2).T.copy()
    except ValueError:
        return None
    time_s[time_s == FIRST_INSTANT_S] = 0
    in_order = (np.diff(time_s) > 0).all() and time_s[-1] < LATEST_HOUR * 3600
    pitched = is_pitch(np.abs(f0_hz))
    clean = in_order and (pitched | (f0_hz == 0)).all() and f0_hz.max() > 127
    return Contour(time_s, f0_hz) if clean else None


def _chords(reading: Reading, text: str) -> Segments | None:
    """From `start end label` rows of Harte chords."""
    cells = text.split()
    labels = cells[2::3]
    has_three_a_line = len(cells) == 3 * (text.strip().count("\n") + 1)
    if len(labels) < 10 or not has_three_a_line or reading.hints.columns:
        return None
    distinct = set(labels)
    if not all(map(is_harte, distinct)) or reading.part not in (None, "chords"):
        return None
    if reading.part is None and (all(map(normalise_key, distinct)) or any(map(parse_note_name, distinct))):
        return None
    try:
        start_s, end_s = (np.fromiter(map(float, cells[column::3]), float, len(labels)) for column in (0, 1))
    except ValueError:
        return None
    start_s[start_s == FIRST_INSTANT_S] = 0
    gaps = start_s[1:] - end_s[:-1]
    is_in_order = (end_s > start_s + 1e-5).all() and (gaps > -1e-6).all()
    is_in_seconds = start_s[0] >= 0 and end_s[-1] < min(LATEST_HOUR * 3600, _LONGEST_MEAN_CHORD_S * len(labels))
    if not (is_in_order and is_in_seconds):
        return None
    end_s[:-1] = np.where(gaps < 1e-6, start_s[1:], end_s[:-1])
    return Segments(start_s, end_s, labels)

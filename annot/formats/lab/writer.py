"""Writing one part as plain text: tab-separated, or comma-separated in a `.csv`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from annot.annotations import Beats, Contour, Lyrics, Notes, Part, Transcription
from annot.annotations.pitch import midi_to_hz
from annot.annotations.scripts import space_after

# Sonic Visualiser drops a row that starts at 0, so this stands for 0; the reader turns it back.
FIRST_INSTANT_S = 0.0001
FORMULA = re.compile("'*[-+=@]")  # a spreadsheet would run a cell that starts so


def write_part(transcription: Transcription, name: str, suffix: str, pitch_unit: str) -> bytes:
    separator = "," if suffix.lower() == ".csv" else "\t"
    part = transcription.parts[name]
    if isinstance(part, Notes) and pitch_unit == "hz":
        part = part.sounding(transcription.tuning_cents)
    rows = _rows(part, pitch_unit, separator)
    return "".join(separator.join(row) + "\n" for row in rows).encode()


def _rows(part: Part, pitch_unit: str, separator: str) -> Iterator[tuple[str, ...]]:
    if isinstance(part, Contour):
        contour = part.filled()
        for time, f0s in zip(contour.time_s.tolist(), contour.voices.tolist()):
            yield _start(time), *map(_number, f0s)
    elif isinstance(part, Beats):
        for time, place in part:
            yield (_start(time),) if math.isnan(place) else (_start(time), _number(place))
    elif isinstance(part, Notes):
        for onset, offset, pitch in part:
            yield _start(onset), _time(offset), f"{midi_to_hz(pitch):.6f}" if pitch_unit == "hz" else _number(pitch)
    else:
        for (start, end, _), label in zip(part, part.spaced_labels() if isinstance(part, Lyrics) else part.labels):
            yield _start(start), _time(end), _cell(label, separator)


def _cell(text: str, separator: str) -> str:
    text, space = " ".join(text.split()), space_after(text)
    if separator == "," and FORMULA.match(text):
        text = "'" + text
    return ('"{}"'.format(text.replace('"', '""')) if separator in text or '"' in text else text) + space


def _time(seconds: float) -> str:
    """With three to nine decimals."""
    whole, _, decimals = f"{seconds:.9f}".partition(".")
    return f"{whole}.{decimals.rstrip('0'):0<3}"


def _start(seconds: float) -> str:
    return _time(seconds or FIRST_INSTANT_S)


def _number(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")

"""Writing one part as plain text: tab-separated `.lab`, or comma-separated for a contour."""

from __future__ import annotations

import math

from annot.annotations import Beats, Contour, Notes, Part, Transcription
from annot.annotations.pitch import midi_to_hz

# Sonic Visualiser drops a row that starts at 0, so this stands for 0; the reader turns it back.
FIRST_INSTANT_S = 0.0001


def _time(seconds: float) -> str:
    text = f"{seconds:.9f}".rstrip("0")
    return text + "0" * (4 - len(text) + text.index("."))


def _start(seconds: float) -> str:
    return _time(seconds or FIRST_INSTANT_S)


def _number(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")


def _text(part: Part, pitch_unit: str, separator: str) -> str:
    if isinstance(part, Contour):
        part = part.filled()
        voices = part.f0_hz.reshape(len(part), -1).tolist() if len(part) else []
        rows = [(_start(time), *map(_number, f0s)) for time, f0s in zip(part.time_s.tolist(), voices)]
    elif isinstance(part, Beats):
        rows = [(_start(time),) if math.isnan(place) else (_start(time), _number(place)) for time, place in part]
    elif isinstance(part, Notes):
        spelled = (lambda pitch: f"{midi_to_hz(pitch):.6f}") if pitch_unit == "hz" else _number
        rows = [(_start(onset), _time(offset), spelled(pitch)) for onset, offset, pitch in part]
    else:
        quoted = [f'"{label}"' if separator in label else label for label in part.labels]
        rows = [(_start(start), _time(end), label) for (start, end, _), label in zip(part, quoted)]
    return "".join(separator.join(row) + "\n" for row in rows)


def write_part(transcription: Transcription, name: str, suffix: str, pitch_unit: str) -> bytes:
    return _text(transcription.parts[name], pitch_unit, "," if suffix.lower() == ".csv" else "\t").encode()

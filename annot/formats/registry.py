"""The table of readers, by suffix."""

from __future__ import annotations

import importlib
from collections.abc import Container
from pathlib import Path

from annot.annotations.transcription import check_beat_count
from annot.errors import AnnotError
from annot.formats import names, safe
from annot.formats.reading import Hints, Reading

# The folder whose `reader` reads each suffix. Where files of one track hold the same part, the earliest here wins.
READERS = {
    ".sv": "sv", ".svl": "sv", ".ton": "sv",
    ".lab": "lab", ".csv": "lab", ".tsv": "lab", ".txt": "lab", ".mel": "lab", ".pv": "lab", ".f0": "lab",
    ".key": "lab", ".chords": "lab", ".beats": "lab", ".beat": "lab", ".bpm": "lab", ".tempo": "lab",
    ".jams": "jams", ".jamz": "jams", ".json": "jams",
    ".mid": "midi", ".midi": "midi", ".kar": "midi", ".rmi": "midi",
    ".lrc": "lrc",
    ".textgrid": "lab", ".pitchtier": "lab", ".corrected": "lab",
}  # fmt: skip


def read_file(path: Path, hints: Hints, whole_names: Container[str] = ()) -> Reading:
    """Pitches of no named part come back under `UNNAMED`."""
    if path.suffix.lower() not in READERS:
        raise AnnotError(f"{path}: annot reads annotations from {', '.join(READERS)}")
    reader = importlib.import_module(f"annot.formats.{READERS[path.suffix.lower()]}.reader")
    reading = Reading(path, names.parse(path, whole_names), hints)
    data = safe.read_bytes(path)
    if reading.name.part == "beats" and READERS[path.suffix.lower()] == "lab":  # before the work of parsing it
        check_beat_count(max(data.count(b"\n"), data.count(b"\r")) // 2, path)
    reader.read(reading, data)
    if (reading.rows or reading.skipped) and not any(map(len, reading.parts.values())):
        raise reading.error(f"none of its rows can be used{reading.first_fault() or ' (they lack labels or lengths)'}")
    return reading

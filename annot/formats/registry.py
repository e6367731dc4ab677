"""The table of readers, by suffix."""

from __future__ import annotations

import importlib
from collections.abc import Container
from pathlib import Path

from annot.annotations import Transcription
from annot.errors import AnnotError
from annot.formats import names, safe
from annot.formats.reading import Hints, Reading

# The module that reads each suffix. Where files of one track hold the same part, the earliest here wins.
READERS = {
    ".sv": "sv_reading", ".svl": "sv_reading",
    ".lab": "text", ".csv": "text", ".tsv": "text", ".txt": "text", ".mel": "text", ".pv": "text",
    ".f0": "text", ".key": "text", ".chords": "text", ".beats": "text", ".beat": "text",
    ".jams": "jams", ".jamz": "jams", ".json": "jams",
    ".mid": "midi", ".midi": "midi",
}  # fmt: skip


def read_file(path: Path, hints: Hints, whole_names: Container[str] = ()) -> Transcription:
    """Pitches of no named part come back under `UNNAMED`."""
    if path.suffix.lower() not in READERS:
        raise AnnotError(f"{path}: annot reads annotations from {', '.join(READERS)}")
    reading = Reading(path, names.parse(path, whole_names), hints)
    importlib.import_module(f"annot.formats.{READERS[path.suffix.lower()]}").read(reading, safe.read_bytes(path))
    return Transcription(parts=reading.parts, warnings=tuple(reading.warnings), **reading.facts)

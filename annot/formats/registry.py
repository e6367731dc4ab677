"""The tables of formats: by suffix for reading, by name for writing."""

from __future__ import annotations

import importlib
from collections.abc import Container, Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from annot.annotations import Segments, Transcription
from annot.annotations.transcription import CONTOUR
from annot.errors import AnnotError, OptionError
from annot.formats import names, safe
from annot.formats.reading import Hints, Reading

# The module that reads each suffix. Where files of one track hold the same part, the earliest here wins.
READERS = {
    ".sv": "sv_reading", ".svl": "sv_reading",
    ".lab": "text", ".csv": "text", ".tsv": "text", ".txt": "text", ".mel": "text", ".pv": "text",
    ".f0": "text", ".key": "text", ".chords": "text",
    ".jams": "jams", ".jamz": "jams", ".json": "jams",
    ".mid": "midi", ".midi": "midi",
}  # fmt: skip


class Writer(NamedTuple):
    """A module with `write(transcription)`, or with `write_part(transcription, name, suffix, pitch_unit)`."""

    module: str
    suffix: str
    file_per_part: bool = False


WRITERS = {
    "jams": Writer("jams", ".jams"),
    "lab": Writer("lab", ".lab", file_per_part=True),
    "sv": Writer("sv", ".sv"),
    "svl": Writer("sv", ".svl", file_per_part=True),
    "midi": Writer("midi", ".mid"),
}
DEFAULT_FORMATS = ("jams", "lab", "sv")


def read_file(path: Path, hints: Hints, whole_names: Container[str] = ()) -> Transcription:
    """Pitches of no named part come back under `UNNAMED`."""
    if path.suffix.lower() not in READERS:
        raise AnnotError(f"{path}: annot reads annotations from {', '.join(READERS)}")
    reading = Reading(path, names.parse(path, whole_names), hints)
    importlib.import_module(f"annot.formats.{READERS[path.suffix.lower()]}").read(reading, safe.read_bytes(path))
    return Transcription(parts=reading.parts, warnings=tuple(reading.warnings), **reading.facts)


class Output(NamedTuple):
    path: Path
    writer: Writer
    part: str | None = None


def plan(stem: Path, formats: Iterable[str], parts: Iterable[str]) -> list[Output]:
    """The files that some formats make of some parts."""
    outputs = []
    for name in dict.fromkeys(formats):
        if name not in WRITERS:
            raise OptionError(f"unknown format {name!r}; choose from {', '.join(WRITERS)}")
        writer = WRITERS[name]
        for part in parts if writer.file_per_part else [None]:
            suffix = ".csv" if writer.suffix == ".lab" and part and part.endswith(CONTOUR) else writer.suffix
            outputs.append(Output(stem.with_name(stem.name + (f".{part}" if part else "") + suffix), writer, part))
    return outputs


def render(transcription: Transcription, outputs: Iterable[Output], pitch_unit: str = "midi") -> dict[Path, bytes]:
    closed = {
        name: part.clipped(0, max(transcription.last_s, part.start_s[-1] + 1))
        for name, part in transcription.all(Segments).items()
        if len(part)
    }
    transcription = replace(transcription, parts={**transcription.parts, **closed})
    contents = {}
    for path, writer, part in outputs:
        module = importlib.import_module(f"annot.formats.{writer.module}")
        contents[path] = (
            module.write_part(transcription, part, path.suffix, pitch_unit) if part else module.write(transcription)
        )
    return contents

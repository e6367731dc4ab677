"""Saving and converting, by the table of writers."""

from __future__ import annotations

import gzip
import importlib
import math
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from annot.annotations import Contour, Notes, Part, Segments, Transcription
from annot.annotations.transcription import CONTOUR, base_name
from annot.errors import AnnotError, OptionError
from annot.files import refuse_existing, write_whole
from annot.formats import names
from annot.formats.units import check_unit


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
_FRAME_S = 0.01  # of a contour that is made from notes
_SUFFIXES = {writer.suffix: writer for writer in WRITERS.values()}
_SUFFIXES |= dict.fromkeys((".csv", ".tsv", ".txt"), WRITERS["lab"])
_SUFFIXES |= {".jamz": WRITERS["jams"], ".midi": WRITERS["midi"]}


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


def save(
    transcription: Transcription,
    stem: str | os.PathLike[str],
    *,
    formats: Iterable[str] = DEFAULT_FORMATS,
    pitch_unit: str = "midi",
    force: bool = False,
) -> list[Path]:
    """Write `<stem>.jams`, `<stem>.melody.lab` and so on, all or none, and return their paths."""
    formats = formats.split(",") if isinstance(formats, str) else formats
    return _write(transcription, plan(Path(stem), formats, transcription.parts), pitch_unit, force)


def _write(transcription: Transcription, outputs: list[Output], pitch_unit: str, force: bool) -> list[Path]:
    check_unit(pitch_unit)
    if not force:
        refuse_existing(output.path for output in outputs)
    contents = render(transcription, outputs, pitch_unit)
    write_whole(
        {p: gzip.compress(data, mtime=0) if p.suffix.lower() == ".jamz" else data for p, data in contents.items()}
    )
    return list(contents)


def convert(transcription: Transcription, path: Path, wanted: str | None, pitch_unit: str, force: bool) -> list[Path]:
    """Write the format that `path` names. Several parts in a one-part format make `<stem>.<part><suffix>`."""
    writer = _SUFFIXES.get(path.suffix.lower())
    if not writer:
        raise OptionError(f"{path}: annot writes {', '.join(_SUFFIXES)}")
    parts = _parts_for(transcription, path, writer, wanted)
    if not parts:
        raise AnnotError(
            f"{path}: no {wanted or 'part'} to write in this format; the input has {', '.join(transcription.parts)}"
        )
    if not writer.file_per_part:
        outputs = [Output(path, writer)]
    elif len(parts) == 1:
        outputs = [Output(path, writer, *parts)]
    else:
        stem = path.stem.removesuffix(CONTOUR)
        outputs = [Output(path.with_name(f"{stem}.{name}{path.suffix}"), writer, name) for name in parts]
    return _write(replace(transcription, parts=parts), outputs, pitch_unit, force)


def _parts_for(transcription: Transcription, path: Path, writer: Writer, wanted: str | None) -> dict[str, Part]:
    """The wanted parts, as far as the format and the file's name allow."""
    parts = {name: part for name, part in transcription.parts.items() if wanted in (None, base_name(name))}
    if writer is WRITERS["midi"]:
        return {name: part for name, part in parts.items() if not isinstance(part, Contour)}
    if writer.file_per_part and "f0" in names.parse(path).tail:
        contours: dict[str, Part] = {name: part for name, part in parts.items() if isinstance(part, Contour)}
        for name, part in parts.items():
            if isinstance(part, Notes) and name + CONTOUR not in contours:
                contours[name + CONTOUR] = _frames(part)
        return contours
    if writer.file_per_part and wanted in parts:
        return {wanted: parts[wanted]}  # the notes, without their contour
    return parts


def _frames(notes: Notes) -> Contour:
    time_s = np.arange(math.ceil(notes.last_s / _FRAME_S) + 1) * _FRAME_S
    return Contour(time_s, notes.hz_at(time_s))

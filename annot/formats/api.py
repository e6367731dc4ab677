"""Loading, saving and converting single files."""

from __future__ import annotations

import gzip
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from annot.annotations import Notes, Segments, Transcription
from annot.annotations.transcription import CONTOUR, base_name, is_part_name
from annot.errors import AnnotError, OptionError
from annot.files import refuse_existing, write_whole
from annot.formats import names, registry
from annot.formats.columns import from_option
from annot.formats.reading import Hints
from annot.formats.registry import DEFAULT_FORMATS, WRITERS, Output
from annot.formats.tracks import Found

PITCH_UNITS = ("midi", "hz")
_SUFFIXES = {writer.suffix: writer for writer in WRITERS.values()}
_SUFFIXES |= dict.fromkeys((".csv", ".tsv", ".txt"), WRITERS["lab"])
_SUFFIXES |= {".jamz": WRITERS["jams"], ".midi": WRITERS["midi"]}


def _check_unit(pitch_unit: str | None) -> None:
    if pitch_unit not in (None, *PITCH_UNITS):
        raise OptionError(f"unknown pitch unit {pitch_unit!r}; choose from {', '.join(PITCH_UNITS)}")


def hints(part: str | None, columns: str | None, pitch_unit: str | None, prefix: str = "--in-") -> Hints:
    if part is not None and not is_part_name(part):
        raise OptionError(f"unknown part {part!r}; choose from melody, bass, notes, notes-NAME, chords, key")
    _check_unit(pitch_unit)
    return Hints(part, from_option(columns) if columns else None, pitch_unit, prefix)


def load(
    path: str | os.PathLike[str], *, part: str | None = None, columns: str | None = None, pitch_unit: str | None = None
) -> Transcription:
    """Read an annotation file. The keywords settle what the file leaves open, like the command's options."""
    path = Path(path)
    read = registry.read_file(path, hints(part, columns, pitch_unit))
    found = Found(dict(read.parts), dict.fromkeys(read.parts, path))
    found.settle(part, (), fallback="notes")
    return replace(read, parts=found.parts, warnings=read.warnings + tuple(p.message for p in found.problems))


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
    return _write(transcription, registry.plan(Path(stem), formats, transcription.parts), pitch_unit, force)


def _write(transcription: Transcription, outputs: list[Output], pitch_unit: str, force: bool) -> list[Path]:
    _check_unit(pitch_unit)
    if not force:
        refuse_existing(output.path for output in outputs)
    contents = registry.render(transcription, outputs, pitch_unit)
    write_whole(
        {p: gzip.compress(data, mtime=0) if p.suffix.lower() == ".jamz" else data for p, data in contents.items()}
    )
    return list(contents)


def convert(transcription: Transcription, path: Path, wanted: str | None, pitch_unit: str, force: bool) -> list[Path]:
    """Write the format that `path` names. Several parts in a one-part format make `<stem>.<part><suffix>`."""
    writer = _SUFFIXES.get(path.suffix.lower())
    if not writer:
        raise OptionError(f"{path}: annot writes {', '.join(_SUFFIXES)}")
    parts = {name: value for name, value in transcription.parts.items() if wanted in (None, base_name(name))}
    if wanted and writer.file_per_part and len(parts) > 1:
        parts = {name: parts[name] for name in [wanted + CONTOUR * ("f0" in names.parse(path).tail)]}
    if writer is WRITERS["midi"]:
        parts = {name: value for name, value in parts.items() if isinstance(value, (Notes, Segments))}
    if not parts:
        raise AnnotError(
            f"{path}: no {wanted or 'part'} to write in this format; the input has {', '.join(transcription.parts)}"
        )
    outputs = [Output(path, writer)]
    if writer.file_per_part:
        outputs = [Output(path.with_suffix(f".{n}{path.suffix}") if len(parts) > 1 else path, writer, n) for n in parts]
    return _write(replace(transcription, parts=parts), outputs, pitch_unit, force)

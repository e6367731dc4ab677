"""Loading a single file."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from annot.annotations import Transcription
from annot.annotations.transcription import is_part_name
from annot.errors import OptionError
from annot.formats import registry
from annot.formats.columns import from_option
from annot.formats.reading import Hints
from annot.formats.tracks import Found
from annot.formats.units import check_unit


def hints(part: str | None, columns: str | None, pitch_unit: str | None, prefix: str = "--in-") -> Hints:
    if part is not None and not is_part_name(part):
        raise OptionError(f"unknown part {part!r}; choose from melody, bass, notes, notes-NAME, chords, key, beats")
    check_unit(pitch_unit)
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

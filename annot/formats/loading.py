"""Loading a single file, or an object of the `jams` package."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from annot.annotations import Transcription
from annot.annotations.catalogue import PARTS, is_part_name
from annot.errors import OptionError
from annot.formats import registry
from annot.formats.names import FileName
from annot.formats.reading import Hints, Reading
from annot.formats.tracks import Found
from annot.formats.units import check_unit

if TYPE_CHECKING:
    import jams


def hints(
    part: str | None, columns: str | None, pitch_unit: str | None, min_confidence: float | None, prefix: str = "--in-"
) -> Hints:
    from annot.formats.lab.columns import check_option

    if part is not None and not is_part_name(part):
        raise OptionError(f"unknown part {part!r}; choose from {', '.join(PARTS)}, notes-NAME")
    if min_confidence is not None and not 0 <= min_confidence <= 1:
        raise OptionError(f"the least confidence lies between 0 and 1, not at {min_confidence:g}")
    check_unit(pitch_unit)
    return Hints(part, check_option(columns) if columns else None, pitch_unit, prefix, min_confidence)


def read_object(jam: jams.JAMS, hints: Hints) -> Reading:
    from annot.formats.jams.reader import read_document

    if not hasattr(jam, "file_metadata"):
        raise OptionError(f"annot reads annotations from a path or a jams.JAMS, not from {type(jam).__name__}")
    reading = Reading(Path("JAMS object"), FileName(jam.file_metadata.title), hints)
    read_document(reading, jam.__json__)
    return reading


def load(
    path: str | os.PathLike[str] | jams.JAMS,
    *,
    part: str | None = None,
    columns: str | None = None,
    pitch_unit: str | None = None,
    min_confidence: float | None = None,
) -> Transcription:
    """Read an annotation file or a `jams.JAMS`. The keywords settle what it leaves open, like the command's options."""
    given = hints(part, columns, pitch_unit, min_confidence)
    is_path = isinstance(path, (str, os.PathLike))
    reading = registry.read_file(Path(path), given) if is_path else read_object(path, given)
    found = Found()
    found.take(reading)
    found.settle(part, other_side=(), fallback="notes")
    return Transcription(parts=found.parts, warnings=tuple(p.message for p in found.problems), **reading.facts)

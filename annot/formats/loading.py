"""Loading a file, the files of one track, or an object of the `jams` package."""

from __future__ import annotations

import functools
import json
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from annot.annotations import Lyrics, Segments, Tempo, Transcription
from annot.annotations.catalogue import LABELLED_PARTS, PARTS, SPELLED_PARTS, is_part_name, read_labels
from annot.annotations.transcription import check_beat_count
from annot.errors import AnnotError, OptionError
from annot.formats import names, tracks
from annot.formats.names import FileName
from annot.formats.reading import Hints, Problem, RawEvent, Reading
from annot.formats.tracks import Found, TrackFiles
from annot.formats.units import check_unit

if TYPE_CHECKING:
    from typing import TypeAlias

    import jams

    Source: TypeAlias = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | jams.JAMS

IN_MEMORY = Path("transcription")  # stands for the file of one that has none


def hints(
    part: str | None,
    columns: str | None,
    pitch_unit: str | None,
    min_confidence: float | None,
    key_releases: bool = False,
    prefix: str = "--in-",
) -> Hints:
    from annot.formats.lab.columns import check_option

    if part is not None and not is_part_name(part):
        raise OptionError(f"unknown part {part!r}; choose from {', '.join(PARTS)}, notes-NAME")
    if min_confidence is not None and not 0 <= min_confidence <= 1:
        raise OptionError(f"the least confidence lies between 0 and 1, not at {min_confidence:g}")
    check_unit(pitch_unit)
    return Hints(part, check_option(columns) if columns else None, pitch_unit, prefix, min_confidence, key_releases)


def read_object(jam: jams.JAMS, hints: Hints) -> Reading:
    from annot.formats.jams.reader import read_document

    if not hasattr(jam, "file_metadata"):
        raise OptionError(f"annot reads annotations from a path or a jams.JAMS, not from {type(jam).__name__}")
    reading = Reading(Path("JAMS object"), FileName(jam.file_metadata.title), hints)
    read_document(reading, json.loads(json.dumps(jam.__json__, default=_plain)))
    return reading


def _plain(value: Any) -> Any:
    """What JSON can hold of numpy's values and of the `jams` package's objects."""
    return value.tolist() if hasattr(value, "tolist") else getattr(value, "__json__", str(value))


def reading_of(transcription: Transcription, hints: Hints) -> Reading:
    reading = Reading(IN_MEMORY, FileName(""), hints)
    check_beat_count(len(transcription.beats or ()), "the transcription")
    for name, part in transcription.parts.items():
        with reading.origin("", draft=transcription.drafts.get(name), stretch=transcription.stretches.get(name)):
            if name in LABELLED_PARTS and isinstance(part, Segments) and not _is_tidy(name, part):
                _add_as_a_file(reading, name, part)
            else:
                reading.add(name, part)
    if bpm := transcription.stated_tempo:
        reading.add_tempo(Tempo(bpm, bpm))
    return reading


def _is_tidy(name: str, part: Segments) -> bool:
    """Whether it is as a reader would give it: in order, and in annot's own spelling."""
    is_in_a_row = (part.start_s[1:] >= part.end_s[:-1]).all() and (part.end_s > part.start_s).all()
    return bool(is_in_a_row) and (name not in SPELLED_PARTS or all(_is_spelled(name, text) for text in {*part.labels}))


@functools.lru_cache(maxsize=4096)
def _is_spelled(name: str, label: str) -> bool:
    return read_labels(name, [label]).meanings.get(label) == label


def _add_as_a_file(reading: Reading, name: str, part: Segments) -> None:
    lines = part.line if isinstance(part, Lyrics) else np.full(len(part), np.nan)
    events = [
        RawEvent(f"{name}, row {number}", start_s, end_s if end_s < math.inf else None, label, confidence, line=line)
        for number, ((start_s, end_s, label), confidence, line) in enumerate(zip(part, part.confidence, lines), 1)
    ]
    try:
        reading.add_labels(name, events)
    except AnnotError as error:
        reading.leave_out(name, "it", error)


def track_in(folder: Path, wanted: str = "") -> list[Path]:
    """The files of a folder's only track, or of the one with the wanted name."""
    found = tracks.find(folder)
    named = [files for name, files in found.items() if names.folded(name.rpartition("/")[2]) == names.folded(wanted)]
    if len(candidates := named or list(found.values())) == 1:
        return candidates[0].paths
    if not found:
        raise AnnotError(f"{folder}: holds no annotation files")
    listed = ", ".join(list(found)[:3]) + (", ..." if len(found) > 3 else "")
    raise AnnotError(f"{folder}: holds {len(found)} tracks ({listed}); give the files of one")


def _read(source: Source, given: Hints) -> Found:
    if isinstance(source, (str, os.PathLike)):
        source = [source]
    if not isinstance(source, (list, tuple)) or not source:
        return Found.of([read_object(source, given)])
    paths = [file for path in map(Path, source) for file in (track_in(path) if path.is_dir() else [path])]
    found = TrackFiles(paths, was_asked_for=len(paths) == 1).read(given)
    wanted = [problem for problem in found.problems if not problem.is_partial or _is_asked_for(problem, given)]
    errors = [problem.message for problem in wanted if problem.level == "error"]
    if errors or not (found.parts or found.tempo):  # a file that holds nothing of use may lie among them
        raise AnnotError([*errors, *(problem.message.removesuffix("; ignored") for problem in found.problems)][0])
    return found


def _is_asked_for(problem: Problem, given: Hints) -> bool:
    return given.part is not None and problem.about == given.part


def load(
    path: Source,
    *,
    part: str | None = None,
    columns: str | None = None,
    pitch_unit: str | None = None,
    min_confidence: float | None = None,
    key_releases: bool = False,
) -> Transcription:
    """Read an annotation file, a list or folder of one track's files, or a `jams.JAMS`.

    The keywords settle what a file leaves open, like the command's options.
    """
    found = _read(path, hints(part, columns, pitch_unit, min_confidence, key_releases))
    found.settle(part, other_side=(), fallback="notes")
    return found.transcription()

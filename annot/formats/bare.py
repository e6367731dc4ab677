"""Parts that come from Python with no name, or in a plain dictionary."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TypeGuard

from annot.annotations import Beats, Contour, Lyrics, Notes, Part, Segments, Transcription
from annot.annotations.catalogue import CONTOUR, base_name, entry, is_part_name
from annot.errors import AnnotError
from annot.formats.names import FileName
from annot.formats.reading import Hints, NothingToScore, RawEvent, Reading

_LEGATO_S = 0.05


def are_parts(source: object) -> TypeGuard[Mapping[str, Part]]:
    """Whether it is a dictionary of parts by their names, rather than one of tracks."""
    if not isinstance(source, Mapping) or not source:
        return False
    return all(is_part_name(base_name(str(name))) and isinstance(part, Part) for name, part in source.items())


def named(part: Part, asked: str | None, beside: Collection[str] = ()) -> Transcription:
    """As the user asked; else as the only part of its kind on the other side; else by what it holds."""
    kind = Notes if isinstance(part, Contour) else type(part)
    alike = {base_name(name) for name in beside if is_part_name(base_name(name)) and entry(name).kind is kind}
    name = asked if asked and entry(asked).kind is kind else alike.pop() if len(alike) == 1 else _by_content(part)
    return Transcription(parts={name + CONTOUR if isinstance(part, Contour) else name: part})


def _by_content(part: Part) -> str:
    if isinstance(part, Beats):
        return "beats"
    if isinstance(part, Lyrics):
        return "lyrics"
    if isinstance(part, Contour):
        return "melody" if part.f0_hz.ndim == 1 else "notes"
    if isinstance(part, Notes):
        line = Notes.joined([part])
        return "melody" if (line.onset_s[1:] > line.offset_s[:-1] - _LEGATO_S).all() else "notes"
    return _by_labels(part)


def _by_labels(labels: Segments) -> str:
    """As for a file, but that single letters are chords."""
    reading = Reading(Path(), FileName(""), Hints())
    try:
        reading.add_labels(
            None, [RawEvent("", start_s, min(end_s, labels.last_s), text) for start_s, end_s, text in labels]
        )
    except NothingToScore:
        return "sections" if len(labels) else "chords"
    except AnnotError:
        return "chords"
    return next(iter(reading.parts))

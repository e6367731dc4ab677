"""What a JAMS file has besides its parts, to be kept or named when it is converted."""

from __future__ import annotations

import re

from annot.annotations import Part, Segments
from annot.annotations.catalogue import SPELLED_PARTS
from annot.annotations.jams_layout import Json
from annot.annotations.jams_merging import Stored, as_dict
from annot.annotations.originals import Item, Original
from annot.formats.jams.layouts import Annotation, is_guitar_string, rows_of
from annot.formats.reading import UNNAMED, Reading

_LOOK_ALIKES = ("note", "pitch", "melody", "key", "segment")  # namespaces that JAMS does not have
_KEY = re.compile(r"N|[A-G][b#]?(:(major|minor|[a-z]+ian))?")
_DERIVED_FACTS = ("duration", "jams_version", "title")


def original_of(reading: Reading, document: Json, annotations: list[Annotation], strings: list[Annotation]) -> Original:
    read = {version.key: (name, version.part) for name, own in reading.versions.items() for version in own}
    if strings and strings[0].number in read:
        read |= {string.number: read[strings[0].number] for string in strings}
    items = []
    for annotation in annotations:
        name, part = read.get(annotation.number, (None if annotation.part == UNNAMED else annotation.part, None))
        is_string = is_guitar_string(annotation)
        stored = Stored(annotation.stored, not is_string and _is_outdated(annotation, part), is_string)
        items.append(Item(stored, annotation.place, name, part, annotation.is_derived and part is None))
    stated = [(name, value) for a in annotations if not a.is_ours for name, value in a.metadata.items()]
    stated += [(name, a.metadata.get(name)) for a in annotations for name in ("annotator", "corpus")]
    stated += [item for item in as_dict(document.get("file_metadata")).items() if item[0] not in _DERIVED_FACTS]
    audio, title = reading.facts["audio_path"], as_dict(document.get("file_metadata")).get("title")
    stated += [] if audio and audio.stem == title else [("title", title)]
    stated += [("sandbox", as_dict(document.get("sandbox")).keys() - {"annot"})]
    stated += [("the stretch covered", v.stretch) for own in reading.versions.values() for v in own if not v.draft]
    metadata = (name for name, value in stated if (any(value.values()) if isinstance(value, dict) else value))
    return Original("jams", reading.path, document, tuple(items), tuple(dict.fromkeys(metadata)))


def _is_outdated(annotation: Annotation, part: Part | None) -> bool:
    if not annotation.is_listed or annotation.namespace in _LOOK_ALIKES:
        return True
    if annotation.part not in SPELLED_PARTS or not isinstance(part, Segments) or "X" in part.labels:
        return False
    labels = {str(row.get("value")) for row in rows_of(annotation.stored)}
    return not labels <= {*part.labels, "N"} if annotation.part == "chords" else not all(map(_KEY.fullmatch, labels))

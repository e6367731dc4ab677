"""A file's annotations and their rows, in the layouts of every version of JAMS."""

from __future__ import annotations

import itertools
import math
import numbers
from collections.abc import Iterator
from typing import Any, NamedTuple

from annot.annotations.catalogue import PARTS, SPELLED_PARTS, TEXT_PARTS, is_part_name
from annot.annotations.jams_layout import DERIVED, Json
from annot.annotations.jams_merging import Stored, as_dict
from annot.formats.names import part_named
from annot.formats.reading import UNNAMED, RawEvent

_PITCHED = PARTS["notes"].namespaces
_GUITAR_STRINGS = ("0", "1", "2", "3", "4", "5")


class Annotation(NamedTuple):
    """One of a file's, with its number from 1. `is_listed` unless it is from before JAMS 0.2."""

    number: int
    stored: Json
    is_listed: bool = True

    @property
    def namespace(self) -> str:
        return str(self.stored["namespace"])

    @property
    def sandbox(self) -> Json:
        return as_dict(self.stored.get("sandbox"))

    @property
    def metadata(self) -> Json:
        return as_dict(self.stored.get("annotation_metadata"))

    @property
    def annotator(self) -> str:
        """Empty if it names none."""
        stated = self.metadata.get("annotator") or ""
        if isinstance(stated, dict):
            return str(stated.get("name") or " ".join(str(value) for value in stated.values() if value))
        return str(stated)

    @property
    def is_ours(self) -> bool:
        return Stored(self.stored).is_ours

    @property
    def is_derived(self) -> bool:
        return self.is_ours and self.namespace in DERIVED

    @property
    def part(self) -> str | None:
        if self.namespace in _PITCHED:
            return stated_part(self.sandbox) or UNNAMED
        return next((name for name, entry in PARTS.items() if self.namespace in entry.namespaces), None)

    @property
    def place(self) -> str:
        by = f" by {self.annotator[:40]}" if self.annotator else ""
        return f"annotation {self.number}, {self.namespace[:40]}{by}"


def annotations_in(document: Json) -> Iterator[Annotation]:
    numbers = itertools.count(1)
    yield from (Annotation(next(numbers), dict(stored)) for stored in document.get("annotations") or [])
    for namespace, found in document.items():  # before JAMS 0.2, each kind is a top-level list
        if namespace != "annotations" and isinstance(found, list):
            yield from (Annotation(next(numbers), {"namespace": namespace} | stored, False) for stored in found)


def is_guitar_string(annotation: Annotation) -> bool:
    return annotation.part == UNNAMED and str(annotation.metadata.get("data_source")) in _GUITAR_STRINGS


def likeliest(annotations: list[Annotation]) -> list[Annotation]:
    """An annotator's sections or beats may be there in several namespaces. Of each, those in the likeliest."""

    def rank(annotation: Annotation) -> int:
        if annotation.part == "beats":
            return int(annotation.namespace == "beat" and not annotation.is_ours)
        return PARTS[annotation.part].namespaces.index(annotation.namespace) if annotation.part in TEXT_PARTS else 0

    has_own_beats = any(annotation.is_ours and annotation.namespace == "beat" for annotation in annotations)
    parts = [a for a in annotations if a.part not in (None, "tempo") and not (a.is_derived and has_own_beats)]
    best: dict[tuple[str | None, str], int] = {}
    for annotation in sorted(parts, key=rank):
        best.setdefault((annotation.part, annotation.annotator), rank(annotation))
    return [a for a in parts if rank(a) == best[a.part, a.annotator] or a.is_ours]


def stated_part(sandbox: Json) -> str | None:
    stated = str(sandbox.get("part", ""))
    return stated if is_part_name(stated) else part_named(stated)


def rows_of(annotation: Json) -> list[Json]:
    data = annotation.get("data") or []
    if isinstance(data, dict):  # stored by column
        return [dict(zip(data, row)) for row in zip(*data.values())]
    if data and isinstance(_bare(data[0].get("time")), list):  # a time series of JAMS 0.0.1
        return [{"time": t, "value": v} for row in data for t, v in zip(_bare(row["time"]), _bare(row["value"]))]
    return data


def events_of(annotation: Annotation) -> list[RawEvent]:
    """With their values as the file has them."""
    events, is_spelled = [], annotation.part in SPELLED_PARTS
    for i, row in enumerate(rows_of(annotation.stored), 1):
        start = real(row.get("start", row.get("time")))
        end = real(row["end"]) if "end" in row else round(start + real(row.get("duration", 0)), 9)
        value, label = row.get("value"), _bare(row.get("label"))
        is_only_an_index = is_spelled and not isinstance(value, str)  # Sonic Annotator's
        if value is None or is_only_an_index:
            value = label
        place = f"annotation {annotation.number}, event {i}"
        events.append(RawEvent(place, start, end, value, real(row.get("confidence"))))
    return events


def _bare(value: Any) -> Any:
    """JAMS 0.0.1 wraps every number and label."""
    return value["value"] if isinstance(value, dict) and "value" in value else value


def real(value: Any) -> float:
    """NaN for anything but a finite number."""
    value = _bare(value)
    return float(value) if isinstance(value, (float, int, numbers.Real)) and math.isfinite(value) else math.nan


def positive(value: Any, at_most: float = math.inf) -> float | None:
    return real(value) if 0 < real(value) <= at_most else None

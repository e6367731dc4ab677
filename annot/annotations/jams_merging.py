"""Writing JAMS from JAMS: what annot has not changed stays as it was, with all that annot does not understand."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from annot.annotations import jams_layout
from annot.annotations.catalogue import base_name
from annot.annotations.jams_layout import Json
from annot.annotations.originals import Item, Original
from annot.annotations.parts import Part

# The fields that the jams package takes. Old files have others, which go to the sandbox.
_OF_FILES = ("title", "artist", "release", "duration", "identifiers", "jams_version")
_OF_ANNOTATIONS = ("curator", "version", "corpus", "annotator", "annotation_tools", "annotation_rules", "validation",
                   "data_source")  # fmt: skip


class Stored(NamedTuple):
    """An annotation as a file has it. `is_outdated` if today's JAMS has another layout or spelling for it.

    `is_piece` if it is only a piece of its part, as a guitar's string is.
    """

    annotation: Json
    is_outdated: bool = False
    is_piece: bool = False

    @property
    def is_ours(self) -> bool:
        return {"part", "engine", "version"} <= as_dict(self.annotation.get("sandbox")).keys()


def as_dict(value: Any) -> Json:
    return value if isinstance(value, dict) else {}


def merged(whole: Json, fresh: Mapping[str, list[Json]], parts: Mapping[str, Part], originals: list[Original]) -> Json:
    """`whole` is the document without its annotations, and `fresh` has those of each part."""
    annotations, unread, fresh = [], [], dict(fresh)
    for original in originals:
        homes = {name: original.home_of(name, parts[name]) for name in parts if name in fresh}
        for item in original.items:
            stored: Stored = item.key
            name = next((name for name, home in homes.items() if home is item), None)
            if item.name == "tempo" and not item.is_derived:
                fresh.pop("tempo", None)
            if name and (stored.is_ours or not item.holds(parts[name])):
                first, *summaries = fresh.pop(name)
                annotations += [_with_metadata(first, stored.annotation), *summaries]
            elif stored.is_outdated and item.part is None:
                unread.append(stored.annotation)
            elif not item.is_derived:
                annotations += [kept] if (kept := _kept(item)) not in annotations else []
                if name:
                    del fresh[name]
    annotations += [annotation for own in fresh.values() for annotation in own]
    for original in reversed(originals):
        whole = _with_facts(whole, original.content)
    if unread:
        whole["sandbox"]["unread"] = unread
    return whole | {"annotations": annotations}


def _kept(item: Item) -> Json:
    annotation = item.key.annotation
    if item.name and item.part is not None and item.key.is_outdated:
        namespace, data, sandbox = jams_layout.content(item.name, item.part)
        stretch = {name: annotation[name] for name in ("time", "duration") if name in annotation}
        annotation = _with_metadata({"namespace": namespace, "data": data, "sandbox": sandbox} | stretch, annotation)
    if item.name and (item.is_untitled or item.key.is_outdated) and not item.key.is_piece:
        annotation = annotation | {"sandbox": as_dict(annotation.get("sandbox")) | {"part": base_name(item.name)}}
    return annotation


def _with_metadata(fresh: Json, old: Json) -> Json:
    known, unknown = _split(as_dict(old.get("annotation_metadata")), _OF_ANNOTATIONS)
    _, added = _split(as_dict(old.get("sandbox")), jams_layout.SANDBOX_FIELDS)
    stated = {name: value for name, value in fresh.get("annotation_metadata", {}).items() if value}
    if known.get("data_source") == "program" and "annotation_metadata" in fresh:
        del known["data_source"]
    return fresh | {"annotation_metadata": known | stated, "sandbox": unknown | added | fresh["sandbox"]}


def _with_facts(whole: Json, old: Json) -> Json:
    known, unknown = _split(as_dict(old.get("file_metadata")), _OF_FILES)
    stated = {name: value for name, value in known.items() if value and name not in ("duration", "jams_version")}
    sandbox = unknown | whole["sandbox"] | as_dict(old.get("sandbox"))
    ours = as_dict(sandbox.get("annot")) | whole["sandbox"]["annot"]
    return {"file_metadata": whole["file_metadata"] | stated, "sandbox": sandbox | {"annot": ours}}


def _split(fields: Json, known: tuple[str, ...]) -> tuple[Json, Json]:
    return {k: v for k, v in fields.items() if k in known}, {k: v for k, v in fields.items() if k not in known}

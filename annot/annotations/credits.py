"""Whose a published JAMS file is."""

from __future__ import annotations

from typing import NamedTuple

from annot.annotations.jams_layout import Json
from annot.annotations.jams_merging import Stored, as_dict


class Credits(NamedTuple):
    title: str = ""
    annotator: str | None = None
    corpus: str | None = None
    licence: str | None = None

    def added_to(self, document: Json) -> Json:
        """A title or an annotator that the document has stays. JAMS has no field for a licence."""
        head = document["file_metadata"] | {"title": document["file_metadata"]["title"] or self.title}
        annotations = list(map(self._annotation, document["annotations"]))
        return document | {"file_metadata": head, "annotations": annotations, "sandbox": self._licensed(document)}

    def _licensed(self, holder: Json) -> Json:
        return as_dict(holder.get("sandbox")) | ({"licence": self.licence} if self.licence else {})

    def _annotation(self, annotation: Json) -> Json:
        metadata, sandbox = dict(as_dict(annotation.get("annotation_metadata"))), self._licensed(annotation)
        stated = metadata.get("annotator")
        if self.annotator and not (any(stated.values()) if isinstance(stated, dict) else stated):
            metadata["annotator"] = {"name": self.annotator}
        if self.corpus:
            metadata["corpus"] = self.corpus
        if Stored(annotation).is_ours:
            sandbox.setdefault("status", "external")
        changed = {"annotation_metadata": metadata, "sandbox": sandbox}
        return annotation | {name: fields for name, fields in changed.items() if fields}

"""The layers of a Sonic Visualiser file that hold events, whatever they are of."""

from __future__ import annotations

import base64
import json
import math
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from dataclasses import dataclass

from annot.annotations.drafts import Draft
from annot.formats import safe
from annot.formats.reading import RawEvent, Reading
from annot.formats.sv.writer import DRAFT_MARK

Element = dict[str, str]

# By a model's dimensions and subtype. Text, boxes, images and alignments have other subtypes.
_KINDS = {
    ("1", ""): "instants",
    ("2", ""): "values",
    ("3", ""): "notes",
    ("3", "note"): "notes",
    ("3", "flexinote"): "notes",
    ("3", "region"): "regions",
}
_OTHER_LAYER_TYPES = ("text", "boxes", "image")


@dataclass
class StoredLayer:
    """`titles` has the name that a person gave, if any, then the program's."""

    kind: str
    titles: list[str]
    units: str
    rate: float
    points: list[Element]
    is_derived: bool
    model_id: str = ""
    draft: Draft | None = None

    @property
    def title(self) -> str:
        return self.titles[0] if self.titles else "layer"

    @property
    def labels(self) -> list[str]:
        return [point.get("label", "") for point in self.points]

    @property
    def events(self) -> list[RawEvent]:
        """With the points' values."""
        events = []
        for i, point in enumerate(self.points, 1):
            frame = number(point, "frame")
            end = self._seconds(frame + number(point, "duration")) if "duration" in point else None
            events.append(RawEvent(f"{self.title}, point {i}", self._seconds(frame), end, number(point, "value")))
        return events

    def _seconds(self, frame: float) -> float:
        """A whole millisecond that was rounded to a sample comes back as it was."""
        whole_ms = round(frame / self.rate, 3)
        return whole_ms if abs(whole_ms * self.rate - frame) <= 0.5 + 1e-6 else frame / self.rate

    @property
    def labelled_events(self) -> list[RawEvent]:
        return [event._replace(value=label) for event, label in zip(self.events, self.labels)]


def number(element: Element, name: str) -> float:
    try:
        return float(element[name])
    except (KeyError, ValueError):
        return math.nan


def parse(reading: Reading, text: str) -> ET.Element:
    if "<!ENTITY" in text:
        raise reading.error("declares an XML entity, which annot does not expand")
    try:
        document = ET.fromstring(text)
    except ET.ParseError as error:
        raise reading.error(f"not valid XML ({error})") from None
    if document.find("/".join("*" * safe.MAX_NESTING)) is not None:
        raise reading.error(f"nested deeper than the limit of {safe.MAX_NESTING} levels")
    return document


def layers_by_model(document: ET.Element) -> dict[str, Element]:
    return {layer.attrib["model"]: layer.attrib for layer in reversed(document.findall(".//layer[@model]"))}


def stored_layers(reading: Reading, document: ET.Element) -> Iterator[StoredLayer]:
    layers, datasets = layers_by_model(document), {dataset.get("id"): dataset for dataset in document.iter("dataset")}
    derived = {derivation.get("model") for derivation in document.iter("derivation")}
    for model in (element.attrib for element in document.iter("model")):
        layer = layers.get(model.get("id", ""), {})
        kind = _KINDS.get((model.get("dimensions", ""), model.get("subtype", "")))
        if model.get("type") != "sparse" or not kind or layer.get("type") in _OTHER_LAYER_TYPES:
            continue
        rate = number(model, "sampleRate")
        if not 1 <= rate < math.inf:
            raise reading.error(f"model {model.get('id')} has no sample rate")
        points = [point.attrib for point in datasets.get(model.get("dataset"), ()) if point.tag == "point"]
        model_id, units, draft = model.get("id", ""), model.get("units", ""), _draft(model)
        yield StoredLayer(kind, titles(layer, model), units, rate, points, model_id in derived, model_id, draft)


def titles(layer: Element, model: Element) -> list[str]:
    of_model = model.get("name", "").partition(DRAFT_MARK)[0]
    return list(filter(None, [layer.get("presentationName"), layer.get("name"), of_model]))


def _draft(model: Element) -> Draft | None:
    try:
        return Draft.from_json(json.loads(base64.b64decode(model.get("name", "").partition(DRAFT_MARK)[2])))
    except (ValueError, RecursionError):
        return None

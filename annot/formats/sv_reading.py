"""Reading Sonic Visualiser's saved `.sv` files and exported `.svl` layers."""

from __future__ import annotations

import math
from collections import defaultdict
from pathlib import Path
from typing import Any
from xml.parsers import expat

from annot.annotations.transcription import LABELLED_PARTS
from annot.formats import places, safe
from annot.formats.names import part_in_title
from annot.formats.reading import Event, NothingToScore, Reading
from annot.formats.units import note_unit, unit_named

Element = dict[str, str]


def _elements(reading: Reading, data: bytes) -> tuple[dict[str, list[Element]], dict[str, list[Element]]]:
    """Attributes by tag, and the points of each dataset."""
    by_tag: dict[str, list[Element]] = defaultdict(list)
    points: dict[str, list[Element]] = defaultdict(list)
    open_ids: list[str] = []
    parser = expat.ParserCreate()

    def start(tag: str, attributes: Element) -> None:
        if len(open_ids) >= safe.MAX_NESTING:
            raise reading.error(f"nested deeper than the limit of {safe.MAX_NESTING} levels")
        (points[open_ids[-1]] if tag == "point" and open_ids else by_tag[tag]).append(attributes)
        open_ids.append(attributes.get("id", ""))

    def refuse_entity(*_: Any) -> None:
        raise reading.error(f"line {parser.CurrentLineNumber}: declares an XML entity, which annot does not expand")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_ids.pop()
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(safe.decode(data).lstrip(), True)
    except expat.ExpatError as error:
        raise reading.error(f"line {error.lineno}: not valid XML ({expat.ErrorString(error.code)})") from None
    return by_tag, points


def _number(element: Element, name: str) -> float:
    try:
        return float(element[name])
    except (KeyError, ValueError):
        return math.nan


def read(reading: Reading, data: bytes) -> None:
    by_tag, points = _elements(reading, data)
    layers = {layer.get("model"): layer for layer in by_tag["layer"][::-1] if "name" in layer}
    passed_over: list[NothingToScore] = []
    for model in by_tag["model"]:
        rate = _number(model, "sampleRate")
        if not 0 < rate < math.inf:
            raise reading.error(f"model {model.get('id')} has no sample rate")
        reading.facts.setdefault("sample_rate", round(rate))
        if model.get("mainModel") == "true" and "file" in model:
            reading.facts["audio_path"] = Path(model["file"])
            reading.facts["duration_s"] = _number(model, "end") / rate if _number(model, "end") > 0 else None
        elif model.get("type") == "sparse":
            layer = layers.get(model.get("id"), {})
            titles = [layer.get("presentationName", ""), layer.get("name", ""), model.get("name", "")]
            try:
                _read_layer(reading, model, titles, points[model.get("dataset", "")])
            except NothingToScore as other:
                passed_over.append(other)
    if not reading.parts:
        raise (passed_over or [NothingToScore(f"{reading.path}: holds no notes, pitches, chords or keys")])[0]


def _read_layer(reading: Reading, model: Element, titles: list[str], points: list[Element]) -> None:
    name = next(filter(None, map(part_in_title, titles)), None)
    title, rate = next(filter(None, titles), "layer"), _number(model, "sampleRate")
    unit = unit_named(model.get("units", ""))
    events = []
    for i, point in enumerate(points, 1):
        frame = _number(point, "frame")
        end = (frame + _number(point, "duration")) / rate if "duration" in point else None
        events.append(Event(f"{title}, point {i}", frame / rate, end, _number(point, "value")))
    if name == "beats" and model.get("dimensions") == "1":
        labelled = [event._replace(value=point.get("label", "")) for event, point in zip(events, points)]
        reading.add_beats(labelled, places.from_labels)
    elif model.get("dimensions") == "3" and model.get("subtype") != "region":
        values = [event.value for event in events]
        reading.add_notes(name, events, unit or note_unit(reading, values, name or reading.part))
    elif model.get("dimensions") == "2" and unit:
        reading.add_contour(name, [event._replace(value=[event.value]) for event in events], unit)
    elif points or name in LABELLED_PARTS:
        labelled = [event._replace(value=point.get("label", "")) for event, point in zip(events, points)]
        if titles[1] and name not in LABELLED_PARTS and reading.parts.keys() & LABELLED_PARTS:
            raise NothingToScore(f"{reading.path}: {title} is not named as chords or key")
        reading.add_labels(name, labelled)

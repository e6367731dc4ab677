"""Writing a session from a session: its panes and layers stay, and only parts that have changed are written anew."""

from __future__ import annotations

import bz2
import itertools
import re
import xml.etree.ElementTree as ET
from collections.abc import Iterable

from annot.annotations import Segments, Transcription
from annot.annotations.originals import Original
from annot.formats.sv import writer
from annot.formats.sv.writer import SIGNATURES, Layer

_IN_FRAMES = {
    "point": ("frame", "duration"), "model": ("start", "end", "resolution"), "view": ("centre",),
    "selection": ("start", "end"),
}  # fmt: skip


class _Session:
    """The text has been read before, so it declares no entities."""

    def __init__(self, text: str) -> None:
        self.root = ET.fromstring(text)
        self.data, self.views = next(self.root.iter("data")), list(self.root.iter("view"))
        taken = [
            int(number) for element in self.root.iter() for number in re.findall(r"\d{1,9}", element.get("id", ""))
        ]
        self._free_ids = itertools.count(max(taken, default=0) + 1, 4)
        self.main = self.data.find("model[@mainModel='true']")

    def model_ids(self) -> list[str]:
        return [model.get("id", "") for model in self.data.iter("model") if model.get("type") == "sparse"]

    def model(self, model_id: str) -> ET.Element:
        return next(model for model in self.data.iter("model") if model.get("id", "") == model_id)

    def layers_of(self, model_id: str) -> list[ET.Element]:
        return [layer for layer in self.root.iter("layer") if layer.get("model") == model_id]

    def remove(self, model_id: str) -> None:
        ids: dict[str, set[str | None]] = {"model": {model_id}, "dataset": {self.model(model_id).get("dataset")}}
        ids["layer"] = {layer.get("id") for layer in self.layers_of(model_id)}
        for parent in list(self.root.iter()):
            parent[:] = [e for e in parent if e.get("model") != model_id and e.get("id") not in ids.get(e.tag, ())]

    def add(self, layer: Layer, rate: int) -> None:
        layer_id = next(self._free_ids)
        self.data.extend(_elements(writer.model_and_layer(layer, layer_id, rate, as_blocks=False)))
        ET.SubElement(self.views[0 if isinstance(layer.part, Segments) else -1], "layer", id=str(layer_id))

    def rewrite(self, model_id: str, layer: Layer, rate: int) -> None:
        """Its events; the layer keeps its place and looks."""
        old = self.model(model_id)
        model, dataset, *_ = _elements(writer.model_and_layer(layer, 0, rate))
        if model.get("dimensions") != old.get("dimensions"):  # such as chords that were instants
            self.remove(model_id)
            self.add(layer, rate)
            return
        old.attrib = model.attrib | {"id": model_id, "dataset": old.get("dataset", "")}
        for stored in self.data.iter("dataset"):
            if stored.get("id") == old.get("dataset"):
                stored[:] = list(dataset)

    def rescale(self, rate: int) -> None:
        """Sonic Visualiser counts all frames at the recording's rate."""
        rates = {model.get("dataset"): float(model.get("sampleRate", rate)) for model in self.data.iter("model")}
        usual = next(iter(rates.values()), rate)
        for parent in self.root.iter():
            for element in parent:
                old = rates.get(parent.get("id"), usual) if element.tag == "point" else usual
                for name in _IN_FRAMES.get(element.tag, ()) if old != rate else ():
                    if re.fullmatch(r"-?\d{2,15}|[2-9]", frames := element.get(name, "")):
                        element.set(name, str(round(int(frames) * rate / old)))
                if element.tag == "model":
                    element.set("sampleRate", str(rate))

    def play(self, source: Transcription, rate: int) -> None:
        assert source.audio_path
        first_id = next(self._free_ids)
        model, *layers = _elements(writer.audio_model_and_layers(source, source.audio_path, rate, first_id))
        if self.main is not None:
            self.main.set("file", model.get("file", ""))
            return
        self.data[:0] = [model, *layers]
        for view, layer in zip((self.views[0], self.views[-1]), layers[1:]):
            view.insert(0, ET.Element("layer", id=layer.get("id", "")))


def _elements(texts: Iterable[str]) -> list[ET.Element]:
    return list(ET.fromstring(f"<data>{''.join(texts)}</data>"))


def merged(transcription: Transcription, original: Original) -> bytes:
    session, layers = _Session(original.content), writer.layers_of(transcription)
    rate = transcription.sample_rate or writer.DEFAULT_RATE
    session.rescale(rate)
    if transcription.audio_path:
        session.play(transcription, rate)
    kept = {item.key for item in original.items}
    for model_id in session.model_ids():
        if model_id not in kept:
            session.remove(model_id)
    rewritten = set()
    for name, part in transcription.parts.items():
        home = original.home_of(name, part)
        if not home:
            session.add(layers[name], rate)
        elif not home.holds(part):
            session.rewrite(home.key, layers[name], rate)
        if home and home.is_untitled:
            for layer in session.layers_of(home.key):
                layer.set("presentationName", layers[name].title)
        if not (home and home.holds(part)):
            rewritten.add(name)
    for title, is_new in ((SIGNATURES, "beats" in rewritten), (writer.DOUBTS, True)):
        if is_new and title in layers:
            for item in original.items:
                if item.is_derived and item.words == writer.in_words(title):
                    session.remove(item.key)
            session.add(layers[title], rate)
    return bz2.compress(writer.HEAD.encode() + ET.tostring(session.root, encoding="unicode").encode())

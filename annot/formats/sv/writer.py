"""Writing a `.sv` with the recording and all parts, or a `.svl` with one."""

from __future__ import annotations

import base64
import bz2
import itertools
import json
import math
import re
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from annot.annotations import Beats, Contour, Lyrics, Notes, Part, Segments, Transcription
from annot.annotations.bars import signature_changes
from annot.annotations.catalogue import CONTOUR, entry
from annot.annotations.drafts import Draft
from annot.annotations.pitch import midi_to_hz, note_name

HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE sonic-visualiser>\n'
COLOURS = {
    "Bright Red": "#ff0000",
    "Bright Blue": "#1e96ff",
    "Bright Green": "#14ff5a",
    "Bright Purple": "#e14aff",
    "Bright Orange": "#ffbc50",
    "White": "#ffffff",
}
SIGNATURES, DOUBTS = "Time signatures", "To check"  # the titles of layers that are no parts
DRAFT_MARK = " annot-draft:"  # in a model's name, which is the only free text that Sonic Visualiser saves and hides
DEFAULT_RATE = 44100
_WINDOW_S = 0.14  # of the spectrogram, rounded to a power of two samples
_FIRST_VIEW_S, _VIEW_PIXELS = 20.0, 1100
_PITCH_PANE = math.inf  # below every strip
_AUDIO, _RULER, _WAVEFORM, _SPECTROGRAM, _FIRST_FREE_ID = 1, 2, 3, 4, 10
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Band(NamedTuple):
    """Shares of a pane's height, from the bottom. With `rows`, labels take turns on them."""

    low: float
    high: float
    rows: int = 0


_BANDS = {
    DOUBTS: Band(0.08, 0.3, rows=5),
    "lyrics": Band(0.37, 0.42),
    SIGNATURES: Band(0.6, 0.62),
    "sections": Band(0.7, 0.84),
}


class Layer(NamedTuple):
    """Pitches and beats share the spectrogram's pane. Labels go in strip 0, on the waveform, or a later one."""

    title: str
    part: Part
    colour: str = "Bright Red"
    audible: bool = False
    strip: int = 0
    draft: Draft | None = None
    band: Band | None = None  # of its pane's height, where bars are kept apart from those of other layers


def _tag(tag: str, content: str | None = None, /, **attributes: object) -> str:
    element = ET.Element(tag, {name: _NOT_XML.sub("?", str(value)) for name, value in attributes.items()})
    opening = ET.tostring(element, "unicode").removesuffix(" />")
    return f"{opening}/>\n" if content is None else f"{opening}>\n{content}</{tag}>\n"


def _document(data: str, display: str) -> bytes:
    return (HEAD + _tag("sv", _tag("data", data) + _tag("display", display))).encode()


def _values(part: Segments, band: Band | None) -> list[int]:
    """A region's value only sets its colour or its height, and must count up from 0. A word's is its line."""
    if isinstance(part, Lyrics):
        return [number for number, line in enumerate(part.lines()) for _ in line]
    if band and band.rows:
        return [number % band.rows for number in range(len(part))]
    shades: dict[str, int] = {}
    return [shades.setdefault(label, len(shades)) for label in part.labels]


def _points(layer: Layer, rate: int) -> Iterator[str]:
    part = layer.part

    def span(start: float, end: float) -> dict[str, int]:
        return {"frame": round(start * rate), "duration": max(round(end * rate) - round(start * rate), 1)}

    if isinstance(part, Contour):
        for voice in part.voices.T:
            for time, f0 in zip(part.time_s[voice > 0].tolist(), voice[voice > 0].tolist()):
                yield f'<point frame="{round(time * rate)}" value="{f0:.9g}" label=""/>\n'
    elif isinstance(part, Beats):
        for (time, place), bar in zip(part, np.cumsum(part.place == 1)):
            yield _tag("point", frame=round(time * rate), label="" if math.isnan(place) else f"{bar}.{place:g}")
    elif isinstance(part, Notes):
        for (onset, offset, pitch), level in zip(part, np.nan_to_num(part.level, nan=0.8)):
            hz = f"{midi_to_hz(pitch):.9g}"
            yield _tag("point", None, **span(onset, offset), value=hz, level=level, label=note_name(pitch))
    else:
        labels = part.spaced_labels() if isinstance(part, Lyrics) else part.labels
        for (start, end, _), label, value in zip(part, labels, _values(part, layer.band)):
            yield _tag("point", None, **span(start, end), value=value, label=label)


def _attributes(layer: Layer, rate: int, as_blocks: bool) -> tuple[dict[str, object], dict[str, object]]:
    """Those of the model, and those of the layer, that depend on the kind of part."""
    colour: dict[str, object] = {"colourName": layer.colour, "colour": COLOURS[layer.colour], "darkBackground": "true"}
    if isinstance(layer.part, Notes):
        model = {"dimensions": 3, "resolution": 1, "subtype": "note", "units": "Hz"}
        return model, colour | {"type": "notes", "verticalScale": 0}
    if isinstance(layer.part, Contour):
        model = {"dimensions": 2, "units": "Hz", "resolution": math.ceil(layer.part.hop_s * rate - 1e-3)}
        return model, colour | {"type": "timevalues", "verticalScale": 0, "plotStyle": 6}
    if isinstance(layer.part, Beats):
        return {"dimensions": 1, "resolution": 1}, colour | {"type": "timeinstants", "plotStyle": 0}
    look = {"type": "regions", "verticalScale": 1, "plotStyle": int(as_blocks), "fillColourMap": "Sunset"}
    model = {"dimensions": 3, "resolution": 1, "subtype": "region"}
    if layer.band and not as_blocks:  # a linear scale, so wide that the values fill only the band
        width = max([1, *_values(layer.part, layer.band)]) / (layer.band.high - layer.band.low)
        model |= {"minimum": f"{-width * layer.band.low:.4g}", "maximum": f"{width * (1 - layer.band.low):.4g}"}
        look["verticalScale"] = 2
    return model, look | {"colourName": "Red", "colour": "#800000"}


def model_and_layer(layer: Layer, layer_id: int, rate: int, as_blocks: bool = True) -> tuple[str, str]:
    """Uses three ids: the layer's, its model's and its dataset's."""
    model, look = _attributes(layer, rate, as_blocks)
    model_id, dataset_id, name = layer_id + 1, layer_id + 2, layer.title
    draft = DRAFT_MARK + base64.b64encode(json.dumps(layer.draft.to_json()).encode()).decode() if layer.draft else ""
    model |= {"type": "sparse", "sampleRate": rate, "dataset": dataset_id}
    data = _tag("model", None, id=model_id, name=name + draft, **model)
    data += _tag("dataset", "".join(_points(layer, rate)), id=dataset_id, dimensions=model["dimensions"])
    if not isinstance(layer.part, Segments):
        sound = {Notes: {"clipId": "piano"}, Beats: {"clipId": "tap"}}.get(type(layer.part), {})
        mute = "false" if layer.audible else "true"
        data += _tag("playparameters", None, model=model_id, mute=mute, gain=0.5, pan=0, **sound)
    return data, _tag("layer", None, id=layer_id, name=name, presentationName=name, model=model_id, **look)


def audio_model_and_layers(source: Transcription, path: Path, rate: int, model_id: int = _AUDIO) -> tuple[str, str]:
    """Uses four ids: the model's, the ruler's, the waveform's and the spectrogram's."""
    audio = {"type": "wavefile", "file": path, "mainModel": "true"}
    waveform = {"channel": -1, "gain": 1, "channelMode": 1, "colourName": "Grey", "colour": "#909090"}
    spectrogram = {
        "channel": -1, "gain": 0.6, "windowSize": 2 ** round(np.log2(_WINDOW_S * rate)), "windowHopLevel": 4,
        "minFrequency": 30, "maxFrequency": 2200, "frequencyScale": 1, "colourScale": 0,
        "columnNormalization": "hybrid", "colourMap": "White on Black",
    }  # fmt: skip
    layers = [
        _tag("layer", None, id=model_id + 1, type="timeruler", name="Ruler", model=model_id),
        _tag("layer", None, id=model_id + 2, type="waveform", name="Waveform", model=model_id, **waveform),
        _tag("layer", None, id=model_id + 3, type="spectrogram", name="Spectrogram", model=model_id, **spectrogram),
    ]
    return _tag("model", None, id=model_id, sampleRate=rate, end=round(source.last_s * rate), **audio), "".join(layers)


def _first_view(source: Transcription, rate: int) -> dict[str, object]:
    start_s = min((float(part.start_s[0]) for part in source.all(Segments).values() if len(part)), default=0.0)
    shown_s = min(source.last_s - start_s, _FIRST_VIEW_S)
    zoom = max(round(shown_s * rate / _VIEW_PIXELS), 1)
    centre = round(start_s * rate) + zoom * (_VIEW_PIXELS // 2 - 30)
    following = {"followPan": 1, "followZoom": 1, "tracking": "page", "centreLineVisible": 0}
    return {"type": "pane", "centre": centre, "zoom": zoom, **following}


def session(source: Transcription, layers: list[Layer]) -> bytes:
    """Few panes, because Sonic Visualiser makes them all equally high."""
    rate = source.sample_rate or DEFAULT_RATE
    elements: list[tuple[str, str]] = []
    panes: dict[float, list[int]] = {}
    if source.audio_path:
        elements.append(audio_model_and_layers(source, source.audio_path, rate))
        panes = {0: [_RULER, _WAVEFORM], _PITCH_PANE: [_SPECTROGRAM]}
    filled: set[float] = set()  # blocks fill a pane, so only its first labels can have them; the others are bars
    for layer_id, layer in zip(itertools.count(_FIRST_FREE_ID, 3), layers):
        pane = layer.strip if isinstance(layer.part, Segments) else _PITCH_PANE
        is_first = pane not in filled and layer.title not in (SIGNATURES, DOUBTS)
        elements.append(model_and_layer(layer, layer_id, rate, as_blocks=is_first))
        panes.setdefault(pane, []).append(layer_id)
        if isinstance(layer.part, Segments):
            filled.add(pane)
    data = "".join(model for model, _ in elements) + "".join(declared for _, declared in elements)
    views = ["".join(_tag("layer", id=layer_id) for layer_id in panes[pane]) for pane in sorted(panes)]
    display = "".join(_tag("view", view, **_first_view(source, rate)) for view in views)
    return bz2.compress(_document(data, display))


def title(name: str) -> str:
    return entry(name).layer + (" f0" if name.endswith(CONTOUR) else "")


def in_words(title: str) -> str:
    return f"layer {title[:40]!r}"


def layers_of(transcription: Transcription) -> dict[str, Layer]:
    """By the part's name, or else the title. Back to front: the melody is on top, ready to be edited."""
    parts, spare = transcription.parts, itertools.cycle(COLOURS)
    has_instruments = any(name.startswith("notes-") for name in parts)
    layers = {}
    for name, part in parts.items():
        colour = "Bright Green" if isinstance(part, Contour) else entry(name).colour or next(spare)
        is_doubled = name == "notes" and has_instruments
        is_audible = isinstance(part, (Notes, Beats)) and not is_doubled
        layers[name] = Layer(title(name), part, colour, is_audible, 0, transcription.drafts.get(name), _BANDS.get(name))
    if transcription.beats and (signatures := signature_changes(transcription.beats)):
        layers[SIGNATURES] = Layer(SIGNATURES, signatures, band=_BANDS[SIGNATURES])
    if transcription.doubts is not None:
        layers[DOUBTS] = Layer(DOUBTS, transcription.doubts, band=_BANDS[DOUBTS])

    def depth(name: str) -> tuple[bool, ...]:
        return name not in ("beats", "chords"), isinstance(layers[name].part, Notes), name in ("melody", "key")

    return {name: layers[name] for name in sorted(layers, key=depth)}


def write_part(transcription: Transcription, name: str, suffix: str, pitch_unit: str) -> bytes:
    rate = transcription.sample_rate or DEFAULT_RATE
    return _document(*model_and_layer(layers_of(transcription)[name], layer_id=1, rate=rate))

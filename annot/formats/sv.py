"""Writing Sonic Visualiser's `.sv` (audio, panes and layers) and `.svl` (one layer)."""

from __future__ import annotations

import bz2
import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from annot.annotations import Beats, Contour, Notes, Part, Segments, Transcription
from annot.annotations.pitch import midi_to_hz, note_name
from annot.annotations.transcription import CONTOUR, base_name

OPENS = (".wav", ".aif", ".aiff", ".aifc", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".au", ".caf", ".w64")
COLOURS = {
    "Bright Red": "#ff0000",
    "Bright Blue": "#1e96ff",
    "Bright Green": "#14ff5a",
    "Bright Purple": "#e14aff",
    "Bright Orange": "#ffbc50",
    "White": "#ffffff",
}
_DEFAULT_RATE = 44100
_WINDOW_S = 0.14  # of the spectrogram, rounded to a power of two samples
_FIRST_VIEW_S, _VIEW_PIXELS = 20.0, 1100
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\n": "&#10;", "\t": "&#9;"})


class Layer(NamedTuple):
    """Pitches share the spectrogram's pane. Labels go in strip 0, on the waveform, or a later one."""

    title: str
    part: Part
    colour: str = "Bright Red"
    audible: bool = False
    strip: int = 0


def _tag(tag: str, content: str | None = None, /, **attributes: object) -> str:
    text = "".join(f' {k}="{_NOT_XML.sub("?", str(v)).translate(_ESCAPES)}"' for k, v in attributes.items())
    return f"<{tag}{text}/>\n" if content is None else f"<{tag}{text}>\n{content}</{tag}>\n"


def _document(data: str, display: str) -> bytes:
    head = '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE sonic-visualiser>\n'
    return (head + _tag("sv", _tag("data", data) + _tag("display", display))).encode()


def _points(part: Part, rate: int) -> Iterator[str]:
    if isinstance(part, Contour):
        for voice in part.f0_hz.reshape(len(part), -1).T if len(part) else ():
            for time, f0 in zip(part.time_s[voice > 0].tolist(), voice[voice > 0].tolist()):
                yield f'<point frame="{round(time * rate)}" value="{f0:.9g}" label=""/>\n'
        return
    if isinstance(part, Beats):
        for (time, place), bar in zip(part, np.cumsum(part.place == 1)):
            yield _tag("point", frame=round(time * rate), label="" if math.isnan(place) else f"{bar}.{place:g}")
        return
    shades: dict[object, int] = {}  # a region's value only sets its colour, and must count up from 0
    for i, (start, end, value) in enumerate(part):
        span = {"frame": round(start * rate), "duration": max(round(end * rate) - round(start * rate), 1)}
        if isinstance(part, Notes):
            pitch, level = part.pitch[i], np.nan_to_num(part.level[i], nan=0.8)
            yield _tag("point", None, **span, value=f"{midi_to_hz(pitch):.9g}", level=level, label=note_name(pitch))
        else:
            yield _tag("point", None, **span, value=shades.setdefault(value, len(shades)), label=value)


def _model_and_layer(layer: Layer, first_id: int, rate: int, blocks: bool = True) -> tuple[str, str]:
    """Uses three ids: the layer's, its model's and its dataset's."""
    model: dict[str, object] = {"dimensions": 3, "resolution": 1}
    look: dict[str, object] = {"colourName": layer.colour, "colour": COLOURS[layer.colour], "darkBackground": "true"}
    if isinstance(layer.part, Notes):
        model |= {"subtype": "note", "units": "Hz"}
        look |= {"type": "notes", "verticalScale": 0}
    elif isinstance(layer.part, Contour):
        model = {"dimensions": 2, "units": "Hz", "resolution": int(np.ceil(layer.part.hop_s * rate - 1e-3))}
        look |= {"type": "timevalues", "verticalScale": 0, "plotStyle": 6}
    elif isinstance(layer.part, Beats):
        model["dimensions"] = 1
        look |= {"type": "timeinstants", "plotStyle": 0}
    else:
        model |= {"subtype": "region"}
        # Blocks fill the pane, so only the first labels in a strip can have them; the others are bars.
        look = {"type": "regions", "verticalScale": 1, "plotStyle": int(blocks), "fillColourMap": "Sunset"}
        look |= {"colourName": "Red", "colour": "#800000"}
    model_id, dataset_id = first_id + 1, first_id + 2
    data = _tag(
        "model", None, id=model_id, name=layer.title, type="sparse", sampleRate=rate, dataset=dataset_id, **model
    )
    data += _tag("dataset", "".join(_points(layer.part, rate)), id=dataset_id, dimensions=model["dimensions"])
    if not isinstance(layer.part, Segments):
        sound = {Notes: {"clipId": "piano"}, Beats: {"clipId": "tap"}}.get(type(layer.part), {})
        data += _tag(
            "playparameters", None, model=model_id, mute=str(not layer.audible).lower(), gain=0.5, pan=0, **sound
        )
    return data, _tag(
        "layer", None, id=first_id, name=layer.title, presentationName=layer.title, model=model_id, **look
    )


def _audio_layers(source: Transcription, path: Path, rate: int) -> tuple[str, str]:
    """Model 1, and layers 2 to 4."""
    audio = {"type": "wavefile", "file": path.absolute(), "mainModel": "true"}
    spectrogram = {
        "windowSize": 2 ** round(np.log2(_WINDOW_S * rate)), "windowHopLevel": 4, "minFrequency": 30,
        "maxFrequency": 2200, "frequencyScale": 1, "colourScale": 0, "columnNormalization": "hybrid",
        "colourMap": "White on Black",
    }  # fmt: skip
    waveform = {"channelMode": 1, "colourName": "Grey", "colour": "#909090"}
    return _tag("model", id=1, sampleRate=rate, end=round(source.last_s * rate), **audio), (
        _tag("layer", id=2, type="timeruler", name="Ruler", model=1)
        + _tag("layer", id=3, type="waveform", name="Waveform", model=1, channel=-1, gain=1, **waveform)
        + _tag("layer", id=4, type="spectrogram", name="Spectrogram", model=1, channel=-1, gain=0.6, **spectrogram)
    )


def session(source: Transcription, layers: list[Layer]) -> bytes:
    """Few panes, because Sonic Visualiser makes them all equally high."""
    rate = source.sample_rate or _DEFAULT_RATE
    elements = [_audio_layers(source, source.audio_path, rate)] if source.audio_path else []
    panes: dict[float, list[int]] = {0: [2, 3], math.inf: [4]} if source.audio_path else {}
    for layer_id, layer in zip(itertools.count(10, 3), layers):
        pane = panes.setdefault(layer.strip if isinstance(layer.part, Segments) else math.inf, [])
        elements.append(_model_and_layer(layer, layer_id, rate, blocks=max(pane, default=0) < 10))
        pane.append(layer_id)
    start_s = min((float(p.start_s[0]) for p in source.all(Segments).values() if len(p)), default=0.0)
    zoom = max(round(min(source.last_s - start_s, _FIRST_VIEW_S) * rate / _VIEW_PIXELS), 1)
    view = {"type": "pane", "centre": round(start_s * rate) + zoom * (_VIEW_PIXELS // 2 - 30), "zoom": zoom}
    view |= {"followPan": 1, "followZoom": 1, "tracking": "page", "centreLineVisible": 0}
    display = "".join(
        _tag("view", "".join(_tag("layer", id=i) for i in panes[place]), **view) for place in sorted(panes)
    )
    return bz2.compress(_document("".join(itertools.chain(*zip(*elements))), display))


def title(name: str) -> str:
    words = "All notes" if base_name(name) == "notes" else base_name(name).capitalize()
    return words + " f0" * name.endswith(CONTOUR)


def _layers(transcription: Transcription) -> dict[str, Layer]:
    """Back to front: the melody is on top, ready to be edited."""
    fixed = {"melody": "Bright Red", "bass": "Bright Blue", "notes": "White", "beats": "Bright Orange"}
    spare = itertools.cycle(COLOURS)
    has_instruments = any(name.startswith("notes-") for name in transcription.parts)
    layers = {}
    for name, part in sorted(
        transcription.parts.items(), key=lambda p: (isinstance(p[1], Notes), p[0] in ("melody", "key"))
    ):
        colour = fixed.get(name) or (next(spare) if isinstance(part, Notes) else "Bright Green")
        audible = isinstance(part, (Notes, Beats)) and not (name == "notes" and has_instruments)
        layers[name] = Layer(title(name), part, colour, audible)
    return layers


def write(transcription: Transcription) -> bytes:
    return session(transcription, list(_layers(transcription).values()))


def write_part(transcription: Transcription, name: str, suffix: str, pitch_unit: str) -> bytes:
    return _document(*_model_and_layer(_layers(transcription)[name], 1, transcription.sample_rate or _DEFAULT_RATE))

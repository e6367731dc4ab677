"""JAMS, read and written as plain JSON: the `jams` package is slow to import and refuses old files."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from annot._version import __version__
from annot.annotations import Beats, Contour, Notes, Part, Transcription
from annot.annotations.transcription import base_name, is_part_name
from annot.formats import places, safe
from annot.formats.names import part_named
from annot.formats.reading import Event, NothingToScore, Reading
from annot.formats.units import note_unit

FORMAT_VERSION = 1  # of what annot adds: schemas/jams-additions.schema.json
_LABELLED = {"chord": "chords", "chord_harte": "chords", "key_mode": "key", "key": "key"}
_PITCHED = ("note_midi", "note_hz", "note", "pitch_contour", "pitch_hz", "pitch_midi", "pitch", "melody")
_JAMS_MODES = {"maj": "major", "min": "minor"}


def write(transcription: Transcription) -> bytes:
    duration_s = transcription.last_s
    origin = {"engine": transcription.engine, "version": transcription.version or __version__}
    audio = transcription.audio_path
    annotations = [_annotation(name, part, origin, duration_s) for name, part in transcription.parts.items()]
    if transcription.tempo:
        tempo = {"time": 0, "duration": duration_s, "value": transcription.tempo, "confidence": 1.0}
        annotations.append(_annotation("beats", Beats(), origin, duration_s) | {"namespace": "tempo", "data": [tempo]})
    document = {
        "file_metadata": {"title": audio.stem if audio else "", "duration": duration_s, "jams_version": "0.3.5"},
        "annotations": annotations,
        "sandbox": {
            "annot": {
                "format_version": FORMAT_VERSION,
                "audio_path": audio and str(audio),
                "sample_rate": transcription.sample_rate,
                "tuning_cents": transcription.tuning_cents,
                "stated_tempo": transcription.stated_tempo,
            }
        },
    }
    return json.dumps(document, separators=(",", ":"), allow_nan=False).encode()


def _annotation(name: str, part: Part, origin: dict[str, Any], duration_s: float) -> dict[str, Any]:
    sandbox: dict[str, Any] = {"part": base_name(name), **origin}
    data: Any
    if isinstance(part, Contour):
        namespace, data = "pitch_contour", _contour_columns(part)
    elif isinstance(part, Beats):
        namespace = "beat"
        data = [
            {"time": time, "duration": 0, "value": None if math.isnan(place) else int(place), "confidence": sure}
            for (time, place), sure in zip(part, _nullable(part.confidence))
        ]
    else:
        namespace = "note_midi" if isinstance(part, Notes) else "chord" if name == "chords" else "key_mode"
        data = [
            {"time": start, "duration": round(end - start, 9), "value": _value(name, value), "confidence": sure}
            for (start, end, value), sure in zip(part, _nullable(part.confidence))
            if (name, value) != ("key", "X")  # the namespace has no word for unknown
        ]
        if isinstance(part, Notes) and not np.isnan(part.level).all():
            sandbox["levels"] = _nullable(part.level)
    tools = " ".join(filter(None, ["annot", origin["version"], origin["engine"]]))
    metadata = {
        "annotation_tools": tools,
        "version": origin["version"],
        "data_source": "program" * bool(origin["engine"]),
    }
    head = {"namespace": namespace, "time": 0, "duration": duration_s}
    return head | {"annotation_metadata": metadata, "sandbox": sandbox, "data": data}


def _nullable(values: Any) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _value(name: str, value: Any) -> Any:
    if name != "key" or ":" not in value:
        return value
    tonic, mode = value.split(":")
    return f"{tonic}:{_JAMS_MODES.get(mode, mode)}"


def _contour_columns(contour: Contour) -> dict[str, list[Any]]:
    voices = contour.f0_hz.reshape(len(contour), -1).tolist() if len(contour) else []
    points = [(t, index, f0) for t, f0s in zip(contour.time_s.tolist(), voices) for index, f0 in enumerate(f0s)]
    return {
        "time": [time for time, _, _ in points],
        "duration": [0] * len(points),
        "value": [{"index": index, "frequency": abs(f0), "voiced": f0 > 0} for _, index, f0 in points],
        "confidence": [None] * len(points),
    }


def read(reading: Reading, data: bytes) -> None:
    document = _load(reading, safe.decode(data))
    if not isinstance(document, dict) or not {"annotations", "file_metadata"} & set(document):
        is_named_jams = reading.path.suffix.lower() != ".json"
        raise (reading.error("not a JAMS file") if is_named_jams else NothingToScore(f"{reading.path}: not JAMS"))
    try:
        _read_facts(reading, document)
        kinds = _read_annotations(reading, list(_annotations(document)))
    except (TypeError, KeyError, AttributeError, ValueError, IndexError, OverflowError) as error:
        raise reading.error(f"not laid out as JAMS ({type(error).__name__}: {error})") from None
    if not reading.parts:
        raise NothingToScore(f"{reading.path}: holds no notes, pitches, chords or keys (it has: {kinds or 'nothing'})")


def _load(reading: Reading, text: str) -> Any:
    def depth(json_text: str) -> int:
        marks = json_text.encode(errors="replace").translate(None, bytes(set(range(256)) - set(b"[]{}")))
        opens = np.isin(np.frombuffer(marks, np.uint8), list(b"[{"))
        return int(np.cumsum(2 * opens.astype(np.int8) - 1, dtype=np.int32).max(initial=0))

    if depth(text) > safe.MAX_NESTING and depth(re.sub(r'"(?:[^"\\]|\\.)*+"?', "", text)) > safe.MAX_NESTING:
        raise reading.error(f"nested deeper than the limit of {safe.MAX_NESTING} levels")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise reading.error(f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from None
    except (ValueError, RecursionError):
        raise reading.error("not valid JSON") from None


def _bare(value: Any) -> Any:
    """JAMS 0.0.1 wraps every number and label."""
    return value["value"] if isinstance(value, dict) and "value" in value else value


def _real(value: Any) -> float:
    value = _bare(value)
    return float(value) if isinstance(value, (int, float)) else math.nan


def _read_facts(reading: Reading, document: dict[str, Any]) -> None:
    duration_s = _real((document.get("file_metadata") or {}).get("duration"))
    ours = (document.get("sandbox") or {}).get("annot") or {}
    if ours.get("format_version", 1) > FORMAT_VERSION:
        raise reading.error("written by a newer annot; upgrade to read it")
    reading.facts |= {
        "duration_s": duration_s if 0 < duration_s < math.inf else None,
        "audio_path": Path(ours["audio_path"]) if ours.get("audio_path") else None,
        "sample_rate": int(ours["sample_rate"]) if ours.get("sample_rate") else None,
        "tuning_cents": ours.get("tuning_cents"),
        "stated_tempo": ours.get("stated_tempo"),
    }


def _annotations(document: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield from document.get("annotations") or []
    for namespace, found in document.items():  # before JAMS 0.2, each kind is a top-level list
        if namespace != "annotations" and isinstance(found, list):
            yield from ({"namespace": namespace} | annotation for annotation in found)


def _events(number: int, annotation: dict[str, Any]) -> list[Event]:
    data = annotation.get("data") or []
    if isinstance(data, dict):
        data = [dict(zip(data, row)) for row in zip(*data.values())]
    if data and isinstance(_bare(data[0].get("time")), list):  # a time series of JAMS 0.0.1
        data = [{"time": t, "value": v} for row in data for t, v in zip(_bare(row["time"]), _bare(row["value"]))]
    levels = (annotation.get("sandbox") or {}).get("levels") or []
    events = []
    for i, row in enumerate(data):
        start = _real(row.get("start", row.get("time")))
        end = _real(row["end"]) if "end" in row else round(start + _real(row.get("duration", 0)), 9)
        value, label = row.get("value"), _bare(row.get("label"))
        if annotation["namespace"] in _LABELLED:
            value = value if isinstance(value, str) else str(label)
        elif isinstance(value, dict):
            value = abs(_real(value.get("frequency"))) * (1 if value.get("voiced", True) else -1) + 0.0
        else:
            value = _real(label if value is None else value)
        level = _real(levels[i]) if len(levels) == len(data) else math.nan
        events.append(
            Event(f"annotation {number}, event {i + 1}", start, end, value, _real(row.get("confidence")), level)
        )
    return events


def _read_annotations(reading: Reading, annotations: list[dict[str, Any]]) -> str:
    """Adds what can be scored, and names all the kinds seen."""
    strings: list[Event] = []
    for number, annotation in enumerate(annotations, 1):
        namespace, sandbox = annotation["namespace"], annotation.get("sandbox") or {}
        if namespace == "beat":
            reading.add_beats(_events(number, annotation), lambda values: places.from_numbers(np.array(values)))
        if namespace not in _LABELLED and namespace not in _PITCHED:
            continue
        events = _events(number, annotation)
        stated = str(sandbox.get("part", ""))
        name = stated if is_part_name(stated) else part_named(stated)
        timeless = bool(events) and all(abs((event.end or 0) - event.start) < 1e-8 for event in events)
        reading.facts |= {fact: str(sandbox[fact]) for fact in ("engine", "version") if name and sandbox.get(fact)}
        if namespace in _LABELLED:
            reading.add_labels(_LABELLED[namespace], [e._replace(end=None) for e in events] if timeless else events)
        elif str((annotation.get("annotation_metadata") or {}).get("data_source")) in list("012345") and not name:
            strings += events if namespace == "note_midi" else []  # GuitarSet: one annotation a string
        elif namespace == "pitch_contour" or (timeless and not namespace.startswith("note")):
            frames = [event._replace(end=None, value=[event.value]) for event in events]
            reading.add_contour(name, frames, "midi" if namespace.endswith("midi") else "hz")
        else:
            unit = namespace.partition("_")[2] or note_unit(reading, [e.value for e in events], name or reading.part)
            reading.add_notes(name, events, unit)
    if strings:
        reading.add_notes(reading.hints.part or "notes", strings, "midi")
    return ", ".join(dict.fromkeys(str(annotation["namespace"]) for annotation in annotations))

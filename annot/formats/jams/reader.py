"""Reading JAMS from version 0.0.1 on, and Sonic Annotator's look-alike."""

from __future__ import annotations

import contextlib
import json
import math
import numbers
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from annot.annotations import Tempo
from annot.annotations.catalogue import PARTS, SPELLED_PARTS, TEXT_PARTS, is_part_name
from annot.annotations.jams_layout import FORMAT_VERSION, Json
from annot.annotations.metre import is_compound
from annot.annotations.transcription import LATEST_HOUR
from annot.charsets import decode
from annot.formats import safe
from annot.formats.jams import all_in_one
from annot.formats.names import part_named
from annot.formats.reading import Event, Reading
from annot.formats.units import note_unit

_LABELLED = {namespace: part for part in SPELLED_PARTS for namespace in PARTS[part].namespaces}
_PITCHED, _BEATS = PARTS["notes"].namespaces, PARTS["beats"].namespaces
_GUITAR_STRINGS = ("0", "1", "2", "3", "4", "5")
_SHORTEST_NOTES_S = 0.05
_WRONG_LAYOUT = (TypeError, KeyError, AttributeError, ValueError, IndexError, OverflowError)


def read(reading: Reading, data: bytes) -> None:
    document = _parse(reading, decode(data))
    if isinstance(document, dict) and {"annotations", "file_metadata"} & set(document):
        read_document(reading, document)
    elif all_in_one.holds_it(reading, document):
        all_in_one.read(reading, document)
    elif reading.path.suffix.lower() == ".json":
        raise reading.nothing_to_score("not JAMS")
    else:
        raise reading.error("not a JAMS file")


def read_document(reading: Reading, document: Json) -> None:
    try:
        ours = (document.get("sandbox") or {}).get("annot") or {}
        _read_facts(reading, document.get("file_metadata") or {}, ours)
        annotations = list(_annotations(document))
        _read_notes_and_labels(reading, annotations)
    except _WRONG_LAYOUT as error:
        raise reading.error(f"not laid out as JAMS ({type(error).__name__}: {error})") from None
    with _skipping_faults(reading, "beats"):
        _read_rhythm(reading, annotations, ours)
    for part in TEXT_PARTS:
        with _skipping_faults(reading, part):
            _read_texts(reading, part, annotations)
    if not reading.parts and not reading.tempo:
        kinds = ", ".join(dict.fromkeys(str(annotation["namespace"]) for annotation in annotations))
        raise reading.nothing_to_score(f"holds no part that annot reads (it has: {kinds or 'nothing'})")


@contextlib.contextmanager
def _skipping_faults(reading: Reading, part: str) -> Iterator[None]:
    with reading.about(part):
        try:
            yield
        except _WRONG_LAYOUT as error:
            reading.warn(f"its {part} are not laid out as JAMS ({type(error).__name__}: {error}); skipped")


def _parse(reading: Reading, text: str) -> Any:
    # Brackets within strings count for nothing, but taking the strings out is slow.
    if _depth(text) > safe.MAX_NESTING and _depth(re.sub(r'"(?:[^"\\]|\\.)*+"?', "", text)) > safe.MAX_NESTING:
        raise reading.error(f"nested deeper than the limit of {safe.MAX_NESTING} levels")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise reading.error(f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from None
    except (ValueError, RecursionError):
        raise reading.error("not valid JSON") from None


def _depth(text: str) -> int:
    not_brackets = bytes(set(range(256)) - set(b"[]{}"))
    brackets = np.frombuffer(text.encode(errors="replace").translate(None, not_brackets), np.uint8)
    steps = np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1))
    return int(np.cumsum(steps, dtype=np.int32).max(initial=0))


def _bare(value: Any) -> Any:
    """JAMS 0.0.1 wraps every number and label."""
    return value["value"] if isinstance(value, dict) and "value" in value else value


def _real(value: Any) -> float:
    """NaN for anything but a finite number."""
    value = _bare(value)
    return float(value) if isinstance(value, (float, int, numbers.Real)) and math.isfinite(value) else math.nan


def _positive(value: Any, at_most: float = math.inf) -> float | None:
    return _real(value) if 0 < _real(value) <= at_most else None


def _read_facts(reading: Reading, metadata: Json, ours: Json) -> None:
    if ours.get("format_version", 1) > FORMAT_VERSION:
        raise reading.error("written by a newer annot; upgrade to read it")
    tuning_cents = _real(ours.get("tuning_cents"))
    reading.facts |= {
        "duration_s": _positive(metadata.get("duration"), at_most=LATEST_HOUR * 3600),
        "audio_path": Path(ours["audio_path"]) if ours.get("audio_path") else None,
        "sample_rate": int(ours["sample_rate"]) if _positive(ours.get("sample_rate")) else None,
        "tuning_cents": None if math.isnan(tuning_cents) else tuning_cents,
    }


def _annotations(document: Json) -> Iterator[Json]:
    yield from document.get("annotations") or []
    for namespace, found in document.items():  # before JAMS 0.2, each kind is a top-level list
        if namespace != "annotations" and isinstance(found, list):
            yield from ({"namespace": namespace} | annotation for annotation in found)


def _rows(annotation: Json) -> list[Json]:
    data = annotation.get("data") or []
    if isinstance(data, dict):  # stored by column
        return [dict(zip(data, row)) for row in zip(*data.values())]
    if data and isinstance(_bare(data[0].get("time")), list):  # a time series of JAMS 0.0.1
        return [{"time": t, "value": v} for row in data for t, v in zip(_bare(row["time"]), _bare(row["value"]))]
    return data


def _events(number: int, annotation: Json) -> list[Event]:
    """With their values as the file has them."""
    events = []
    for i, row in enumerate(_rows(annotation), 1):
        start = _real(row.get("start", row.get("time")))
        end = _real(row["end"]) if "end" in row else round(start + _real(row.get("duration", 0)), 9)
        value, label = row.get("value"), _bare(row.get("label"))
        is_only_an_index = annotation["namespace"] in _LABELLED and not isinstance(value, str)  # Sonic Annotator's
        if value is None or is_only_an_index:
            value = label
        events.append(Event(f"annotation {number}, event {i}", start, end, value, _real(row.get("confidence"))))
    return events


def _read_notes_and_labels(reading: Reading, annotations: list[Json]) -> None:
    guitar: list[Event] = []
    for number, annotation in enumerate(annotations, 1):
        namespace, sandbox = annotation["namespace"], annotation.get("sandbox") or {}
        if namespace in _LABELLED:
            _read_origin(reading, sandbox)
            _read_labels(reading, _LABELLED[namespace], _events(number, annotation), sandbox)
        elif namespace in _PITCHED:
            _read_origin(reading, sandbox)
            events = [event._replace(value=_pitch(event.value)) for event in _events(number, annotation)]
            source = str((annotation.get("annotation_metadata") or {}).get("data_source"))
            if _part(sandbox) or source not in _GUITAR_STRINGS:
                _read_pitches(reading, namespace, events, sandbox)
            elif namespace == "note_midi":  # GuitarSet has an annotation for each string
                guitar += events
    if guitar:
        reading.add_notes(reading.hints.part or "notes", guitar, "midi")


def _part(sandbox: Json) -> str | None:
    stated = str(sandbox.get("part", ""))
    return stated if is_part_name(stated) else part_named(stated)


def _read_origin(reading: Reading, sandbox: Json) -> None:
    if _part(sandbox):
        reading.facts |= {fact: str(sandbox[fact]) for fact in ("engine", "version") if sandbox.get(fact)}


def _lengths_s(events: list[Event]) -> list[float]:
    return [(event.end or 0) - event.start for event in events]


def _read_labels(reading: Reading, name: str, events: list[Event], sandbox: Json) -> None:
    other_modes = set(sandbox.get("other_modes") or ())
    labelled = []
    for event in events:
        label = str(event.value)
        if event.start in other_modes and ":" not in label:
            label += ":other"
        labelled.append(event._replace(value=label))
    reading.add_labels(name, labelled)


def _read_texts(reading: Reading, part: str, annotations: list[Json]) -> None:
    """Of several annotations the first in the likeliest namespace, and of several levels the coarsest."""
    namespaces = PARTS[part].namespaces
    found = [(namespaces.index(a["namespace"]), n) for n, a in enumerate(annotations) if a["namespace"] in namespaces]
    if not found:
        return
    number = min(found)[1]
    events, sandbox = _events(number + 1, annotations[number]), annotations[number].get("sandbox") or {}
    _read_origin(reading, sandbox)
    if annotations[number]["namespace"] == "multi_segment":
        coarsest = min((event.value["level"] for event in events), default=0)
        events = [event._replace(value=event.value["label"]) for event in events if event.value["level"] == coarsest]
    if len(lines := sandbox.get("lines") or ()) == len(events):
        events = [event._replace(line=_real(line)) for event, line in zip(events, lines)]
    reading.add_labels(
        part, [event._replace(value="" if event.value is None else str(event.value)) for event in events]
    )


def _pitch(value: Any) -> float:
    if not isinstance(value, dict) or "value" in value:
        return _real(value)
    f0_hz = abs(_real(value.get("frequency")))
    return f0_hz if value.get("voiced", True) or not f0_hz else -f0_hz


def _read_pitches(reading: Reading, namespace: str, events: list[Event], sandbox: Json) -> None:
    name, unit = _part(sandbox), namespace.partition("_")[2]
    is_for_notes = namespace.startswith("note")
    if namespace == "pitch_contour" or (not is_for_notes and _are_frames(events)):
        frames = [event._replace(end=None, value=[event.value]) for event in events]
        reading.add_contour(name, frames, "midi" if unit == "midi" else "hz")
        return
    levels = sandbox.get("levels") or []
    if len(levels) == len(events):
        events = [event._replace(level=_real(level)) for event, level in zip(events, levels)]
    if not is_for_notes:
        events = [event for event in events if not event.value <= 0]  # rests
    reading.add_notes(name, events, unit or note_unit(reading, [e.value for e in events], name or reading.part))


def _are_frames(events: list[Event]) -> bool:
    """The pitch namespaces are for frames, but held notes too before JAMS had a namespace for those."""
    lengths_s = np.nan_to_num(_lengths_s(events))
    if not len(events) or np.median(lengths_s) < _SHORTEST_NOTES_S + 1e-6:
        return True
    steps_s = np.diff([event.start for event in events])
    are_evenly_spaced = len(steps_s) > 1 and np.allclose(steps_s, lengths_s[0], atol=1e-3)
    return are_evenly_spaced and lengths_s[0] < 2 * _SHORTEST_NOTES_S + 1e-6


def _read_rhythm(reading: Reading, annotations: list[Json], ours: Json) -> None:
    beats: dict[str, list[list[Event]]] = {namespace: [] for namespace in _BEATS}
    tempi: list[Event] = []
    for number, annotation in enumerate(annotations, 1):
        if annotation["namespace"] in (*_BEATS, "tempo"):
            _read_origin(reading, annotation.get("sandbox") or {})
        if annotation["namespace"] in _BEATS:
            beats[annotation["namespace"]].append(_beats(_events(number, annotation)))
        elif annotation["namespace"] == "tempo" and not tempi:
            tempi = [event for event in _events(number, annotation) if _positive(event.value)]
    plain, counted = ([[event.start for event in events] for events in beats[namespace]] for namespace in _BEATS)
    is_outdated = ours and plain and plain != counted  # another program has corrected the beats
    for events in beats["beat_position" if counted and not is_outdated else "beat"]:
        reading.add_beats(events)
    if ours and len(reading.parts.get("beats", ())) > 1:  # then the annotation only sums up the beats
        reading.facts["stated_tempo"] = _positive(ours.get("stated_tempo"))
    elif tempi:
        surest = sorted(tempi, key=lambda tempo: -np.nan_to_num(tempo.confidence))[:2]
        shares = {_real(tempo.value): max(np.nan_to_num(tempo.confidence), 1e-9) for tempo in surest}
        reading.add_tempo(Tempo(min(shares), max(shares), float(shares[min(shares)] / sum(shares.values()))))
        reading.facts["stated_tempo"] = _real(surest[0].value)


def _beats(events: list[Event]) -> list[Event]:
    """Positions 1 and 4 of 6/8, with none between, are its two dotted beats."""
    values = [event.value if isinstance(event.value, dict) else {"position": event.value} for event in events]
    metres = [(_real(value.get("num_beats")), _real(value.get("beat_units"))) for value in values]
    undotted = {metre for metre, value in zip(metres, values) if _real(value.get("position")) % 3 != 1}
    beats = []
    for event, value, metre in zip(events, values, metres):
        place = value.get("position")
        if is_compound(*metre) and metre not in undotted:
            place = (int(value["position"]) + 2) // 3
        beats.append(event._replace(end=None, value="" if place is None else str(place), metre=metre))
    return beats

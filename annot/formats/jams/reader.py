"""Reading JAMS from version 0.0.1 on, and Sonic Annotator's look-alike."""

from __future__ import annotations

import contextlib
import json
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from annot.annotations import Beats, Contour, Span, Tempo
from annot.annotations.catalogue import CONTOUR, SPELLED_PARTS, TEXT_PARTS
from annot.annotations.drafts import Draft, marks_of
from annot.annotations.jams_layout import FORMAT_VERSION, Json
from annot.annotations.metre import is_compound
from annot.annotations.transcription import LATEST_HOUR, check_beat_count
from annot.charsets import decode
from annot.errors import AnnotError
from annot.formats import safe
from annot.formats.jams import all_in_one
from annot.formats.jams.layouts import (
    Annotation,
    annotations_in,
    events_of,
    is_guitar_string,
    likeliest,
    positive,
    real,
    rows_of,
    stated_part,
)
from annot.formats.jams.original import original_of
from annot.formats.reading import UNNAMED, RawEvent, Reading
from annot.formats.recordings import recording_named
from annot.formats.units import note_unit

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
        annotations = list(annotations_in(document))
        strings = [annotation for annotation in annotations if is_guitar_string(annotation)]
    except _WRONG_LAYOUT as error:
        raise reading.error(f"not laid out as JAMS ({type(error).__name__}: {error})") from None
    for annotation in likeliest([annotation for annotation in annotations if not is_guitar_string(annotation)]):
        with _on_its_own(reading, annotation, ours):
            _read_annotation(reading, annotation, annotations)
    if plucked := [annotation for annotation in strings if annotation.namespace == "note_midi"]:
        with _on_its_own(reading, plucked[0], ours):  # GuitarSet has an annotation for each string
            reading.add_notes(reading.hints.part or "notes", [e for a in plucked for e in _pitches_of(a)], "midi")
    if tempo := next((annotation for annotation in annotations if annotation.namespace == "tempo"), None):
        with _on_its_own(reading, tempo, ours):
            _read_tempo(reading, tempo, ours)
    if not reading.parts and not reading.tempo:
        if faults := [problem.message for problem in reading.problems if problem.is_partial]:
            raise AnnotError(faults[0].rpartition("; ")[0])
        kinds = ", ".join(dict.fromkeys(annotation.namespace for annotation in annotations))
        raise reading.nothing_to_score(f"holds no part that annot reads (it has: {kinds or 'nothing'})")
    _warn_of_overhangs(reading)
    reading.original = original_of(reading, document, annotations, plucked)


def _warn_of_overhangs(reading: Reading) -> None:
    for name, version in ((name, version) for name, own in reading.versions.items() for version in own):
        if version.stretch and not version.draft:
            starts_ms, ends_ms = marks_of(version.part)[:, :2].T
            start_s, end_s = version.stretch
            if outside := np.sum((ends_ms < 1000 * start_s - 1) | (starts_ms > 1000 * end_s + 1)):
                with reading.about(None if UNNAMED in name else name):
                    stated = f"says that it covers {start_s:g} to {end_s:g} s"
                    reading.warn(f"{version.place}: {stated}; its {outside} events outside that are not scored")


@contextlib.contextmanager
def _on_its_own(reading: Reading, annotation: Annotation, ours: Json) -> Iterator[None]:
    """Reads one annotation, whose faults do not block the others."""
    part = None if annotation.part == UNNAMED else annotation.part
    draft = Draft.from_json(annotation.sandbox.get("draft"))
    stretch = _stretch(reading, annotation, ours, draft)
    rows = reading.rows
    try:
        with reading.origin(
            annotation.place, annotator=annotation.annotator, draft=draft, stretch=stretch, key=annotation.number
        ):
            yield
    except AnnotError as error:
        reading.leave_out(part, f"annotation {annotation.number}", error)
        reading.rows = rows
    except _WRONG_LAYOUT as error:
        cause = f"its {part or 'pitches'} are not laid out as JAMS ({type(error).__name__}: {error})"
        reading.leave_out(part, f"annotation {annotation.number}", cause)
        reading.rows = rows
    else:
        if stated_part(sandbox := annotation.sandbox):
            reading.facts |= {fact: str(sandbox[fact]) for fact in ("engine", "version") if sandbox.get(fact)}


def _stretch(reading: Reading, annotation: Annotation, ours: Json, draft: Draft | None) -> Span | None:
    """None if it says nothing. Before version 3, annot's said the same whatever they covered."""
    start_s, length_s = positive(annotation.stored.get("time")) or 0.0, positive(annotation.stored.get("duration"))
    is_whole_draft = draft and not draft.stretch and not start_s and length_s == reading.facts["duration_s"]
    if not (start_s or length_s) or is_whole_draft or (annotation.is_ours and ours.get("format_version", 3) < 3):
        return None
    return start_s, round(start_s + length_s, 9) if length_s else math.inf


def _read_annotation(reading: Reading, annotation: Annotation, annotations: list[Annotation]) -> None:
    if annotation.part == "beats":
        _read_beats(reading, annotation, annotations)
    elif annotation.part in SPELLED_PARTS:
        _read_labels(reading, annotation.part, events_of(annotation), annotation.sandbox)
    elif annotation.part in TEXT_PARTS:
        _read_texts(reading, annotation.part, annotation)
    elif contour := _plain_contour(annotation):
        reading.add(reading.pitched_name(stated_part(annotation.sandbox)) + CONTOUR, contour)
    else:
        _read_pitches(reading, annotation.namespace, _pitches_of(annotation), annotation.sandbox)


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


def _read_facts(reading: Reading, metadata: Json, ours: Json) -> None:
    if ours.get("format_version", 1) > FORMAT_VERSION:
        raise reading.error("written by a newer annot; upgrade to read it")
    tuning_cents = real(ours.get("tuning_cents"))
    reading.facts |= {
        "duration_s": positive(metadata.get("duration"), at_most=LATEST_HOUR * 3600),
        "audio_path": recording_named(ours["audio_path"], reading.path) if ours.get("audio_path") else None,
        "sample_rate": int(ours["sample_rate"]) if positive(ours.get("sample_rate")) else None,
        "tuning_cents": None if math.isnan(tuning_cents) else tuning_cents,
    }


def _lengths_s(events: list[RawEvent]) -> list[float]:
    return [(event.end or 0) - event.start for event in events]


def _read_labels(reading: Reading, name: str, events: list[RawEvent], sandbox: Json) -> None:
    other_modes = set(sandbox.get("other_modes") or ())
    labelled = []
    for event in events:
        label = str(event.value)
        if event.start in other_modes and ":" not in label:
            label += ":other"
        labelled.append(event._replace(value=label))
    reading.add_labels(name, labelled)


def _read_texts(reading: Reading, part: str, annotation: Annotation) -> None:
    """Of several levels, the coarsest."""
    events, sandbox = events_of(annotation), annotation.sandbox
    if annotation.namespace == "multi_segment":
        coarsest = min((event.value["level"] for event in events), default=0)
        events = [event._replace(value=event.value["label"]) for event in events if event.value["level"] == coarsest]
    if len(lines := sandbox.get("lines") or ()) == len(events):
        events = [event._replace(line=real(line)) for event, line in zip(events, lines)]
    for number, own in zip(range(len(events)), sandbox.get("syllables") or ()):
        events[number] = events[number]._replace(syllables=tuple((real(time), str(text)) for time, text in own))
    reading.add_labels(
        part, [event._replace(value="" if event.value is None else str(event.value)) for event in events]
    )


def _plain_contour(annotation: Annotation) -> Contour | None:
    """One voice in sound columns, as annot writes it. Row by row, it would take most of a file's time."""
    data = annotation.stored.get("data")
    if annotation.namespace != "pitch_contour" or not annotation.is_ours or not isinstance(data, dict):
        return None
    try:
        f0_hz = [abs(point["frequency"]) * (1 if point["voiced"] else -1) for point in data["value"]]
        contour = Contour(data["time"], np.array(f0_hz, float) + 0.0)  # with no negative zero
    except (KeyError, TypeError, ValueError, OverflowError):
        return None
    is_in_order = (
        contour.time_s.ndim == 1 and (np.diff([-1e-9, *contour.time_s.tolist(), LATEST_HOUR * 3600]) > 0).all()
    )
    return contour if is_in_order and np.isfinite(contour.f0_hz).all() else None


def _pitches_of(annotation: Annotation) -> list[RawEvent]:
    return [event._replace(value=_pitch(event.value)) for event in events_of(annotation)]


def _pitch(value: Any) -> float:
    if not isinstance(value, dict) or "value" in value:
        return real(value)
    f0_hz = abs(real(value.get("frequency")))
    return f0_hz if value.get("voiced", True) or not f0_hz else -f0_hz


def _read_pitches(reading: Reading, namespace: str, events: list[RawEvent], sandbox: Json) -> None:
    name, unit = stated_part(sandbox), namespace.partition("_")[2]
    is_for_notes = namespace.startswith("note")
    if namespace == "pitch_contour" or (not is_for_notes and _are_frames(events)):
        frames = [event._replace(end=None, value=[event.value]) for event in events]
        reading.add_contour(name, frames, "midi" if unit == "midi" else "hz")
        return
    levels = sandbox.get("levels") or []
    if len(levels) == len(events):
        events = [event._replace(level=real(level)) for event, level in zip(events, levels)]
    if not is_for_notes:
        events = [event for event in events if not event.value <= 0]  # rests
    reading.add_notes(name, events, unit or note_unit(reading, [e.value for e in events], name or reading.part))


def _are_frames(events: list[RawEvent]) -> bool:
    """The pitch namespaces are for frames, but held notes too before JAMS had a namespace for those."""
    lengths_s = np.nan_to_num(_lengths_s(events))
    if not len(events) or np.median(lengths_s) < _SHORTEST_NOTES_S + 1e-6:
        return True
    steps_s = np.diff([event.start for event in events])
    are_evenly_spaced = len(steps_s) > 1 and np.allclose(steps_s, lengths_s[0], atol=1e-3)
    return are_evenly_spaced and lengths_s[0] < 2 * _SHORTEST_NOTES_S + 1e-6


def _read_beats(reading: Reading, annotation: Annotation, annotations: list[Annotation]) -> None:
    """annot writes them twice, and only `beat_position` has the metre. A program may have corrected either."""
    check_beat_count(len(rows_of(annotation.stored)), reading.path)
    plain = _beats(events_of(annotation))
    twin = next((a for a in annotations if annotation.is_ours and a.is_derived and a.part == "beats"), None)
    counted = _beats(events_of(twin)) if twin else plain
    if [(beat.start, beat.value) for beat in plain] == [(beat.start, beat.value) for beat in counted]:
        reading.add_beats(counted)
        return
    draft = Draft.from_json(annotation.sandbox.get("draft"))
    as_plain = Beats([beat.start for beat in plain], [float(beat.value or "nan") for beat in plain])
    reading.add_beats(counted if draft and not draft.edits(as_plain) else plain)


def _read_tempo(reading: Reading, annotation: Annotation, ours: Json) -> None:
    if annotation.is_ours and len(reading.parts.get("beats", ())) > 1:  # then it only sums up the beats
        reading.facts["stated_tempo"] = positive(ours.get("stated_tempo"))
    elif tempi := [event for event in events_of(annotation) if positive(event.value)]:
        surest = sorted(tempi, key=lambda tempo: -np.nan_to_num(tempo.confidence))[:2]
        shares = {real(tempo.value): max(np.nan_to_num(tempo.confidence), 1e-9) for tempo in surest}
        reading.add_tempo(Tempo(min(shares), max(shares), float(shares[min(shares)] / sum(shares.values()))))
        reading.facts["stated_tempo"] = real(surest[0].value)


def _beats(events: list[RawEvent]) -> list[RawEvent]:
    """Positions 1 and 4 of 6/8, with none between, are its two dotted beats."""
    values = [event.value if isinstance(event.value, dict) else {"position": event.value} for event in events]
    metres = [(real(value.get("num_beats")), real(value.get("beat_units"))) for value in values]
    undotted = {metre for metre, value in zip(metres, values) if real(value.get("position")) % 3 != 1}
    beats = []
    for event, value, metre in zip(events, values, metres):
        place = value.get("position")
        if is_compound(*metre) and metre not in undotted:
            place = (int(value["position"]) + 2) // 3
        beats.append(event._replace(end=None, value="" if place is None else str(place), metre=metre))
    return beats

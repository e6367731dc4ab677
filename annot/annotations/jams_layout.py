"""A Transcription laid out as JAMS, in plain lists and dicts. Whatever it holds, the result validates."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

from annot._version import __version__
from annot.annotations.keys import normalise_key, parse_key
from annot.annotations.leadsheet import normalise_chord
from annot.annotations.parts import Array, Beats, Contour, Notes, Part, Segments
from annot.annotations.pitch import SHARPS
from annot.annotations.transcription import Transcription, base_name

FORMAT_VERSION = 1  # of what annot adds: schemas/jams-additions.schema.json
_JAMS_VERSION = "0.3.5"
_MODES = {"maj": ":major", "min": ":minor", "other": ""}

Json = dict[str, Any]


def document(transcription: Transcription) -> Json:
    transcription = transcription.closed()
    duration_s, audio = transcription.last_s, transcription.audio_path
    version = transcription.version or __version__

    def annotation(name: str, namespace: str, data: Any, additions: Json) -> Json:
        metadata = {
            "annotation_tools": f"annot {version} {transcription.engine or ''}".strip(),
            "version": version,
            "data_source": "program" if transcription.engine else "",
        }
        sandbox = {"part": base_name(name), "engine": transcription.engine, "version": version, **additions}
        head = {"namespace": namespace, "time": 0, "duration": duration_s}
        return head | {"annotation_metadata": metadata, "sandbox": sandbox, "data": data}

    annotations = [annotation(name, *_content(name, part)) for name, part in transcription.parts.items()]
    if (beats := transcription.beats) and np.isfinite(beats.metre).all() and np.isfinite(beats.place).all():
        annotations.append(annotation("beats", "beat_position", _positions(beats.select(beats.time_s >= 0)), {}))
    if transcription.tempo:
        tempo = _observation(0, duration_s, transcription.tempo, _tempo_confidence(transcription.beats))
        annotations.append(annotation("beats", "tempo", [tempo], {}))
    ours = {
        "format_version": FORMAT_VERSION,
        "audio_path": str(audio) if audio else None,
        "sample_rate": transcription.sample_rate,
        "tuning_cents": transcription.tuning_cents,
    }
    if transcription.stated_tempo:
        ours["stated_tempo"] = transcription.stated_tempo
    return {
        "file_metadata": {"title": audio.stem if audio else "", "duration": duration_s, "jams_version": _JAMS_VERSION},
        "annotations": annotations,
        "sandbox": {"annot": ours},
    }


def _content(name: str, part: Part) -> tuple[str, Any, Json]:
    """The namespace, the data, and what only the sandbox can hold."""
    if isinstance(part, Contour):
        return "pitch_contour", _contour_columns(part), {}
    if isinstance(part, Beats):
        beats = part.select(part.time_s >= 0)
        places = [None if math.isnan(place) else int(place) for _, place in beats]
        return "beat", _observations(beats.time_s, beats.time_s, places, beats.confidence), {}
    if isinstance(part, Notes):
        notes = part.select((part.offset_s > part.onset_s.clip(0)) & np.isfinite(part.pitch))
        data = _observations(notes.onset_s.clip(0), notes.offset_s, notes.pitch.tolist(), notes.confidence)
        levels = [_or_null(level) for level in notes.level.tolist()]
        return "note_midi", data, {} if np.isnan(notes.level).all() else {"levels": levels}
    if name == "chords":
        labels = [normalise_chord(label) or "X" for label in part.labels]
        return "chord", _observations(part.start_s, part.end_s, labels, part.confidence), {}
    return _keys(part)


def _positions(beats: Beats) -> list[Json]:
    """A position counts the signature's own notes, so that the dotted beats of 6/8 are 1 and 4."""
    positions = 1 + (beats.place - 1) * beats.notes_per_beat
    columns = zip(positions.tolist(), np.cumsum(beats.place == 1).tolist(), beats.metre.tolist())
    values = [
        {"position": int(position), "measure": measure, "num_beats": int(count), "beat_units": int(note)}
        for position, measure, (count, note) in columns
    ]
    return _observations(beats.time_s, beats.time_s, values, beats.confidence)


def _keys(keys: Segments) -> tuple[str, Any, Json]:
    """The namespace has no word for an unknown key, which is left out, nor for another mode, which is a bare tonic."""
    labels = [normalise_key(label) or "X" for label in keys.labels]
    rows = _observations(keys.start_s, keys.end_s, list(map(_key_value, labels)), keys.confidence)
    other_modes = [row["time"] for row, label in zip(rows, labels) if label.endswith(":other")]
    return "key_mode", [row for row in rows if row["value"] != "X"], {"other_modes": other_modes} if other_modes else {}


def _key_value(label: str) -> str:
    if not (key := parse_key(label)):
        return label
    tonic, _, mode = label.partition(":")
    if len(tonic) > 2:  # the namespace allows one sharp or flat
        tonic = SHARPS[key[0]]
    return tonic + _MODES.get(mode, f":{mode}")


def _tempo_confidence(beats: Beats | None) -> float:
    """The namespace needs one: that of the beats, or 1 for a tempo that was given."""
    known = beats.confidence[np.isfinite(beats.confidence)] if beats else np.zeros(0)
    return round(float(known.mean().clip(0, 1)), 3) if len(known) else 1.0


def _observations(start_s: Array, end_s: Array, values: list[Any], confidence: Array) -> list[Json]:
    return list(map(_observation, start_s.tolist(), end_s.tolist(), values, confidence.tolist()))


def _observation(start: float, end: float, value: Any, confidence: float) -> Json:
    return {"time": start, "duration": round(end - start, 9), "value": value, "confidence": _or_null(confidence)}


def _or_null(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _contour_columns(contour: Contour) -> Json:
    has_started = contour.time_s >= 0
    f0_hz = np.nan_to_num(contour.voices[has_started])
    voices = f0_hz.shape[1]
    points = zip(itertools.cycle(range(voices)), map(float, f0_hz.flat))
    return {
        "time": np.repeat(contour.time_s[has_started], voices).tolist(),
        "duration": [0] * f0_hz.size,
        "value": [{"index": index, "frequency": abs(f0), "voiced": f0 > 0} for index, f0 in points],
        "confidence": [None] * f0_hz.size,
    }

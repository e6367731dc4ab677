"""Parts laid out as JAMS, in plain lists and dicts. Whatever they hold, the result validates."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from annot._version import __version__
from annot.annotations.catalogue import base_name, entry
from annot.annotations.keys import normalise_key, parse_key
from annot.annotations.leadsheet import normalise_chord
from annot.annotations.parts import Array, Beats, Contour, Lyrics, Notes, Part, Segments
from annot.annotations.pitch import SHARPS

FORMAT_VERSION = 2  # of what annot adds: schemas/jams-additions.schema.json
_JAMS_VERSION = "0.3.5"
_MODES = {"maj": ":major", "min": ":minor", "other": ""}

Json = dict[str, Any]


class Facts(NamedTuple):
    """Those of a Transcription, by its names."""

    last_s: float
    audio_path: Path | None
    sample_rate: int | None
    tuning_cents: float | None
    engine: str | None
    version: str | None
    tempo: float | None
    stated_tempo: float | None


def document(parts: Mapping[str, Part], facts: Facts) -> Json:
    duration_s, audio, version = facts.last_s, facts.audio_path, facts.version or __version__

    def annotation(name: str, namespace: str, data: Any, additions: Json) -> Json:
        metadata = {
            "annotation_tools": f"annot {version} {facts.engine or ''}".strip(),
            "version": version,
            "data_source": "program" if facts.engine else "",
        }
        sandbox = {"part": base_name(name), "engine": facts.engine, "version": version, **additions}
        head = {"namespace": namespace, "time": 0, "duration": duration_s}
        return head | {"annotation_metadata": metadata, "sandbox": sandbox, "data": data}

    annotations = [annotation(name, _namespace(name, part), *_content(name, part)) for name, part in parts.items()]
    beats = next((part for part in parts.values() if isinstance(part, Beats)), Beats())
    if facts.tempo:
        tempo = _observation(0, duration_s, facts.tempo, _tempo_confidence(beats))
        annotations.append(annotation("beats", "tempo", [tempo], {}))
    if beats and np.isfinite(beats.metre).all() and np.isfinite(beats.place).all():
        annotations.append(annotation("beats", "beat_position", _positions(beats.select(beats.time_s >= 0)), {}))
    ours = {
        "format_version": FORMAT_VERSION,
        "audio_path": str(audio) if audio else None,
        "sample_rate": facts.sample_rate,
        "tuning_cents": facts.tuning_cents,
    }
    if facts.stated_tempo:
        ours["stated_tempo"] = facts.stated_tempo
    return {
        "file_metadata": {"title": audio.stem if audio else "", "duration": duration_s, "jams_version": _JAMS_VERSION},
        "annotations": annotations,
        "sandbox": {"annot": ours},
    }


def _namespace(name: str, part: Part) -> str:
    return "pitch_contour" if isinstance(part, Contour) else entry(name).namespaces[0]


def _content(name: str, part: Part) -> tuple[Any, Json]:
    """The data, and what only the sandbox can hold."""
    if isinstance(part, Contour):
        return _contour_columns(part), {}
    if isinstance(part, Beats):
        beats = part.select(part.time_s >= 0)
        places = [None if math.isnan(place) else int(place) for _, place in beats]
        return _observations(beats.time_s, beats.time_s, places, beats.confidence), {}
    if isinstance(part, Notes):
        notes = part.select((part.offset_s > part.onset_s.clip(0)) & np.isfinite(part.pitch))
        data = _observations(notes.onset_s.clip(0), notes.offset_s, notes.pitch.tolist(), notes.confidence)
        levels = [_or_null(level) for level in notes.level.tolist()]
        return data, {} if np.isnan(notes.level).all() else {"levels": levels}
    if name == "key":
        return _keys(part)
    labels = [normalise_chord(label) or "X" for label in part.labels] if name == "chords" else list(part.labels)
    has_lines = isinstance(part, Lyrics) and np.isfinite(part.line).all()
    lines = {"lines": part.line.astype(int).tolist()} if isinstance(part, Lyrics) and has_lines else {}
    return _observations(part.start_s, part.end_s, labels, part.confidence), lines


def _positions(beats: Beats) -> list[Json]:
    """A position counts the signature's own notes, so that the dotted beats of 6/8 are 1 and 4."""
    positions = 1 + (beats.place - 1) * beats.notes_per_beat
    columns = zip(positions.tolist(), np.cumsum(beats.place == 1).tolist(), beats.metre.tolist())
    values = [
        {"position": int(position), "measure": measure, "num_beats": int(count), "beat_units": int(note)}
        for position, measure, (count, note) in columns
    ]
    return _observations(beats.time_s, beats.time_s, values, beats.confidence)


def _keys(keys: Segments) -> tuple[Any, Json]:
    """The namespace has no word for an unknown key, which is left out, nor for another mode, which is a bare tonic."""
    labels = [normalise_key(label) or "X" for label in keys.labels]
    rows = _observations(keys.start_s, keys.end_s, list(map(_key_value, labels)), keys.confidence)
    other_modes = [row["time"] for row, label in zip(rows, labels) if label.endswith(":other")]
    return [row for row in rows if row["value"] != "X"], {"other_modes": other_modes} if other_modes else {}


def _key_value(label: str) -> str:
    if not (key := parse_key(label)):
        return label
    tonic, _, mode = label.partition(":")
    if len(tonic) > 2:  # the namespace allows one sharp or flat
        tonic = SHARPS[key[0]]
    return tonic + _MODES.get(mode, f":{mode}")


def _tempo_confidence(beats: Beats) -> float:
    """The namespace needs one: that of the beats, or 1 for a tempo that was given."""
    known = beats.confidence[np.isfinite(beats.confidence)]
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

    @functools.cache  # most points recur, and an hour's would take 40 MB
    def point(index: int, f0: float) -> Json:
        return {"index": index, "frequency": abs(f0), "voiced": f0 > 0}

    return {
        "time": np.repeat(contour.time_s[has_started], voices).tolist(),
        "duration": [0] * f0_hz.size,
        "value": list(map(point, itertools.cycle(range(voices)), map(float, f0_hz.flat))),
        "confidence": [None] * f0_hz.size,
    }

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
from annot.annotations.drafts import Draft
from annot.annotations.keys import normalise_key, parse_key
from annot.annotations.leadsheet import normalise_chord
from annot.annotations.parts import Array, Beats, Contour, Lyrics, Notes, Part, Segments, Span
from annot.annotations.pitch import SHARPS

FORMAT_VERSION = 3  # of what annot adds: schemas/jams-additions.schema.json
_JAMS_VERSION = "0.3.5"
DERIVED = ("tempo", "beat_position")  # namespaces that annot derives from the beats
SANDBOX_FIELDS = ("part", "engine", "version", "levels", "lines", "syllables", "other_modes", "status", "draft")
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
    drafts: Mapping[str, Draft]
    stretches: Mapping[str, Span]


def head(facts: Facts) -> Json:
    """A document, but for its annotations."""
    audio = facts.audio_path
    ours = {
        "format_version": FORMAT_VERSION,
        "audio_path": (audio.name if audio.is_absolute() else audio.as_posix()) if audio else None,
        "sample_rate": facts.sample_rate,
        "tuning_cents": facts.tuning_cents,
    }
    if facts.stated_tempo:
        ours["stated_tempo"] = facts.stated_tempo
    metadata = {
        "title": audio.stem.removesuffix(".sv") if audio else "",
        "duration": facts.last_s,
        "jams_version": _JAMS_VERSION,
    }
    return {"file_metadata": metadata, "sandbox": {"annot": ours}}


def by_part(parts: Mapping[str, Part], facts: Facts) -> dict[str, list[Json]]:
    """By the part's name: its own annotation, then any that is derived from it."""

    def annotation(name: str, namespace: str, data: Any, additions: Json) -> Json:
        draft, version = facts.drafts.get(name) if name in parts else None, facts.version or __version__
        status = draft.status(parts[name]) if draft else None
        is_by_program = status != "corrected" if draft else facts.engine and not facts.drafts
        metadata = {
            "annotation_tools": f"annot {version} {facts.engine or ''}".strip(),
            "version": version,
            "data_source": "program" if is_by_program else "",
        }
        sandbox = {"part": base_name(name), "engine": facts.engine, "version": version, **additions}
        if draft:
            sandbox |= {"status": status} | ({} if namespace in DERIVED else {"draft": draft.to_json()})
        start_s, end_s = facts.stretches.get(name, (0, facts.last_s if draft else math.inf))
        stretch = {"time": start_s, "duration": _or_null(round(end_s - start_s, 9))}
        return {"namespace": namespace, **stretch, "annotation_metadata": metadata, "sandbox": sandbox, "data": data}

    made = {name: [annotation(name, *content(name, part))] for name, part in parts.items()}
    beats = next((part for part in parts.values() if isinstance(part, Beats)), Beats())
    if facts.tempo:
        start_s, end_s = facts.stretches.get("beats", (0, facts.last_s))
        tempo = _observation(start_s, min(end_s, max(facts.last_s, start_s)), facts.tempo, _tempo_confidence(beats))
        made["tempo"] = [annotation("beats", "tempo", [tempo], {})]
    if beats and np.isfinite(beats.metre).all() and np.isfinite(beats.place).all():
        positions = _positions(beats.select(beats.time_s >= 0))
        made.setdefault("beats", []).append(annotation("beats", "beat_position", positions, {}))
    return made


def content(name: str, part: Part) -> tuple[str, Any, Json]:
    """The namespace, the data, and what only the sandbox can hold."""
    return "pitch_contour" if isinstance(part, Contour) else entry(name).namespaces[0], *_content(name, part)


def _content(name: str, part: Part) -> tuple[Any, Json]:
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
    if isinstance(part, Lyrics):
        return _words(part)
    if name == "key":
        return _keys(part)
    labels = [normalise_chord(label) or "X" for label in part.labels] if name == "chords" else list(part.labels)
    return _observations(part.start_s, part.end_s, labels, part.confidence), {}


def _words(lyrics: Lyrics) -> tuple[Any, Json]:
    lines = {"lines": lyrics.line.astype(int).tolist()} if np.isfinite(lyrics.line).all() else {}
    syllables = {"syllables": [list(map(list, own)) for own in lyrics.syllables]} if any(lyrics.syllables) else {}
    return _observations(lyrics.start_s, lyrics.end_s, lyrics.spaced_labels(), lyrics.confidence), lines | syllables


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

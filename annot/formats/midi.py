"""MIDI files: a track for each part, one tick a millisecond. Chords and keys are named by markers."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from typing import Any

import mido
import numpy as np

from annot.annotations import Notes, Segments, Transcription
from annot.annotations.chords import parse_chord
from annot.annotations.keys import key_index, key_label
from annot.annotations.transcription import LABELLED_PARTS
from annot.formats.midi_tracks import DRUM_CHANNEL, read_tracks
from annot.formats.names import part_in_title
from annot.formats.reading import Event, Reading

MAX_MEGABYTES = 16
_TICKS_PER_BEAT = 500  # at the default 120 beats a minute
_PROGRAMS = {"melody": 73, "bass": 33}
_CHANNELS = [channel for channel in range(16) if channel != DRUM_CHANNEL]
_GAP = "-"  # the marker where labels stop

Timed = tuple[int, int, Any]  # tick, order within the tick, message


def _tick(seconds: float) -> int:
    return round(seconds * 2 * _TICKS_PER_BEAT)


def _note(start: float, end: float, pitch: float, level: float, channel: int) -> Iterator[Timed]:
    note = {"channel": channel, "note": min(round(pitch), 127)}
    velocity = int(np.clip(round(127 * level), 1, 127))
    yield _tick(start), 2, mido.Message("note_on", velocity=velocity, **note)
    yield max(_tick(end), _tick(start) + 1), 0, mido.Message("note_off", **note)


def _messages(name: str, part: Notes | Segments, channel: int) -> Iterator[Timed]:
    yield 0, 0, mido.MetaMessage("track_name", name="all notes" if name == "notes" else name)
    yield 0, 0, mido.Message("program_change", channel=channel, program=_PROGRAMS.get(name, 0))
    if isinstance(part, Notes):
        for (onset, offset, pitch), level in zip(part, np.nan_to_num(part.level, nan=0.7)):
            yield from _note(onset, offset, pitch, level, channel)
        return
    for (start, end, label), following in zip(part, [*part.start_s[1:], math.inf]):
        yield _tick(start), 1, mido.MetaMessage("marker", text=label)
        if _tick(end) < _tick(min(following, end + 1)):
            yield _tick(end), 0, mido.MetaMessage("marker", text=_GAP)
        if name == "key" and (index := key_index(label)) is not None:
            signature = key_label(index).replace(":maj", "").replace(":min", "m")
            yield _tick(start), 1, mido.MetaMessage("key_signature", key=signature)
        elif name == "chords" and (chord := parse_chord(label)):
            for tone in sorted(chord.tones):
                yield from _note(
                    start, end, 48 + (chord.root + chord.bass) % 12 + (tone - chord.bass) % 12, 0.5, channel
                )


def write(transcription: Transcription) -> bytes:
    file = mido.MidiFile(ticks_per_beat=_TICKS_PER_BEAT, charset="utf-8")
    file.tracks.append(mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=500000)]))
    parts: dict[str, Notes | Segments] = {**transcription.all(Notes), **transcription.all(Segments)}
    for number, (name, part) in enumerate(parts.items()):
        timed = sorted(_messages(name, part, _CHANNELS[number % len(_CHANNELS)]), key=lambda event: event[:2])
        waits = np.diff([0, *(tick for tick, _, _ in timed)]).tolist()
        file.tracks.append(mido.MidiTrack(message.copy(time=wait) for (_, _, message), wait in zip(timed, waits)))
    buffer = io.BytesIO()
    file.save(file=buffer)
    return buffer.getvalue()


def read(reading: Reading, data: bytes) -> None:
    """Tracks named as parts are those parts. The rest, less drums, are one more."""
    if len(data) > MAX_MEGABYTES << 20:
        raise reading.error(f"larger than the limit of {MAX_MEGABYTES} MB for MIDI")
    named: list[Event] = []
    unnamed: list[Event] = []
    for number, track in enumerate(read_tracks(data, reading.path)):
        name, place = part_in_title(track.name), f"track {number}"
        name = None if name == "beats" else name
        notes = [Event(place, round(on, 9), round(off, 9), *rest) for on, off, *rest in track.notes.rows()]
        if name in LABELLED_PARTS and (track.markers or not notes):
            ends = [round(time, 9) for time, _ in track.markers[1:]]
            spans = zip(track.markers, [*ends, None])
            reading.add_labels(name, [Event(place, round(t, 9), end, text) for (t, text), end in spans if text != _GAP])
        elif name and name not in LABELLED_PARTS and not track.drums:
            reading.add_notes(name, notes, "midi")
            named += notes
        elif not track.drums:
            unnamed += notes
    if named and unnamed and "notes" not in reading.parts:
        reading.add_notes("notes", named + unnamed, "midi")
    elif unnamed or not reading.parts:
        reading.add_notes(None, unnamed, "midi")

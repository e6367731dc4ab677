"""Writing MIDI: the tempo map, then a track for each part. Chords and keys are named by markers."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Iterator

import numpy as np

from annot.annotations import Notes, Segments, Transcription
from annot.annotations.chords import Chord, parse_chord
from annot.annotations.keys import key_index, signature
from annot.formats.midi import messages as midi
from annot.formats.midi import tempo_map
from annot.formats.midi.messages import File, Message

GAP = "-"  # the marker where labels stop
_PROGRAMS = {"melody": 73, "bass": 33}  # flute; electric bass
_CHANNELS = [channel for channel in range(16) if channel != midi.DRUM_CHANNEL]
_USUAL_LEVEL, _CHORD_LEVEL = 0.7, 0.5
_LOWEST_CHORD_TONE = 48
_RELEASE_VELOCITY = 64

Ticks = Callable[[float], int]  # from seconds


def write(transcription: Transcription) -> bytes:
    timing = tempo_map.of(transcription)
    tracks = [timing.messages()]
    parts: dict[str, Notes | Segments] = {**transcription.all(Notes), **transcription.all(Segments)}
    for number, (name, part) in enumerate(parts.items()):
        messages = _messages(name, part, _CHANNELS[number % len(_CHANNELS)], timing.tick)
        tracks.append(sorted(messages, key=_order))
    return midi.encode(File(format=1, division=timing.ticks_per_quarter, tracks=tracks))


def _order(message: Message) -> tuple[int, int]:
    """Within a tick, what ends comes before what is named, and that before what begins."""
    if message.kind in (midi.MARKER, midi.KEY_SIGNATURE) and message.data != GAP.encode():
        return message.tick, 1
    return message.tick, 2 if message.kind == midi.NOTE_ON else 0


def _messages(name: str, part: Notes | Segments, channel: int, tick: Ticks) -> Iterator[Message]:
    yield Message(0, midi.TRACK_NAME, b"all notes" if name == "notes" else name.encode())
    yield Message(0, midi.PROGRAM, bytes([_PROGRAMS.get(name, 0)]), channel)
    if isinstance(part, Notes):
        for (onset, offset, pitch), level in zip(part, np.nan_to_num(part.level, nan=_USUAL_LEVEL)):
            yield from _note(tick(onset), tick(offset), pitch, level, channel)
        return
    for (start, end, label), following in zip(part, [*part.start_s[1:], math.inf]):
        yield Message(tick(start), midi.MARKER, label.encode())
        if math.isinf(following) or tick(end) < tick(following):
            yield Message(tick(end), midi.MARKER, GAP.encode())
        if name == "key" and (key := key_index(label)) is not None:
            yield Message(tick(start), midi.KEY_SIGNATURE, struct.pack("b?", signature(key), key >= 12))
        elif name == "chords" and (chord := parse_chord(label)):
            for pitch in _voicing(chord):
                yield from _note(tick(start), tick(end), pitch, _CHORD_LEVEL, channel)


def _voicing(chord: Chord) -> list[int]:
    """Close position, above the chord's own bass."""
    bass = _LOWEST_CHORD_TONE + (chord.root + chord.bass) % 12
    return [bass + (tone - chord.bass) % 12 for tone in sorted(chord.tones)]


def _note(start: int, end: int, pitch: float, level: float, channel: int) -> Iterator[Message]:
    key, velocity = min(max(round(pitch), 0), 127), min(max(round(127 * level), 1), 127)
    yield Message(start, midi.NOTE_ON, bytes([key, velocity]), channel)
    yield Message(max(end, start + 1), midi.NOTE_OFF, bytes([key, _RELEASE_VELOCITY]), channel)

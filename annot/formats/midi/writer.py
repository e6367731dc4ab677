"""Writing MIDI: a track with the tempo map, key signatures and sections, then one for each part that sounds."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from annot.annotations import Lyrics, Notes, Segments, Transcription
from annot.annotations.catalogue import SPELLED_PARTS
from annot.annotations.chords import Chord, parse_chord
from annot.formats.midi import messages as midi
from annot.formats.midi import soundless, tempo_map
from annot.formats.midi.keys import key_signatures
from annot.formats.midi.messages import File, Message

HAS_SECTIONS = b"annot: the markers are sections"
AS_WRITTEN = b"annot: the words are as written"  # so that no slash or hyphen is taken for a mark
GAP = "-"  # the marker where labels stop
_PROGRAMS = {"melody": 73, "bass": 33}  # flute; electric bass
_CHANNELS = [channel for channel in range(16) if channel != midi.DRUM_CHANNEL]
_USUAL_LEVEL, _CHORD_LEVEL = 0.7, 0.5
_LOWEST_CHORD_TONE = 48
_RELEASE_VELOCITY = 64

Ticks = Callable[[float], int]  # from seconds


def write(transcription: Transcription) -> bytes:
    timing = tempo_map.of(transcription)
    first = [*timing.messages(), *key_signatures(transcription.key or Segments(), timing.tick)]
    if transcription.sections is not None:
        first += [Message(0, midi.TEXT, HAS_SECTIONS), *_markers(transcription.sections, timing.tick)]
    labels = {name: part for name, part in transcription.all(Segments).items() if name in SPELLED_PARTS}
    parts: dict[str, Notes | Segments] = {**transcription.all(Notes), **labels}
    tracks: dict[str, list[Message]] = {}
    for name, part in parts.items():
        messages = list(_messages(name, part, _CHANNELS[len(tracks) % len(_CHANNELS)], timing.tick))
        if any(message.kind == midi.NOTE_ON for message in messages):
            tracks[name] = messages
        else:
            first += soundless.statements(name, (message for message in messages if message.kind == midi.MARKER))
    if transcription.lyrics:
        tracks.get("melody", first).extend(_words(transcription.lyrics, timing.tick))
    in_order = [sorted(messages, key=_order) for messages in (first, *tracks.values())]
    return midi.encode(File(format=1, division=timing.ticks_per_quarter, tracks=in_order))


def _order(message: Message) -> tuple[int, int]:
    """Within a tick, what ends comes before what is named, and that before what begins."""
    if message.kind in (midi.MARKER, midi.LYRIC) and message.data not in (GAP.encode(), b""):
        return message.tick, 1
    return message.tick, 2 if message.kind == midi.NOTE_ON else 0


def _markers(part: Segments, tick: Ticks) -> Iterator[Message]:
    for (start, end, label), following in zip(part, [*part.start_s[1:], math.inf]):
        yield Message(tick(start), midi.MARKER, label.encode(errors="replace"))
        if math.isinf(following) or tick(end) < tick(following):
            yield Message(tick(end), midi.MARKER, GAP.encode())


def _words(lyrics: Lyrics, tick: Ticks) -> Iterator[Message]:
    """A carriage return follows a line. An empty event ends a word before a pause."""
    yield Message(0, midi.TEXT, AS_WRITTEN)
    for (start, end, _), texts, following in zip(lyrics, lyrics.timed_texts("\r"), [*lyrics.start_s[1:], math.inf]):
        yield from (Message(tick(time_s), midi.LYRIC, text.encode(errors="replace")) for time_s, text in texts)
        if tick(start) < tick(end) and (math.isinf(following) or tick(end) < tick(following)):
            yield Message(tick(end), midi.LYRIC, b"")


def _messages(name: str, part: Notes | Segments, channel: int, tick: Ticks) -> Iterator[Message]:
    yield Message(0, midi.TRACK_NAME, b"all notes" if name == "notes" else name.encode())
    yield Message(0, midi.PROGRAM, bytes([_PROGRAMS.get(name, 0)]), channel)
    if isinstance(part, Notes):
        for (onset, offset, pitch), level in zip(part, np.nan_to_num(part.level, nan=_USUAL_LEVEL)):
            yield from _note(tick(onset), tick(offset), pitch, level, channel)
        return
    yield from _markers(part, tick)
    for start, end, label in part if name == "chords" else ():
        for pitch in _voicing(chord) if (chord := parse_chord(label)) else ():
            yield from _note(tick(start), tick(end), pitch, _CHORD_LEVEL, channel)


def _voicing(chord: Chord) -> list[int]:
    """Close position, above the chord's own bass."""
    bass = _LOWEST_CHORD_TONE + (chord.root + chord.bass) % 12
    return [bass + (tone - chord.bass) % 12 for tone in sorted(chord.tones)]


def _note(start: int, end: int, pitch: float, level: float, channel: int) -> Iterator[Message]:
    key, velocity = min(max(round(pitch), 0), 127), min(max(round(127 * level), 1), 127)
    yield Message(start, midi.NOTE_ON, bytes([key, velocity]), channel)
    yield Message(max(end, start + 1), midi.NOTE_OFF, bytes([key, _RELEASE_VELOCITY]), channel)

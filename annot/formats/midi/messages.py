"""The bytes of a Standard MIDI File, to messages and back.

mido writes them. Its reader drops the time of meta events that it does not know, and refuses unknown chunks.
"""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from annot.errors import AnnotError

# A message's kind is the high half of its status byte, or 0xFF00 plus the type of a meta event.
NOTE_OFF, NOTE_ON, CONTROL, PROGRAM, PRESSURE, BEND = 0x80, 0x90, 0xB0, 0xC0, 0xD0, 0xE0
TEXT, TRACK_NAME, INSTRUMENT_NAME, LYRIC, MARKER, CHANNEL_PREFIX = 0xFF01, 0xFF03, 0xFF04, 0xFF05, 0xFF06, 0xFF20
END_OF_TRACK, TEMPO, TIME_SIGNATURE, KEY_SIGNATURE = 0xFF2F, 0xFF51, 0xFF58, 0xFF59
DRUM_CHANNEL = 9

_META = 0xFF00
_SYSTEM_EXCLUSIVE = (0xF0, 0xF7)
_SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}
_LONGEST_WAIT = (1 << 28) - 1


class Message(NamedTuple):
    """`tick` counts from the start of the track. Meta events have no channel."""

    tick: int
    kind: int
    data: bytes
    channel: int | None = None


class File(NamedTuple):
    """`division` is ticks a quarter note; or, if negative, says how many make a second of SMPTE time."""

    format: int
    division: int
    tracks: list[list[Message]]


def parse(data: bytes, name: object) -> File:
    try:
        start = data.find(b"MThd", 0, 1 << 16)  # RIFF and MacBinary put a header of their own first
        if start < 0:
            raise ValueError("it has no MIDI header")
        chunks = _chunks(data, start)
        _, header = next(chunks)
        if len(header) < 6:
            raise ValueError("its header is too short")
        file_format, track_count, division = struct.unpack_from(">HHh", header)
        if division == 0 or (division < 0 and not division & 0xFF):
            raise ValueError("its header gives no length of a tick")
        bodies = (body for kind, body in chunks if kind == b"MTrk")
        return File(file_format, division, [_track(next(bodies), number) for number in range(1, track_count + 1)])
    except ValueError as damage:
        raise AnnotError(f"{name}: not a readable MIDI file ({damage})") from None


def _chunks(data: bytes, at: int) -> Iterator[tuple[bytes, bytes]]:
    """Asking for more than there are is an error."""
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(">4sI", data, at)
        if at + 8 + size > len(data):
            break
        yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size
    raise ValueError("it ends early")


def _track(body: bytes, number: int) -> list[Message]:
    messages: list[Message] = []
    stream, tick, running_status = io.BytesIO(body), 0, 0

    def take(count: int) -> bytes:
        if len(taken := stream.read(count)) < count:
            raise ValueError(f"track {number} ends within an event")
        return taken

    def take_number() -> int:
        """Seven bits a byte, until one whose top bit is clear."""
        value = 0
        for _ in range(4):
            (byte,) = take(1)
            value = value << 7 | byte & 0x7F
            if byte < 0x80:
                return value
        raise ValueError(f"track {number} has a number of over four bytes at byte {stream.tell()}")

    while stream.tell() < len(body):
        tick += take_number()
        (status,) = take(1)
        if status < 0x80:  # a data byte: the last status still holds
            if not running_status:
                raise ValueError(f"track {number} has data without a status at byte {stream.tell()}")
            status = running_status
            stream.seek(-1, io.SEEK_CUR)
        if status == 0xFF:
            kind = _META | take(1)[0]
            messages.append(Message(tick, kind, take(take_number())))
            if kind == END_OF_TRACK:
                break
        elif status in _SYSTEM_EXCLUSIVE:
            take(take_number())
        elif status > 0xF0:
            take(_SYSTEM_DATA_BYTES.get(status, 0))
        else:
            running_status, kind = status, status & 0xF0
            data = take(1 if kind in (PROGRAM, PRESSURE) else 2)
            if not data.isascii():
                data = bytes(min(byte, 127) for byte in data)
            messages.append(Message(tick, kind, data, status & 0x0F))
    return messages


def encode(file: File) -> bytes:
    """Each track's messages must be in order of time."""
    import mido

    def timed(wait: int, message: Message) -> mido.messages.BaseMessage:
        if wait > _LONGEST_WAIT:
            raise AnnotError("a silence is too long for a MIDI file")
        if message.channel is None:
            return mido.UnknownMetaMessage(message.kind - _META, message.data, time=wait)
        return mido.Message.from_bytes([message.kind | message.channel, *message.data], time=wait)

    tracks = [map(timed, np.diff([m.tick for m in track], prepend=0).tolist(), track) for track in file.tracks]
    written = io.BytesIO()
    mido.MidiFile(type=file.format, ticks_per_beat=file.division, tracks=tracks).save(file=written)
    return written.getvalue()

"""The tracks of a MIDI file, with times in seconds."""

from __future__ import annotations

import bisect
import io
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import mido

from annot.annotations import Notes
from annot.errors import AnnotError

DRUM_CHANNEL = 9
_REGISTERED_PARAMETER = (101, 100)
_DATA_ENTRY = 6


@dataclass
class Track:
    """One instrument's playing. A note's `level` is its velocity / 127."""

    notes: Notes
    program: int = 0
    name: str = ""
    drums: bool = False
    controls: list[tuple[float, int, int]] = field(default_factory=list)  # time, controller, value
    bends: list[tuple[float, float]] = field(default_factory=list)  # time, semitones
    markers: list[tuple[float, str]] = field(default_factory=list)  # time, text


def read_tracks(data: bytes, name: object) -> list[Track]:
    try:
        file = mido.MidiFile(file=io.BytesIO(data), clip=True)
    except (OSError, EOFError, ValueError, KeyError, IndexError, mido.KeySignatureError) as error:
        raise AnnotError(f"{name}: not a readable MIDI file ({error or 'it ends early'})") from None
    seconds = _clock(file, name)
    return [_read_track(messages, seconds) for messages in file.tracks]


def _clock(file: Any, name: object) -> Callable[[int], float]:
    """Ticks to seconds, by the tempo changes of all tracks."""
    if file.ticks_per_beat <= 0:
        raise AnnotError(f"{name}: MIDI files timed in SMPTE frames are not supported")
    changes = []
    for messages in file.tracks:
        tick = 0
        for message in messages:
            tick += message.time
            if message.type == "set_tempo":
                changes.append((tick, message.tempo))
    ticks, times, tick_lengths = [0], [0.0], [0.5 / file.ticks_per_beat]
    for tick, tempo in sorted(changes, key=lambda change: change[0]):
        times.append(times[-1] + (tick - ticks[-1]) * tick_lengths[-1])
        ticks.append(tick)
        tick_lengths.append(tempo / 1e6 / file.ticks_per_beat)

    def seconds(tick: int) -> float:
        i = bisect.bisect_right(ticks, tick) - 1
        return times[i] + (tick - ticks[i]) * tick_lengths[i]

    return seconds


def _read_track(messages: Any, seconds: Callable[[int], float]) -> Track:
    track = Track(Notes(), name=messages.name.strip())
    held: dict[tuple[int, int], deque[tuple[float, int]]] = defaultdict(deque)
    controllers: dict[int, int] = {}
    rows, channels = [], set()
    tick, time_s, bend_range = 0, 0.0, 2
    for message in messages:
        tick += message.time
        time_s = seconds(tick)
        if message.type == "note_on" and message.velocity:
            held[message.channel, message.note].append((time_s, message.velocity))
            channels.add(message.channel)
        elif message.type in ("note_on", "note_off") and held[message.channel, message.note]:
            onset_s, velocity = held[message.channel, message.note].popleft()
            rows.append((onset_s, time_s, message.note, float("nan"), velocity / 127))
        elif message.type == "program_change" and not channels:
            track.program = message.program
        elif message.type == "control_change":
            controllers[message.control] = message.value
            if message.control == _DATA_ENTRY and all(controllers.get(c) == 0 for c in _REGISTERED_PARAMETER):
                bend_range = message.value
            track.controls.append((time_s, message.control, message.value))
        elif message.type == "pitchwheel":
            track.bends.append((time_s, bend_range * message.pitch / 8192))
        elif message.type == "marker":
            track.markers.append((time_s, message.text))
    for (_, pitch), starts in held.items():  # notes never released last to the end of the track
        rows += [(onset_s, time_s, pitch, float("nan"), velocity / 127) for onset_s, velocity in starts]
    track.notes = Notes.from_rows(row for row in rows if row[1] > row[0])
    track.drums = channels == {DRUM_CHANNEL}
    return track

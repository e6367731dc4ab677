"""What the tracks of a MIDI file play, with times in seconds."""

from __future__ import annotations

import bisect
import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from annot.annotations import Notes
from annot.charsets import decode_together
from annot.formats.midi import messages as midi
from annot.formats.midi.messages import File, Message
from annot.formats.midi.tempo_map import ON_THE_BEATS

Clock = Callable[[int], float]  # ticks to seconds

_REGISTERED_PARAMETER = (101, 100)  # both 0 selects the range of the pitch wheel
_DATA_ENTRY = 6
SUSTAIN_PEDAL, _RESET_CONTROLLERS = 64, 121
_RELEASE, _SILENCE = 0, -1  # in place of a velocity: of one note, and of all
_ENDS_ALL_NOTES = (120, 123, 124, 125, 126, 127)  # all sound off, all notes off, and the changes of mode


@dataclass
class Track:
    """One instrument's playing. A note's `level` is its velocity / 127, and it ends when its key is let go."""

    notes: Notes
    program: int = 0
    name: str = ""
    drums: bool = False
    controls: list[tuple[float, int, int]] = field(default_factory=list)  # time, controller, value
    bends: list[tuple[float, float]] = field(default_factory=list)  # time, semitones
    markers: list[tuple[float, str]] = field(default_factory=list)  # time, text


def read_tracks(data: bytes, name: object) -> list[Track]:
    """One for each track of the file, in its order."""
    file = midi.parse(data, name)
    return list(map(played, file.tracks, clocks(file)))


def pedalling(tracks: Iterable[Track]) -> list[tuple[float, bool]]:
    """Each time that the sustain pedal moves, and whether it is then down."""
    controls = (control for track in tracks for control in track.controls)
    moves = [
        (time_s, controller == SUSTAIN_PEDAL and value >= 64)
        for time_s, controller, value in controls
        if controller in (SUSTAIN_PEDAL, _RESET_CONTROLLERS)
    ]
    return sorted(moves, key=lambda move: move[0]) if any(is_down for _, is_down in moves) else []


def sustained(notes: Notes, pedal: list[tuple[float, bool]]) -> Notes:
    """As they sound: a note that is let go under the pedal lasts until that rises, or its key is struck again."""
    times_s, is_down = np.array([(-np.inf, False), *pedal]).T
    rises_s = np.append(times_s[is_down == 0], max(notes.last_s, times_s[-1]))
    is_held = is_down[np.searchsorted(times_s, notes.offset_s, side="right") - 1] == 1
    offset_s = np.where(is_held, rises_s[np.searchsorted(rises_s, notes.offset_s)], notes.offset_s)
    by_key = np.lexsort((notes.onset_s, notes.pitch))
    is_struck_again = (np.diff(notes.pitch[by_key]) == 0) & (np.diff(notes.onset_s[by_key]) > 0)
    earlier, later = by_key[:-1][is_struck_again], by_key[1:][is_struck_again]
    offset_s[earlier] = np.minimum(offset_s[earlier], notes.onset_s[later])
    return replace(notes, offset_s=offset_s)


def clocks(file: File) -> list[Clock]:
    """One for each track. They share their tempo changes, except in format 2, where each is a piece of its own."""
    if file.format == 2:
        return [_clock(track, file.division) for track in file.tracks]
    shared = _clock([message for track in file.tracks for message in track], file.division)
    if any(message.data == ON_THE_BEATS for track in file.tracks[:1] for message in track):
        return [lambda tick: round(shared(tick), 3)] * len(file.tracks)  # annot's own milliseconds, as they were
    return [shared] * len(file.tracks)


def _clock(messages: list[Message], division: int) -> Clock:
    if division < 0:
        frames_per_s, ticks_per_frame = -(division >> 8), division & 0xFF
        ticks_per_s = ticks_per_frame * (30000 / 1001 if frames_per_s == 29 else frames_per_s)
        return lambda tick: tick / ticks_per_s
    ticks, times, tick_lengths = [0], [0.0], [0.5 / division]
    changes = [message for message in messages if message.kind == midi.TEMPO and len(message.data) >= 3]
    for change in sorted(changes, key=lambda change: change.tick):
        times.append(times[-1] + (change.tick - ticks[-1]) * tick_lengths[-1])
        ticks.append(change.tick)
        tick_lengths.append(int.from_bytes(change.data[:3], "big") / 1e6 / division)

    def seconds(tick: int) -> float:
        i = bisect.bisect_right(ticks, tick) - 1
        return times[i] + (tick - ticks[i]) * tick_lengths[i]

    return seconds


def texts(messages: list[Message], kind: int) -> list[tuple[int, str]]:
    """Each with its tick."""
    found = [message for message in messages if message.kind == kind]
    return list(zip((m.tick for m in found), decode_together([m.data.replace(b"\0", b"") for m in found])))


def played(messages: list[Message], seconds: Clock) -> Track:
    name = next((text.strip() for _, text in texts(messages, midi.TRACK_NAME)), "")
    markers = [(round(seconds(tick), 9), text.strip()) for tick, text in texts(messages, midi.MARKER)]
    track = Track(_notes(messages, seconds), name=name, markers=markers)
    controllers: dict[int, int] = {}
    channels, bend_range = set(), 2
    for message in messages:
        tick, kind, data, channel = message
        if kind == midi.NOTE_ON and data[1]:
            channels.add(channel)
        elif kind == midi.PROGRAM and not channels:
            track.program = data[0]
        elif kind == midi.CONTROL:
            controller, value = data
            controllers[controller] = value
            if controller == _DATA_ENTRY and all(controllers.get(c) == 0 for c in _REGISTERED_PARAMETER):
                bend_range = value
            if controller == _RESET_CONTROLLERS and track.bends:
                track.bends.append((seconds(tick), 0.0))
            track.controls.append((seconds(tick), controller, value))
        elif kind == midi.BEND:
            wheel = (data[1] << 7 | data[0]) - 8192
            track.bends.append((seconds(tick), bend_range * wheel / 8192))
    track.drums = channels == {midi.DRUM_CHANNEL}
    return track


def _notes(messages: list[Message], seconds: Clock) -> Notes:
    by_key: dict[tuple[int | None, int], list[tuple[int, int]]] = defaultdict(list)
    for tick, kind, data, channel in messages:
        if kind in (midi.NOTE_ON, midi.NOTE_OFF):
            by_key[channel, data[0]].append((tick, data[1] if kind == midi.NOTE_ON else _RELEASE))
        elif kind == midi.CONTROL and data[0] in _ENDS_ALL_NOTES:
            for key in (key for key in by_key if key[0] == channel):
                by_key[key].append((tick, _SILENCE))
    return Notes.from_rows(
        (seconds(struck), seconds(released), pitch, math.nan, velocity / 127)
        for (_, pitch), moves in by_key.items()
        for struck, released, velocity in _strokes([*moves, (messages[-1].tick, _SILENCE)])
        if seconds(released) > seconds(struck)
    )


def _strokes(moves: list[tuple[int, int]]) -> Iterator[tuple[int, int, int]]:
    """From one key's ticks and velocities to its notes. Of two that overlap, the earlier ends first.

    A note whose release is missing ends when the key is struck again, and takes no other note's release.
    """
    unreleased: list[int] = []
    orphans: set[int] = set()
    for number, (tick, velocity) in enumerate(moves):
        if velocity == _SILENCE:
            orphans.update(move for move in unreleased if moves[move][0] < tick)
            unreleased = [move for move in unreleased if move not in orphans]
        elif velocity != _RELEASE:
            unreleased.append(number)
        elif unreleased:  # a note struck at this very tick comes after, if there is another to release
            is_early = len(unreleased) > 1 and moves[unreleased[-1]][0] == tick
            unreleased.pop(-2 if is_early else -1)
    held: deque[tuple[int, int]] = deque()
    orphan = None
    for number, (tick, velocity) in enumerate(moves):
        if orphan and velocity != _RELEASE:
            yield orphan[0], tick, orphan[1]
            orphan = None
        if number in orphans:
            orphan = tick, velocity
        elif velocity > 0:
            held.append((tick, velocity))
        elif velocity == _RELEASE and held:
            struck, loudness = held.popleft()
            yield struck, tick, loudness

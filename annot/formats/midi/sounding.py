"""Notes as they sound: lengthened by the sustain pedal, and at the pitch where the wheel is held."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from annot.annotations import Notes
from annot.formats.midi import messages as midi
from annot.formats.midi.messages import File, Message
from annot.formats.midi.tracks import SUSTAIN_PEDAL, Clock, Track, clocks, pedalling, played, sustained

_PIANOS = range(8)  # of General MIDI's programs
_HELD_WITHIN = 0.25  # semitones


def changes_the_sound(message: Message) -> bool:
    return message.kind == midi.BEND or (message.kind == midi.CONTROL and message.data[0] == SUSTAIN_PEDAL)


def by_channel(file: File) -> list[dict[int, Track]]:
    """For each track, its channels. A track without notes may hold the pedal and the wheel of the others."""
    unplayed = [m for track in file.tracks if all(m.kind != midi.NOTE_ON for m in track) for m in track]
    shared = [message for message in unplayed if message.channel is not None and file.format != 2]
    return [_channels(messages, shared, clock) for messages, clock in zip(file.tracks, clocks(file))]


def _channels(messages: list[Message], shared: list[Message], clock: Clock) -> dict[int, Track]:
    own = defaultdict(list)
    for message in sorted([*shared, *messages], key=lambda message: message.tick):
        if message.channel not in (None, midi.DRUM_CHANNEL):
            own[message.channel].append(message)
    ending = [Message(message.tick, midi.END_OF_TRACK, b"") for message in messages[-1:]]
    tracks = {channel: played(its_own + ending, clock) for channel, its_own in own.items()}
    return {channel: track for channel, track in tracks.items() if channel is not None and len(track.notes)}


def pedal_of(channel: int, track: Track, everyone: list[tuple[int, Track]], is_line: bool) -> list[tuple[float, bool]]:
    """Its own; else that of its channel. A piano's hands are often two channels, and only one has the pedal."""
    alike = [(number, other) for number, other in everyone if other.program == track.program]
    is_hand = track.program in _PIANOS and not is_line
    return pedalling([track]) or pedalling(other for number, other in alike if number == channel or is_hand)


def as_it_sounds(track: Track, pedal: list[tuple[float, bool]]) -> Notes:
    lengthened = sustained(track.notes, pedal) if pedal else track.notes
    return replace(lengthened, pitch=track.notes.pitch + _held_bends(track))


def _held_bends(track: Track) -> list[float]:
    """For each note, where the wheel stays for most of it. A scoop, a slide or a vibrato leaves the key's pitch."""
    if not any(semitones for _, semitones in track.bends):
        return [0.0] * len(track.notes)
    time_s, semitones = np.array([(-np.inf, 0), *track.bends]).T
    held = []
    for onset_s, offset_s, _ in track.notes:
        first, stop = np.searchsorted(time_s, onset_s, "right") - 1, np.searchsorted(time_s, offset_s)
        bends, lasting_s = semitones[first:stop], np.diff([onset_s, *time_s[first + 1 : stop], offset_s])
        usual = np.quantile(bends, 0.5, weights=lasting_s, method="inverted_cdf")
        is_held = lasting_s @ (np.abs(bends - usual) <= _HELD_WITHIN) > (offset_s - onset_s) / 2
        held.append(round(float(usual), 2) if is_held else 0.0)
    return held

"""Which of a MIDI file's tracks or channels are which parts."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from annot.annotations import Notes
from annot.annotations.catalogue import SPELLED_PARTS, is_pitched, read_labels
from annot.annotations.originals import Original
from annot.annotations.transcription import Performer
from annot.formats.midi import messages as midi
from annot.formats.midi import sounding
from annot.formats.midi.implied import implied_parts
from annot.formats.midi.messages import File, Message
from annot.formats.midi.soundless import stated_parts
from annot.formats.midi.tracks import Track, clocks, played, texts
from annot.formats.midi.words import read_words
from annot.formats.midi.writer import GAP, HAS_SECTIONS
from annot.formats.names import part_mentioned, part_named
from annot.formats.reading import RawEvent, Reading, look_like_sections, mostly

MAX_MEGABYTES = 16
_DRUMS = re.compile(r"(?i)(?<!steel )\b(drums?|drum ?(kit|set)|percussion|kick|snare)\b")
_MOST_OVERLAP = 0.1  # the share of one track's notes that may sound with another's, if they take turns
_BASS_PROGRAMS = range(32, 40)  # of General MIDI


class Player(NamedTuple):
    """A track, or a channel of a format 0 file, less its drums. `is_exact` if its whole name is the part's."""

    place: str
    track: Track
    part: str | None
    is_exact: bool

    @property
    def notes(self) -> list[RawEvent]:
        rows = self.track.notes.rows()
        return [
            RawEvent(self.place, round(on, 9), round(off, 9), pitch, level=level) for on, off, pitch, _, level in rows
        ]

    @property
    def labels(self) -> list[RawEvent]:
        starts = [time_s for time_s, _ in self.track.markers]
        spans = zip(self.track.markers, [*starts[1:], None])
        return [RawEvent(self.place, start, end, label) for (start, label), end in spans if label != GAP]


def read(reading: Reading, data: bytes) -> None:
    """Players named as parts are those parts. The rest are one more."""
    if len(data) > MAX_MEGABYTES << 20:
        raise reading.error(f"larger than the limit of {MAX_MEGABYTES} MB for MIDI")
    file = midi.parse(data, reading.path)
    players = players_of(file)
    heard = _as_they_sound(file, players, with_pedal=not reading.hints.key_releases)
    _add_parts(reading, file, heard)
    reading.facts["implied"] = implied_parts(file, Notes.joined(player.track.notes for player in players))
    tracks = (player.track for player in players if len(player.track.notes))
    reading.facts["performers"] = tuple(Performer(track.name, track.program, track.notes) for track in tracks)
    if any(one.track.notes != keyed.track.notes for one, keyed in zip(heard, players)):
        by_keys = Reading(reading.path, reading.name, reading.hints)
        _add_parts(by_keys, file, players)
        pairs = ((part, by_keys.parts[name]) for name, part in reading.parts.items() if isinstance(part, Notes))
        reading.facts["keyed"] = tuple(pairs)
    reading.original = Original("smf", reading.path, None, (), tuple(_unread(file)))


def _unread(file: File) -> Iterator[str]:
    """What no part holds, and so no conversion keeps."""
    messages = [message for track in file.tracks for message in track]
    if any(message.kind == midi.NOTE_ON and message.channel == midi.DRUM_CHANNEL for message in messages):
        yield "drums"
    if any(message.kind in (midi.CONTROL, midi.BEND) for message in messages):
        yield "controllers and the pitch wheel"


def players_of(file: File) -> list[Player]:
    return list(_channels(file) if file.format == 0 and len(file.tracks) == 1 else _tracks(file))


def _add_parts(reading: Reading, file: File, players: list[Player]) -> None:
    players = _with_turns_joined(players)
    chosen = _chosen(reading, players)
    named: list[RawEvent] = []
    rest: list[Player] = []
    for player in players:
        if player.place not in chosen:
            rest.append(player)
        elif player.part in SPELLED_PARTS:
            reading.add_labels(player.part, player.labels)
        else:
            reading.add_notes(player.part, player.notes, "midi")
            named += player.notes
    for part, stated in stated_parts(file).items():
        if part in SPELLED_PARTS:
            reading.add_labels(part, Player("track 1", Track(Notes(), markers=stated), part, True).labels)
        else:
            reading.add_notes(part, [], "midi")
    _add_texts(reading, file, players)
    _add_the_rest(reading, [player for player in rest if len(player.track.notes)], named)


def _tracks(file: File) -> Iterator[Player]:
    for number, (messages, clock) in enumerate(zip(file.tracks, clocks(file)), 1):
        track = played(_without_drums(messages), clock)
        had_only_drums = not len(track.notes) and any(message.kind == midi.NOTE_ON for message in messages)
        instruments = [text.strip() for _, text in texts(messages, midi.INSTRUMENT_NAME)]
        name = _title_as_name(track) if number == 1 or file.format == 2 else track.name
        if not had_only_drums:
            yield from _player(f"track {number}", track, [name, *instruments])


def _channels(file: File) -> Iterator[Player]:
    """In format 0 a name belongs to a channel by the prefix before it, which holds until the next channel message."""
    (messages,), (clock,) = file.tracks, clocks(file)
    by_channel: dict[int, list[Message]] = defaultdict(list)
    names: dict[int | None, list[str]] = defaultdict(list)
    prefix = None
    for message in _without_drums(messages):
        if message.channel is not None:
            by_channel[message.channel].append(message)
            prefix = None
        elif message.kind == midi.CHANNEL_PREFIX and message.data:
            prefix = message.data[0]
        elif message.kind in (midi.TRACK_NAME, midi.INSTRUMENT_NAME):
            names[prefix] += [text.strip() for _, text in texts([message], message.kind)]
    ending = [message for message in messages[-1:] if message.channel is None]
    tracks = {channel: played(own + ending, clock) for channel, own in sorted(by_channel.items())}
    tracks = {channel: track for channel, track in tracks.items() if len(track.notes)}
    if len(tracks) <= 1 and not names.keys() & tracks.keys():  # then the file's own name may be the part's
        yield from _tracks(file)
        return
    for channel, track in tracks.items():
        yield from _player(f"channel {channel + 1}", track, names[channel])


def _without_drums(messages: list[Message]) -> list[Message]:
    return [message for message in messages if message.channel != midi.DRUM_CHANNEL]


def _title_as_name(track: Track) -> str:
    """The first track's name is the piece's title, unless it is just a part's name and the track holds something."""
    is_in_use = len(track.notes) or (track.markers and part_named(track.name) in SPELLED_PARTS)
    return track.name if is_in_use and part_named(track.name) else ""


def _player(place: str, track: Track, names: list[str]) -> Iterator[Player]:
    name = next(filter(None, names), "")
    track = replace(track, name=track.name or name)
    if _DRUMS.search(name):
        return
    player = Player(place, track, part_named(name) or part_mentioned(name), is_exact=bool(part_named(name)))
    yield player if _holds_its_part(player) else player._replace(part=None)


def _holds_its_part(player: Player) -> bool:
    """A track called `Keys` is seldom the key, and an empty one is an empty part only under the part's very name."""
    if player.part in SPELLED_PARTS and player.labels:
        texts = [label.value for label in player.labels]
        understood = read_labels(player.part, texts).understood
        return mostly(text in understood for text in texts)
    if player.part in SPELLED_PARTS:
        return not len(player.track.notes) and player.track.name.lower() == player.part
    return is_pitched(player.part) and (player.is_exact or len(player.track.notes) > 0)


def _as_they_sound(file: File, players: list[Player], with_pedal: bool) -> list[Player]:
    if not any(sounding.changes_the_sound(message) for track in file.tracks for message in track):
        return players
    tracks = sounding.by_channel(file)
    everyone = [item for channels in tracks for item in channels.items()]
    heard = []
    for player in players:
        kind, number = player.place.split()
        channels = tracks[int(number) - 1] if kind == "track" else {int(number) - 1: tracks[0][int(number) - 1]}
        notes = []
        for channel, track in channels.items():
            pedal = sounding.pedal_of(channel, track, everyone, is_line=player.part in ("melody", "bass"))
            notes.append(sounding.as_it_sounds(track, pedal if with_pedal else []))
        heard.append(player._replace(track=replace(player.track, notes=Notes.joined(notes))))
    return heard


def _with_turns_joined(players: list[Player]) -> list[Player]:
    """Tracks that are named alike and take turns, as a verse's and a chorus's do, are one line."""
    joined: list[Player] = []
    for player in players:
        alike = (n for n, other in enumerate(joined) if (other.part, other.is_exact) == (player.part, player.is_exact))
        first = next(alike, None) if is_pitched(player.part) else None
        if first is not None and _take_turns(joined[first].track.notes, player.track.notes):
            notes = Notes.joined([joined[first].track.notes, player.track.notes])
            joined[first] = joined[first]._replace(track=replace(joined[first].track, notes=notes))
        else:
            joined.append(player)
    return joined


def _take_turns(ours: Notes, theirs: Notes) -> bool:
    middles_s = np.sort((theirs.onset_s + theirs.offset_s) / 2)
    return bool(len(ours) and len(theirs) and np.mean(ours.index_at(middles_s) >= 0) < _MOST_OVERLAP)


def _chosen(reading: Reading, players: list[Player]) -> set[str]:
    """The place of each part's player: one with something in it, then one with the very name, then the first."""

    def standing(player: Player) -> tuple[bool, bool]:
        return bool(len(player.track.notes) or player.track.markers), player.is_exact

    chosen = set()
    for part in dict.fromkeys(player.part for player in players if player.part):
        best, *others = sorted((player for player in players if player.part == part), key=standing, reverse=True)
        chosen.add(best.place)
        if others and standing(others[0]) == standing(best):
            reading.warn(f"holds {part} more than once; the first is used ({best.place})")
    return chosen


def _add_texts(reading: Reading, file: File, players: list[Player]) -> None:
    """The markers of the first track may be sections. The last ends with the music."""
    if file.tracks and not any(player.place == "track 1" and player.part in SPELLED_PARTS for player in players):
        markers = [message for message in file.tracks[0] if message.kind == midi.MARKER]
        end = max((track[-1].tick for track in file.tracks if track), default=0)
        markers += [Message(end, midi.MARKER, GAP.encode()) for last in markers[-1:] if last.tick < end]
        sections = Player("track 1", played(markers, clocks(file)[0]), None, is_exact=False).labels
        is_stated = any(message.data == HAS_SECTIONS for message in file.tracks[0])
        if is_stated or (len(sections) > 1 and (reading.part == "sections" or look_like_sections(sections))):
            reading.add_labels("sections", sections)
    if words := read_words(file):
        reading.add_labels("lyrics", words)


def _add_the_rest(reading: Reading, rest: list[Player], named: list[RawEvent]) -> None:
    unnamed = [note for player in rest for note in player.notes]
    if named and unnamed and "notes" not in reading.parts:
        reading.add_notes("notes", named + unnamed, "midi")
    elif unnamed or not reading.parts:
        basses = [p for p in rest if p.place.startswith("channel") and p.track.program in _BASS_PROGRAMS]
        reading.add_notes(None, unnamed, "midi")
        if len(rest) > 1:
            reading.note(f"{rest[0].place} and {len(rest) - 1} more are not named as parts, and are read as one")
        if len(basses) == 1 and "bass" not in reading.parts and not reading.name.is_firm:
            reading.note(f"{basses[0].place} is read as bass too, for its instrument")
            reading.add_notes("bass", basses[0].notes, "midi")

"""Parts with nothing to play, such as the key. They are texts in the first track, since a DAW would show empty ones."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from annot.annotations.catalogue import SPELLED_PARTS, is_pitched
from annot.formats.midi import messages as midi
from annot.formats.midi.messages import File, Message
from annot.formats.midi.tracks import clocks

_STATEMENT = re.compile(r"annot: part (\S+)(?: (.+))?")


def statements(part: str, markers: Iterable[Message]) -> Iterator[Message]:
    name = f"annot: part {part}".encode()
    yield Message(0, midi.TEXT, name)
    yield from (Message(marker.tick, midi.TEXT, name + b" " + marker.data) for marker in markers)


def stated_parts(file: File) -> dict[str, list[tuple[float, str]]]:
    """The times and labels of each."""
    parts: dict[str, list[tuple[float, str]]] = {}
    clock = clocks(file)[0] if file.tracks else float
    for message in file.tracks[0] if file.tracks else ():
        match = message.kind == midi.TEXT and _STATEMENT.fullmatch(message.data.decode(errors="replace"))
        if match and (match[1] in SPELLED_PARTS or is_pitched(match[1])):
            parts.setdefault(match[1], []).extend([(round(clock(message.tick), 9), match[2])] if match[2] else [])
    return parts

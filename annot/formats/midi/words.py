"""The words of a MIDI file: its lyric events, or the text events of a karaoke file."""

from __future__ import annotations

import re

from annot.annotations.scripts import is_unspaced
from annot.formats import syllables
from annot.formats.midi import messages as midi
from annot.formats.midi.messages import File
from annot.formats.midi.tracks import clocks, texts
from annot.formats.midi.writer import AS_WRITTEN
from annot.formats.reading import RawEvent

_KARAOKE = "@"  # starts each line of its header
_NOT_SUNG = re.compile(r"\{[@#].*?\}|~|^\s*[-_]+(?=\s*$)")  # tags, and marks of a syllable that is held
_RARE = 0.1  # of the events


def read_words(file: File) -> list[RawEvent]:
    """From the track that has most."""
    remarks = [message.data for track in file.tracks for message in track if message.kind == midi.TEXT]
    is_karaoke = any(remark.startswith(_KARAOKE.encode()) for remark in remarks)
    candidates = (
        [(clock(tick), text) for tick, text in texts(track, kind) if not (is_karaoke and text.startswith(_KARAOKE))]
        for track, clock in zip(file.tracks, clocks(file))
        for kind in ((midi.LYRIC, midi.TEXT) if is_karaoke else (midi.LYRIC,))
    )
    sung = max(candidates, key=len, default=[])
    written = [text for _, text in sung]
    found: list[RawEvent] = []
    for number, ((time_s, _), text) in enumerate(
        zip(sung, written if AS_WRITTEN in remarks else _unmarked(written)), 1
    ):
        if text:
            found.append(RawEvent(f"lyric {number}", round(time_s, 9), None, text.replace("\r", "\n")))
        elif found:
            found[-1] = found[-1]._replace(end=round(time_s, 9))
    return syllables.words(found)


def _unmarked(events: list[str]) -> list[str]:
    """A slash starts a line, and a hyphen joins. Where few events have a space, any other ends a word."""
    events = [_NOT_SUNG.sub("", re.sub(r"^[/\\]+|[/\\]+$", "\n", text)) for text in events]
    has_spaces = sum(text.strip(" ") != text for text in events) > _RARE * sum(map(bool, events))
    are_hyphens_spaced = sum(text.endswith("- ") for text in events) > 2 + _RARE * len(events)
    ended = [text if has_spaces or is_unspaced(text) or text[-1:] in "-" else f"{text} " for text in events]
    hyphen = r"- ?(?=\0)| ?(\0+)-(?=\w)" if are_hyphens_spaced else r"-(?=\0+[^\s\0])| ?(\0+)-(?=\w)"
    return re.sub(hyphen, r"\1", "\0".join(ended)).split("\0")

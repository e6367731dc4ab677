"""The words of a MIDI file: its lyric events, or the text events of a karaoke file."""

from __future__ import annotations

import re

from annot.annotations.scripts import is_unspaced
from annot.charsets import decode_together
from annot.formats import syllables
from annot.formats.midi import messages as midi
from annot.formats.midi.messages import File
from annot.formats.midi.tracks import clocks
from annot.formats.midi.writer import AS_WRITTEN
from annot.formats.reading import Event

_KARAOKE = b"@"  # starts each line of its header
_NOT_SUNG = re.compile(r"\{[@#].*?\}|~|^\s*[-_]+(?=\s*$)")  # tags, and marks of a syllable that is held
_RARE = 0.1  # of the events


def read_words(file: File) -> list[Event]:
    """From the track that has most."""
    is_karaoke = any(m.kind == midi.TEXT and m.data.startswith(_KARAOKE) for track in file.tracks for m in track)
    kinds = (midi.LYRIC, midi.TEXT) if is_karaoke else (midi.LYRIC,)
    candidates = [
        [(clock(m.tick), m.data.replace(b"\0", b"")) for m in track if m.kind == kind]
        for track, clock in zip(file.tracks, clocks(file))
        for kind in kinds
    ]
    if is_karaoke:
        candidates = [[row for row in rows if not row[1].startswith(_KARAOKE)] for rows in candidates]
    sung = max(candidates, key=len, default=[])
    texts = decode_together([data for _, data in sung])
    is_ours = any(message.data == AS_WRITTEN for track in file.tracks for message in track)
    found: list[Event] = []
    for number, ((time_s, _), text) in enumerate(zip(sung, texts if is_ours else _without_marks(texts)), 1):
        if text:
            found.append(Event(f"lyric {number}", round(time_s, 9), None, text.replace("\r", "\n")))
        elif found:
            found[-1] = found[-1]._replace(end=round(time_s, 9))
    return syllables.words(found)


def _without_marks(texts: list[str]) -> list[str]:
    """A slash starts a line, and a hyphen joins. Where few events have a space, any other ends a word."""
    texts = [_NOT_SUNG.sub("", re.sub(r"^[/\\]+|[/\\]+$", "\n", text)) for text in texts]
    has_spaces = sum(text.strip(" ") != text for text in texts) > _RARE * sum(map(bool, texts))
    are_hyphens_spaced = sum(text.endswith("- ") for text in texts) > 2 + _RARE * len(texts)
    ended = [text if has_spaces or is_unspaced(text) or text[-1:] in "-" else f"{text} " for text in texts]
    hyphen = r"- ?(?=\0)| ?(\0+)-(?=\w)" if are_hyphens_spaced else r"-(?=\0+[^\s\0])| ?(\0+)-(?=\w)"
    return re.sub(hyphen, r"\1", "\0".join(ended)).split("\0")

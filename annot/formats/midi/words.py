"""The words of a MIDI file: its lyric events, or the text events of a karaoke file."""

from __future__ import annotations

import re

from annot.charsets import decode_together
from annot.formats import syllables
from annot.formats.midi import messages as midi
from annot.formats.midi.messages import File
from annot.formats.midi.tracks import clocks
from annot.formats.reading import Event

_KARAOKE = b"@"  # starts each line of its header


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
    has_spaces = any(text != text.strip() for text in texts)
    found: list[Event] = []
    for number, ((time_s, _), text) in enumerate(zip(sung, texts), 1):
        text = re.sub(r"\r\n?|^[/\\]" if is_karaoke else r"\r\n?", "\n", text)
        if text:
            found.append(Event(f"lyric {number}", round(time_s, 9), None, text if has_spaces else f"{text} "))
        elif found:
            found[-1] = found[-1]._replace(end=round(time_s, 9))
    return syllables.words(found)

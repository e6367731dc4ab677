"""LRC, the timed lyrics of players and karaoke programs."""

from __future__ import annotations

import re

from annot.annotations import Transcription
from annot.annotations.lrc_tags import NO_TAG
from annot.errors import AnnotError

_PAUSE_S = 1.0  # after which a line is taken off the screen
_LIKE_A_TAG = re.compile(r"(?<=[<\[])(?=\d+:)")


def _clock(seconds: float) -> str:
    minutes, hundredths = divmod(round(100 * max(seconds, 0)), 6000)
    return f"{minutes:02}:{hundredths / 100:05.2f}"


def write(transcription: Transcription) -> bytes:
    """A time for each line, which all players read, and one for each word or syllable, which karaoke programs do."""
    if (lyrics := transcription.lyrics) is None:
        raise AnnotError("no lyrics to write as LRC")
    rows, texts = [], lyrics.timed_texts()
    for line in lyrics.lines():
        timed = (f"<{_clock(time_s)}>{_LIKE_A_TAG.sub(NO_TAG, text)}" for word in line for time_s, text in texts[word])
        start_s, end_s = lyrics.start_s[line[0]], lyrics.end_s[line[-1]]
        rows.append(f"[{_clock(start_s)}]{''.join(timed).rstrip()}<{_clock(end_s)}>")
        if line.stop == len(lyrics) or lyrics.start_s[line.stop] > end_s + _PAUSE_S:
            rows.append(f"[{_clock(end_s)}]")
    return "".join(f"{row}\n" for row in rows).encode()

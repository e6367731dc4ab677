"""LRC, the timed lyrics of players and karaoke programs."""

from __future__ import annotations

from annot.annotations import Transcription
from annot.errors import AnnotError

_PAUSE_S = 1.0  # after which a line is taken off the screen
_NOT_TAGS = str.maketrans("[]<>", "［］＜＞")


def _clock(seconds: float) -> str:
    minutes, hundredths = divmod(round(100 * max(seconds, 0)), 6000)
    return f"{minutes:02}:{hundredths / 100:05.2f}"


def write(transcription: Transcription) -> bytes:
    """A time for each line, which all players read, and one for each word, which karaoke programs do."""
    if (lyrics := transcription.lyrics) is None:
        raise AnnotError("no lyrics to write as LRC")
    rows, words = [], list(lyrics)
    for line in lyrics.lines():
        timed = (f"<{_clock(words[i][0])}>{' '.join(words[i][2].split()).translate(_NOT_TAGS)}" for i in line)
        start_s, end_s = words[line[0]][0], words[line[-1]][1]
        rows.append(f"[{_clock(start_s)}]{' '.join(timed)}<{_clock(end_s)}>")
        if line.stop == len(words) or words[line.stop][0] > end_s + _PAUSE_S:
            rows.append(f"[{_clock(end_s)}]")
    return "".join(f"{row}\n" for row in rows).encode()

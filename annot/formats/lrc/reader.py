"""Reading LRC. Where only lines have times, their words share a line's time by their lengths."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from annot.annotations import lrc_tags
from annot.annotations.underlay import spread
from annot.charsets import decode
from annot.formats import syllables
from annot.formats.reading import Event, Reading

_OFFSET = re.compile(r"(?i)\[offset:\s*([-+]?\d+)\s*\]")
_NOT_SUNG = re.compile(r"\s*(\[(?!\d)[^\[\]]*\]|# .*)?\s*")  # ID tags, headings and comments


@dataclass
class Line:
    place: str
    first_s: float  # of the times that it is sung, to which those of its words belong
    text: str


def read(reading: Reading, data: bytes) -> None:
    text = decode(data)
    seconds = lrc_tags.clock(text, int(offset[1]) / 1000 if (offset := _OFFSET.search(text)) else 0)
    lines = _lines(reading, text, seconds)
    if not lines and text.strip():
        raise reading.error("no line starts with a time, such as [01:23.45]")
    starts_s, sung = sorted(lines), list[Event]()
    for start_s, next_s in zip(starts_s, [*starts_s[1:], math.inf]):
        sung += _syllables(lines[start_s], start_s, next_s, seconds)
    if any(word.confidence == 0 for word in sung):
        reading.note("where only lines have times, those of the words are guessed")
    reading.add_labels("lyrics", syllables.words(sung))


def _lines(reading: Reading, text: str, seconds: lrc_tags.Clock) -> dict[float, Line]:
    """By each time that it is sung. One with no time goes on from the line before."""
    lines: dict[float, Line] = {}
    line = Line("", 0, "")
    for number, (times, words) in enumerate(map(lrc_tags.parted, text.splitlines()), 1):
        words = "" if _NOT_SUNG.fullmatch(words) else f"\n{words}"
        if lines and not times:
            line.text += words
        elif words and not times:
            reading.skip(f"line {number}", "has no time")
        line = Line(f"line {number}", seconds(times[0]), words) if times else line
        for start_s in map(seconds, times):
            if start_s not in lines or not lines[start_s].text:
                lines[start_s] = line
            elif words:
                reading.skip(line.place, f"has the same time as {lines[start_s].place}, so it may be a translation")
    return lines


def _syllables(line: Line, start_s: float, next_s: float, seconds: lrc_tags.Clock) -> Iterator[Event]:
    cells = lrc_tags.WORD_TIME.split(line.text)
    starts_s = [start_s, *(max(seconds(time) + start_s - line.first_s, 0) for time in cells[1::2])]
    texts = [text.replace(lrc_tags.NO_TAG, "") for text in cells[::2]]
    has_word_times = bool("".join(texts[1:]).strip())
    for start, end, text in zip(starts_s, [*starts_s[1:], None], texts):
        if "\n" in text.rstrip() and not (end and has_word_times):  # whole lines
            yield from (Event(line.place, *word) for word in spread(text, start, end or next_s, is_all_sung=bool(end)))
        else:
            yield Event(line.place, start, end, text)

"""Reading LRC. Where only lines have times, their words share a line's time by their lengths."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from annot.annotations import lrc_tags
from annot.annotations.underlay import spread
from annot.charsets import decode
from annot.formats import syllables
from annot.formats.reading import RawEvent, Reading

_OFFSET = re.compile(r"(?i)\[offset:\s*([-+]?\d+)\s*\]")
_NOT_SUNG = re.compile(r"\s*(\[(?!\d)[^\[\]]*\]|# .*)?\s*")  # ID tags, headings and comments


def read(reading: Reading, data: bytes) -> None:
    text = decode(data)
    seconds = lrc_tags.clock(text, int(offset[1]) / 1000 if (offset := _OFFSET.search(text)) else 0)
    lines = _lines(reading, text, seconds)
    if not lines and text.strip():
        raise reading.error("no line starts with a time, such as [01:23.45]")
    starts_s, sung = sorted(lines), list[RawEvent]()
    for start_s, next_s in zip(starts_s, [*starts_s[1:], math.inf]):
        sung += _syllables(lines[start_s], start_s, next_s, seconds)
    if any(word.confidence == 0 for word in sung):
        reading.note("where only lines have times, those of the words are guessed")
    reading.add_labels("lyrics", syllables.words(sung))


def _lines(reading: Reading, text: str, seconds: lrc_tags.Clock) -> dict[float, RawEvent]:
    """By each time that it is sung. One with no time goes on from the line before."""
    lines: dict[float, RawEvent] = {}
    own_s: list[float] = []  # of the last line that has times
    for number, (times, words) in enumerate(map(lrc_tags.parted, text.splitlines()), 1):
        place, words = f"line {number}", "" if _NOT_SUNG.fullmatch(words) else f"\n{words}"
        if times:
            own_s = [start_s for start_s in map(seconds, times) if start_s not in lines or not lines[start_s].value]
            lines |= dict.fromkeys(own_s, RawEvent(place, seconds(times[0]), None, ""))
        if words and not own_s:
            reading.skip(place, "has an earlier line's time, as a translation would" if times else "has no time")
        lines |= {start_s: lines[start_s]._replace(value=lines[start_s].value + words) for start_s in own_s}
    return lines


def _syllables(line: RawEvent, start_s: float, next_s: float, seconds: lrc_tags.Clock) -> Iterator[RawEvent]:
    """The times of its words belong to the first time that a line is sung."""
    cells = lrc_tags.WORD_TIME.split(line.value)
    starts_s = [start_s, *(max(seconds(time) + start_s - line.start, 0) for time in cells[1::2])]
    texts = [text.replace(lrc_tags.NO_TAG, "") for text in cells[::2]]
    has_word_times = bool("".join(texts[1:]).strip())
    for start, end, text in zip(starts_s, [*starts_s[1:], None], texts):
        if "\n" in text.rstrip() and not (end and has_word_times):  # whole lines
            yield from (
                RawEvent(line.place, *word) for word in spread(text, start, end or next_s, is_all_sung=bool(end))
            )
        else:
            yield RawEvent(line.place, start, end, text)

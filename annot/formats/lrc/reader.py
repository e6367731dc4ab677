"""Reading LRC. Where only lines have times, their words share a line's time by their lengths."""

from __future__ import annotations

import re

import numpy as np

from annot.charsets import decode
from annot.formats import syllables
from annot.formats.reading import Event, Reading

_TIME = r"(\d+):(\d\d?)(?:[.:,](\d+))?"
_LINE_TAG, _WORD_TAG = re.compile(rf"\s*\[{_TIME}\]"), re.compile(rf"[<\[]({_TIME})[>\]]")
_OFFSET = re.compile(r"(?i)\[offset:\s*([-+]?\d+)\s*\]")
_SLOWEST_LETTER_S = 0.25


def _seconds(minutes: str, seconds: str, decimals: str | None) -> float:
    return 60 * int(minutes) + float(f"{seconds}.{decimals or 0}")


def read(reading: Reading, data: bytes) -> None:
    text = decode(data)
    lines = []
    for number, line in enumerate(text.splitlines(), 1):
        starts_s = []
        while tag := _LINE_TAG.match(line):  # a line that is sung again has several
            starts_s.append(_seconds(*tag.groups()))
            line = line[tag.end() :]
        lines += [(Event(f"line {number}", start_s, None, line), start_s - starts_s[0]) for start_s in starts_s]
    if not lines and text.strip():
        raise reading.error("no line starts with a time, such as [01:23.45]")
    lines.sort(key=lambda line: line[0].start)
    ends_s = [*(line.start for line, _ in lines[1:]), np.inf]
    sung = []
    for (timed, later_s), end_s in zip(lines, ends_s):
        sung += _tagged(timed, later_s) if _WORD_TAG.search(timed.value) else _spread(timed._replace(end=end_s))
        sung.append(timed._replace(value="\n"))
    if any(line.value.strip() and not _WORD_TAG.search(line.value) for line, _ in lines):
        reading.note("only its lines have times, so those of the words are guessed")
    early_s = int(offset[1]) / 1000 if (offset := _OFFSET.search(text)) else 0
    words = syllables.words(sung)
    reading.add_labels(
        "lyrics", [w._replace(start=max(w.start - early_s, 0), end=(w.end or 0) - early_s) for w in words]
    )


def _tagged(line: Event, later_s: float) -> list[Event]:
    tags = list(_WORD_TAG.finditer(line.value))
    starts_s = [line.start, *(_seconds(*tag.groups()[1:]) + later_s for tag in tags)]
    texts = _WORD_TAG.split(line.value)[:: _WORD_TAG.groups + 1]
    spans = zip(starts_s, [*starts_s[1:], None], texts)
    return [Event(line.place, start_s, end_s, text) for start_s, end_s, text in spans if text]


def _spread(line: Event) -> list[Event]:
    words = line.value.split()
    letters = np.cumsum([0, *(len(word) + 1 for word in words)])
    letter_s = min(((line.end or 0) - line.start) / max(letters[-1], 1), _SLOWEST_LETTER_S)
    edges_s = (line.start + letter_s * letters).round(3).tolist()
    return [Event(line.place, start_s, end_s, f"{word} ") for start_s, end_s, word in zip(edges_s, edges_s[1:], words)]

"""The tags of LRC, which annot reads as timed words and as a text to align."""

from __future__ import annotations

import itertools
import re
import statistics
from collections.abc import Callable

Clock = Callable[[str], float]  # from a time as written to seconds

NO_TAG = "\u2060"  # unseen, after a bracket that is part of a word
TIME = r"\d+:\d\d?(?::\d{1,3})?(?:[.,]\d+)?"
WORD_TIME = re.compile(rf"[<\[]({TIME})[>\]]")
_LINE_TIMES = re.compile(rf"^(?:\s*\[{TIME}\])*")
_SINGER = re.compile(rf"^\s*(?:(?:v\d+|[FMD]|(?i:male|female|duet)|[男女合])\s?[:：]|[^<\[:：]+[:：](?=\s*<{TIME}>))")
_SHORTEST_LINE_S, _LONGEST_LINE_S = 0.3, 300


def parted(line: str) -> tuple[list[str], str]:
    """A line's times, of which one that is sung again has several; and the rest, less its singer's tag."""
    rest = _LINE_TIMES.sub("", line)
    first_words = [first[1]] if (first := WORD_TIME.match(rest)) else []
    return WORD_TIME.findall(line.removesuffix(rest)) or first_words, _SINGER.sub("", rest)


def clock(text: str, early_s: float = 0) -> Clock:
    """`01:02:03` has hundredths; but hours where lines would otherwise flash by, or leave a gap of minutes."""
    starts_s = sorted({_seconds(time, False) for line in text.splitlines() for time in parted(line)[0]})
    lengths_s = [later - earlier for earlier, later in itertools.pairwise(starts_s)]
    has_hours = bool(lengths_s) and (
        max(lengths_s) > _LONGEST_LINE_S or statistics.median(lengths_s) < _SHORTEST_LINE_S
    )
    return lambda time: max(round(_seconds(time, has_hours) - early_s, 6), 0)


def _seconds(time: str, has_hours: bool) -> float:
    fields = time.replace(",", ".").split(":")
    if len(fields) == 3 and fields[2].isdecimal() and not has_hours:
        fields = [fields[0], f"{fields[1]}.{fields[2]}"]
    return sum(float(field) * 60**power for power, field in enumerate(reversed(fields)))

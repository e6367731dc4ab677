"""The signs in a row of chords: the chords themselves, bar lines, beats and marks of repetition."""

from __future__ import annotations

import re
from collections.abc import Iterator
from enum import Enum, auto
from typing import Any, NamedTuple

from annot.annotations.metre import Metre

MOST_TIMES = 32
TIMES = r"[(\[]?(?:(?:repeat|play)\s+)?(?:[x×]\s?\d+|\d+\s?(?:[x×]|times)|twice)[)\]]?(?!\w)"
_NAME = r"""
    [^\W\d_](?:
        [\w\#♯♭+°ºøΔ∆△^] | [/:](?=[\w\#])
      | -(?=[\d\s|/Δ∆△^]|$|dur|moll|maj)                              # minor; any other hyphen parts two chords
      | \((?:[\#♯♭b+-]?\d(?!\s?x)|add|maj|m7|no|omit|sus)[^()|]*\)
    )*"""
_SIGN = re.compile(
    rf"""(?P<OTHERWISE>\((?:\d+(?:st|nd|rd|th)[-–,\s]*)+:(?:[^|()]|\([^|()]*\))*\))
      | (?P<REPEAT_END>:\|+(?=:)|:\|+\d?(?![\d.x×])|:(?=\|))
      | (?P<REPEAT_START>\|*:(?<=\|:))
      | (?P<ENDING>(?:(?<=\|)\s?\[?|\[)(?:\d\.[-,]?)+|(?:(?<=\|)|\[)\d(?=\s))
      | (?P<BAR>\|+)
      | (?P<TIMES>{TIMES})
      | (?P<METRE>\(?\d+/\d+\)?)
      | (?P<NO_CHORD>\(?\b(?:n\.\s?c\b\.?|n/?c\b|no\ chord\b|tacet\b)\)?)
      | (?P<BRACKETS>\([^()|]*\))
      | (?P<NAME>{_NAME}|(?<!\d)\d++(?![.)]\s|\s*\|)|\?(?<!\S\?))
      | (?P<BEAT>[./·])
      | (?P<SAME_BAR>[%𝄎])
      | (?P<ROW_NUMBER>^\s*\d+(?:[.)](?=\s)|\s*(?=\|)))""",
    re.VERBOSE | re.IGNORECASE,
)
_BAR_SIGNS = str.maketrans({"│": "|", "¦": "|", "｜": "|", "‖": "||", "𝄆": "|:", "𝄇": ":|", "…": "..."})


class Kind(Enum):
    NAME = auto()  # a chord, or a word; the value is its text
    BAR = auto()
    BEAT = auto()
    SAME_BAR = auto()
    METRE = auto()
    REPEAT_START = auto()
    REPEAT_END = auto()  # the value is how many times the passage is played, if that is said
    ENDING = auto()  # the value is the times through on which it is played
    OTHERWISE = auto()  # the value is some times through, and what the bar holds on those
    TIMES = auto()
    BRACKETS = auto()  # the value is the signs within: chords in passing, or a remark
    LINE = auto()  # the start of one, among the signs of a whole sheet


class Sign(NamedTuple):
    kind: Kind
    value: Any = None
    column: int = 0


def times(mark: str) -> int:
    """Of a match of `TIMES`."""
    number = re.search(r"\d{1,9}", mark)
    return min(max(int(number[0]), 1), MOST_TIMES) if number else 2


def _numbers(text: str) -> frozenset[int]:
    """Such as `1.3.`, `1.-3.` or `2nd, 4th-6th`."""
    spans = re.findall(r"(\d{1,2})(?:[a-z.]*[-–](\d{1,2}))?", text)
    return frozenset(number for first, last in spans for number in range(int(first), int(last or first) + 1))


def read_signs(row: str, start: int = 0) -> list[Sign]:
    """`start` is the column at which the row begins."""
    return list(_signs(row.translate(_BAR_SIGNS), start))


def _signs(row: str, start: int) -> Iterator[Sign]:
    for match in _SIGN.finditer(row):
        text, column = match[0], start + match.start()
        match match.lastgroup:
            case "OTHERWISE":
                passes, _, chords = text[1:-1].partition(":")
                yield Sign(Kind.OTHERWISE, (_numbers(passes), read_signs(chords, column)), column)
            case "REPEAT_END":
                yield from (Sign(Kind.BAR, None, column), Sign(Kind.REPEAT_END, None, column))
                if text[-1].isdigit():
                    yield Sign(Kind.ENDING, _numbers(text), column)
            case "REPEAT_START":
                yield from (Sign(Kind.REPEAT_START, None, column), Sign(Kind.BAR, None, column))
            case "ENDING":
                yield from (Sign(Kind.ENDING, _numbers(text), column), Sign(Kind.BAR, None, column))
            case "TIMES":
                yield Sign(Kind.TIMES, times(text), column)
            case "METRE":
                yield Sign(Kind.METRE, Metre.read(text.strip("()")), column)
            case "NO_CHORD":
                yield Sign(Kind.NAME, "N.C.", column)
            case "BRACKETS":
                yield Sign(Kind.BRACKETS, read_signs(text[1:-1], column + 1), column)
            case "NAME":
                yield from _names(text, column)
            case "ROW_NUMBER":
                continue
            case kind:
                yield Sign(Kind[str(kind)], None, column)


def _names(text: str, column: int) -> Iterator[Sign]:
    """`C/G` is one chord, and `C/G/Am` are three."""
    is_list = len(re.findall(r"/[A-H]", text)) > 1 or re.search(r"/[A-H][#b]?[m\d]", text)
    for name in re.finditer(r"[^/]+" if is_list else r".+", text):
        yield Sign(Kind.NAME, name[0].rstrip("_"), column + name.start())

"""Lyrics as people paste them: headings, marks of repetition, and what lyrics sites add."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.annotations.sections import usual_name
from annot.engines.words.speech import split_words
from annot.errors import AnnotError

_MOST_WORDS, _MOST_TIMES = 20_000, 16
_TIMES = re.compile(r"(?:^|(?<=[\s(\[]))[(\[]?(?:[x×]\s?(\d+)|(\d+)\s?(?:[x×]|times)|(bis))[)\]]?(?=[)\]:]*$)", re.I)
_CONTROLS = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b]")
_STAMP = re.compile(r"\[\d+:\d\d(?:[.:]\d+)?\]|<\d+:\d\d(?:[.:]\d+)?>|^\[(?:ar|ti|al|by|offset|length):.*\]$")
_PLAIN_HEADING = re.compile(
    r"(?:repeat\s+)?(?:(?:\d+\w*\.?|final|last|first|second|third|guitar|piano)\s+)?"
    r"(?:intro|outro|verse?|verso|(?:p(?:re|ost)\W?)?(?:chorus|refrain|coro|estribillo)|bridge|hook|instrumental|"
    r"interlude|solo|coda|strophe|couplet|estrofa|pont|puente|ritornello|strofa|refrão)(?:\s*(?:\d+|[ivx]+|one|two))?",
    re.I,
)
_NO_LYRICS = re.compile(r"\d*\s*Embed|You might also like|\d+ Contributors?.*", re.I)


class Stanza(NamedTuple):
    heading: str | None
    lines: list[list[str]]


@dataclass(frozen=True)
class Text:
    """The words with every marked repeat written out, and for each word its stanza."""

    name: str
    words: list[str]
    starts_a_line: Array
    stanza: Array
    headings: list[str | None]  # of each stanza


def _without_times(line: str) -> tuple[str, int]:
    """Such as `(x2)`."""
    if not (mark := _TIMES.search(line)) or (mark[3] and "(" not in line):
        return line, 1
    rest = (line[: mark.start()].rstrip() + line[mark.end() :]).strip()
    return rest, min(max(int(mark[1] or mark[2] or 2), 1), _MOST_TIMES)


def _heading(line: str) -> str | None:
    """Anything in square brackets, or the name of a section alone on its line."""
    name = line.strip("[](){}*#_-=: \t")
    if re.fullmatch(r"\[[^\[\]]*\]?:?", line):
        return name.partition(":")[0].strip() or None
    return name if _PLAIN_HEADING.fullmatch(name) else None


def _stanzas(pasted: str) -> list[Stanza]:
    stanzas: list[tuple[Stanza, int]] = []
    is_open = False
    for written in pasted.splitlines():
        line, times = _without_times(_STAMP.sub("", _CONTROLS.sub("", written)).strip())
        heading, words = _heading(line), split_words(line)
        if heading:
            stanzas.append((Stanza(heading, []), times))
            is_open = True
        elif words and not _NO_LYRICS.fullmatch(line):
            if not is_open:
                stanzas.append((Stanza(None, []), 1))
            stanzas[-1][0].lines.extend([words] * times)
            is_open = True
        elif stanzas and times > 1:
            stanzas[-1] = stanzas[-1][0], times
        elif stanzas and stanzas[-1][0].lines:
            is_open = False
    return [stanza for stanza, times in stanzas for _ in range(times)]


def _filled(stanzas: list[Stanza]) -> list[Stanza]:
    """A heading alone stands for the last chorus, or the like, that was written under it."""
    written: dict[str | None, list[list[str]]] = {}
    filled = []
    for heading, lines in stanzas:
        name = usual_name(heading or "")
        if lines and name in ("chorus", "prechorus", "bridge"):
            written[name] = lines
        filled.append(Stanza(heading, lines or written.get(name, [])))
    return [stanza for stanza in filled if stanza.lines]


def read_text(pasted: str, name: str) -> Text:
    stanzas = _filled(_stanzas(pasted))
    lines = [(number, line) for number, stanza in enumerate(stanzas) for line in stanza.lines]
    if not 0 < (count := sum(len(line) for _, line in lines)) <= _MOST_WORDS:
        raise AnnotError(f"{name}: holds {count or 'no'} words; lyrics have 1 to {_MOST_WORDS:,}")
    return Text(
        name,
        words=[word for _, line in lines for word in line],
        starts_a_line=np.array([place == 0 for _, line in lines for place in range(len(line))]),
        stanza=np.array([number for number, line in lines for _ in line]),
        headings=[stanza.heading for stanza in stanzas],
    )

"""Lyrics as people paste them: headings, marks of repetition, and what lyrics sites add."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.annotations.scripts import space_after, split_words
from annot.annotations.sections import HEADING, usual_name
from annot.chordsheets import only_words
from annot.engines.words.markup import as_plain_text
from annot.errors import AnnotError

_MOST_WORDS, _MOST_TIMES = 20_000, 16
_COUNT = (
    r"(?:[x×х]\s?(?P<after>\d{1,3})|(?P<before>\d{1,3})\s?(?:[x×х]|(?P<in_words>times))|(?P<twice>bis|twice|repeat))"
)
_TIMES = re.compile(
    rf"(?:(?P<bracket>[(\[（])|(?<!\S))(?P<repeat>repeat\s+)?{_COUNT}(?(bracket)[)\]）])(?=[)\]:]*$)", re.I
)
_PLAIN_HEADING = re.compile(rf"(?:repeat\s+)?{HEADING}", re.I)
_NO_LYRICS = re.compile(r"\d*\s*Embed|You might also like|\d+ Contributors?.*", re.I)
_COME_AGAIN = ("chorus", "prechorus", "postchorus", "bridge")


class Stanza(NamedTuple):
    heading: str | None
    lines: list[list[str]]
    times: int = 1
    is_set_off: bool = False  # from its heading, by an empty line


@dataclass(frozen=True)
class Text:
    """The words with every marked repeat written out, and for each word the space after it and its stanza."""

    name: str
    words: list[str]
    spaces: list[str]
    starts_a_line: Array
    stanza: Array
    headings: list[str | None]  # of each stanza


def _without_times(line: str) -> tuple[str, int]:
    """Such as `(x2)`. A count in words may be sung, unless brackets, `repeat` or a heading mark it."""
    if not (mark := _TIMES.search(line)):
        return line, 1
    rest, times = (
        (line[: mark.start()].rstrip() + line[mark.end() :]).strip(),
        int(mark["after"] or mark["before"] or 2),
    )
    is_marked = mark["bracket"] or mark["repeat"] or _heading(rest) or not (mark["in_words"] or mark["twice"])
    return (rest, times) if is_marked and 0 < times <= _MOST_TIMES else (line, 1)


def _heading(line: str) -> str | None:
    """Anything in square brackets, or the name of a section alone on its line."""
    name = line.strip("[]【】(){}*#_-=:： \t")
    if re.fullmatch(r"\[[^\[\]]*\]?:?|【[^【】]*】", line):
        return name.partition(":")[0].strip() or None
    return name if _PLAIN_HEADING.fullmatch(name) else None


def _names(heading: str | None) -> list[str]:
    """Under which its lines are called for again, the closest first: `Hook 2` is `hook2`, `hook` and `chorus`."""
    own = re.sub(r"\b(repeat|again)\b|[\W_]", "", (heading or "").casefold())
    kind = "postchorus" if own.startswith("post") else usual_name(heading or "")
    if kind in _COME_AGAIN:
        return [own, re.sub(r"\d|final|last", "", own), kind]
    is_numbered_verse = kind == "verse" and own[-1].isdigit()
    return [own] if is_numbered_verse or (own and not kind) else []


def _stanzas(text: str) -> list[Stanza]:
    stanzas: list[Stanza] = []
    is_open = False
    for written in text.splitlines():
        line, times = _without_times(written.strip())
        heading, words = _heading(line), split_words(line)
        if heading:
            stanzas.append(Stanza(heading, [], times))
            is_open = True
        elif words and not _NO_LYRICS.fullmatch(line):
            if not is_open:
                stanzas.append(Stanza(None, []))
            stanzas[-1].lines.extend([words] * times)
            is_open = True
        elif stanzas and times > 1:
            stanzas[-1] = stanzas[-1]._replace(times=times)
        elif stanzas and (stanzas[-1].lines or _stands_alone(*reversed(stanzas))):
            is_open = False
        elif stanzas:
            stanzas[-1] = stanzas[-1]._replace(is_set_off=True)
    return stanzas


def _stands_alone(stanza: Stanza, *earlier: Stanza) -> bool:
    """Whether a heading before an empty line calls for lines that stood right under it before."""
    names = set(_names(stanza.heading)[:2])
    return any(other.lines and not other.is_set_off and names & set(_names(other.heading)) for other in earlier)


def _written_out(stanzas: list[Stanza]) -> list[Stanza]:
    """A heading alone stands for the lines that were last written under it, or else under one like it."""
    written: dict[tuple[int, str], list[list[str]]] = {}
    sung = []
    for stanza in stanzas:
        names = list(enumerate(_names(stanza.heading)))
        if stanza.lines:
            written |= dict.fromkeys(names, stanza.lines)
        if lines := stanza.lines or next((written[name] for name in names if name in written), []):
            sung += [Stanza(stanza.heading, lines)] * stanza.times
    return sung


def read_text(pasted: str, name: str) -> Text:
    stanzas = _written_out(_stanzas(only_words(as_plain_text(pasted, name), name)))
    lines = [(number, line) for number, stanza in enumerate(stanzas) for line in stanza.lines]
    if not 0 < (count := sum(len(line) for _, line in lines)) <= _MOST_WORDS:
        raise AnnotError(f"{name}: holds {count or 'no'} words; lyrics have 1 to {_MOST_WORDS:,}")
    return Text(
        name,
        words=[word.rstrip() for _, line in lines for word in line],
        spaces=[space_after(word) for _, line in lines for word in line],
        starts_a_line=np.array([place == 0 for _, line in lines for place in range(len(line))]),
        stanza=np.array([number for number, line in lines for _ in line]),
        headings=[stanza.heading for stanza in stanzas],
    )

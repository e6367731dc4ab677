"""What each line of a sheet is."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from annot.chordsheets import chordpro, remarks, rows
from annot.chordsheets.naming import Naming, names, without_brackets
from annot.chordsheets.remarks import Cue, Fact, Heading
from annot.chordsheets.rows import Row
from annot.chordsheets.signs import read_signs

_MARKUP = re.compile(r"(?i)\[/?(?:ch|tab)\]|</?(?:b|i|u|pre|span)\b[^<>]*>|[\u200b\ufeff\x00-\x08\x0e-\x1f]")
_LETTER = r"[A-H]\d*"  # a section's name, though it could be a chord's
_LONGEST_LINE = 2000  # letters that are searched for a heading or a remark


class Blank(NamedTuple):
    ends_section: bool = False


class Again(NamedTuple):
    """A line such as `x2`, for the paragraph before it."""

    times: int


class _Plain(NamedTuple):
    """Chords or words: only the whole sheet can tell."""

    text: str
    number: int


Item = Row | Heading | Cue | Fact | Blank | Again


def _is_heading(line: str, heading: Heading, end: int, is_chordpro: bool) -> bool:
    """`[A]` is a rehearsal letter, unless chords are written so."""
    if not rows.is_only_signs(heading.name) or line[end - 1] == ":":
        return True
    return bool(re.fullmatch(_LETTER, heading.name)) and not is_chordpro


def _has_chords_in_brackets(line: str) -> bool:
    after_letter = re.sub(rf"^\s*\[{_LETTER}\](?=[\s:]|$)", "", line)
    row = None if remarks.is_aside(line) or remarks.facts(line) else rows.with_chords_in_brackets(after_letter, 0)
    return bool(row and names(row.signs))


def _is_in_brackets(line: str) -> bool:
    return re.fullmatch(r"\s*\((?:[^()\[]|\([^()]*\))*\)(?:\s*[x×]\d+)?", line) is not None


def _items(line: str, number: int, is_chordpro: bool, letters: set[str]) -> Iterator[Item | _Plain]:
    if line == chordpro.END_OF_SECTION or not line:
        yield Blank(ends_section=bool(line))
        return
    if len(line) > _LONGEST_LINE:
        yield _Plain(line, number)
        return
    line = re.sub(r"(?i)^\s*pick-?up:", "", line)
    if (found := remarks.heading(line)) and _is_heading(line, *found, is_chordpro):
        heading, end = found
        line = " " * end + line[end:]
        if times := remarks.times_alone(line):
            heading, line = heading._replace(times=times), ""
        yield heading
        if not re.search(r"\w", line):
            return
    name, count = remarks.without_times(line.strip())
    if facts := remarks.facts(line):
        yield from facts
    elif cue := remarks.cue(line):
        yield cue
    elif times := remarks.times_alone(line):
        yield Again(times)
    elif remarks.is_aside(line):
        return
    elif _is_in_brackets(line) and (name.strip("()") in letters or not rows.is_only_signs(line.strip(" ()"))):
        yield Cue(name.strip("()"), slice(None), only_chords=False, times=count, may_be_remark=True)
    elif is_chordpro and (row := rows.with_chords_in_brackets(line, number)):
        yield row
    else:
        yield _Plain(line, number)


def read_lines(text: str) -> tuple[list[Item], Naming]:
    written = unicodedata.normalize("NFC", text).splitlines()
    spaced = [re.sub(r"\s", " ", _MARKUP.sub("", line).expandtabs()).rstrip() for line in written]
    lines = list(chordpro.plain_lines(spaced))
    is_chordpro = any(_has_chords_in_brackets(line) for _, line in lines if len(line) <= _LONGEST_LINE)
    letters = {match[1] for _, line in lines if (match := re.match(rf"\[({_LETTER})\](?::|$)", line))}
    items = [item for number, line in lines for item in _items(line, number, is_chordpro, letters)]
    signs = {item: without_brackets(read_signs(item.text)) for item in items if isinstance(item, _Plain)}
    naming = Naming(list(signs.values()), [item.signs for item in items if isinstance(item, Row)])
    paired: list[Item] = []
    above: tuple[Row, str] | None = None
    for item in items:
        chords, above = above, None
        if not isinstance(item, _Plain):
            paired.append(item)
        elif naming.is_chords(signs[item]):
            above = Row(signs[item], "", item.number), item.text
            paired.append(above[0])
        elif re.search(r"[^\W\d_]", item.text):
            words, count = remarks.without_times(item.text)
            below = Row([], words, item.number, count)
            if chords:
                paired[-1] = rows.over_words(*chords, below)
            else:
                paired.append(below)
    return paired, naming

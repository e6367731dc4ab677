"""A line of the song: its chords, each at its place in its words."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from annot.chordsheets.naming import may_be_chord, names, without_brackets
from annot.chordsheets.remarks import without_times
from annot.chordsheets.signs import Kind, Sign, read_signs

_IN_BRACKETS = re.compile(r"\[\*?([^\[\]]*)\]|\(([A-H][^\s()]*)\)")
_ESCAPES = str.maketrans("［］｛｝＃＼％", "[]{}#\\%")  # as annot writes ChordPro


class Row(NamedTuple):
    """Chords, words or both. The columns of the signs are places in the words."""

    signs: list[Sign]
    words: str
    number: int  # of its line in the file
    times: int = 1


def is_only_signs(text: str) -> bool:
    signs = without_brackets(read_signs(text))
    return bool(signs) and all(map(may_be_chord, names(signs)))


def _is_chord(mark: re.Match[str]) -> bool:
    text = mark[1] or mark[2] or ""
    return is_only_signs(text) and without_times(text)[1] == 1


def with_chords_in_brackets(line: str, number: int) -> Row | None:
    """`[C]Twinkle, [F]twinkle`, `(C)Twinkle` or `| [C] . [F] . |`."""
    if not any(map(_is_chord, _IN_BRACKETS.finditer(line))):
        return None
    between = names(without_brackets(read_signs(_IN_BRACKETS.sub(" ", line))))
    if not between or ("[" not in line and all(map(may_be_chord, between))):
        bare = _IN_BRACKETS.sub(lambda mark: f" {mark[1]} " if mark[1] and is_only_signs(mark[1]) else " ", line)
        return Row(without_brackets(read_signs(bare)), "", number) if "[" in line else None
    text, count = without_times(line)
    signs, words = [], ""
    for piece in re.finditer(rf"{_IN_BRACKETS.pattern}|(\|+)|.", text):
        if piece[3] or _is_chord(piece):
            signs += [sign._replace(column=len(words)) for sign in read_signs(piece[1] or piece[2] or piece[3])]
        elif piece[1] is None:
            words += piece[0]
    return Row(without_brackets(signs), words.translate(_ESCAPES), number, count)


def _index_at(words: str, column: int) -> int:
    """From a column on the screen, where some letters take two and accents none."""
    width = 0
    for index, letter in enumerate(words):
        if not unicodedata.combining(letter):
            width += 1 + (unicodedata.east_asian_width(letter) in "WF")
        if width > column:
            return index
    return len(words)


def over_words(chords: Row, written: str, below: Row) -> Row:
    """`written` is the row of chords as text. Hyphens that only make room for them are taken out of the words."""
    words = below.words
    signs = [sign._replace(column=_index_at(words, sign.column)) for sign in chords.signs]
    starts = {sign.column for sign in signs if sign.kind is Kind.NAME}
    for filling in reversed(list(re.finditer(r"(?<=\w)-+(?=\w)", words))):
        has_room = re.search(r"\s\s(?:[|(]\S*\s)*$", written[: filling.end()])
        if filling.end() in starts and (len(filling[0]) > 1 or not has_room):
            words = words[: filling.start()] + words[filling.end() :]
            moved = [sign._replace(column=sign.column - len(filling[0])) for sign in signs]
            signs = [new if old.column >= filling.end() else old for old, new in zip(signs, moved)]
    is_repeated = signs and signs[-1].kind is Kind.TIMES and not any(sign.kind is Kind.REPEAT_END for sign in signs)
    count = signs.pop().value if is_repeated else below.times
    return Row(signs, words, chords.number, count)

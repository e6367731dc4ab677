"""Which rows of a sheet are chords, and what those mean. `Am`, `La` and `Go` may be words too."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable, Sequence

from annot.annotations import spelling
from annot.chordsheets.signs import Kind, Sign

_LONGEST_NAME = 24
_ALSO_A_WORD = re.compile(
    r"[ae]m?|(?i:[a-h]o|[a-h]?[ae]s|[a-h]is|[a-h]m[ai]|d[oó]m?|r[eé]m?|[smt]im?|f[aá]|sol|l[aá]|ut|[nx])"
)
_LIKE_A_CHORD = re.compile(r"[A-H][#b♯♭]?(?:[mM]?[\d/(+°#].*|m\w{0,2}\d*|(?:maj|min|sus|add|dim|aug)\S*)")
# Shorthand of guitarists' sites, and of Brazil's.
_SHORTHAND = (
    (r"7/4|4/7|7\(4\)", "7sus4"),
    (r"(?<![\d/(a-z])4(?=/|$)|(?<=^.b)4(?=/|$)", "sus4"),
    (r"(?<![\d/(a-z])2(?=/|$)|(?<=^.b)2(?=/|$)|(?<=m)2(?=/|$)", "add9"),
    (r"7M(?!a)", "maj7"),
    (r"[(/](9|11|13)\)?(?=/|$)", r"add\1"),
    (r"\(?(?:no|omit)\s?5\)?", ""),
    (r"(?<=^[A-H])([#b]?)\(?(?:no|omit)\s?3(?:rd)?\)?", r"\g<1>5"),
)


@functools.lru_cache(maxsize=4096)
def _in_full(name: str) -> str:
    for pattern, meaning in () if ":" in name else _SHORTHAND:
        name = re.sub(pattern, meaning, name)
    return name


@functools.lru_cache(maxsize=4096)
def may_be_chord(name: str) -> bool:
    """In any language. `Solo` is no diminished Sol."""
    if re.fullmatch(r"(?i)(?:do|re|mi|fa|sol|la|[st]i)o", name):
        return False
    return name == "?" or (len(name) <= _LONGEST_NAME and bool(spelling.chords([_in_full(name)]).understood))


def names(signs: Iterable[Sign]) -> list[str]:
    return [sign.value for sign in signs if sign.kind is Kind.NAME]


def without_brackets(signs: Iterable[Sign]) -> list[Sign]:
    """Chords in brackets count, and remarks in brackets do not."""
    kept = []
    for sign in signs:
        if sign.kind is not Kind.BRACKETS:
            kept.append(sign)
        elif all(map(may_be_chord, names(sign.value))):
            kept += sign.value
    return kept


def _is_surely_chords(signs: Sequence[Sign]) -> bool:
    """Mostly chords, with one that is no word or with bar lines. A remark may stand apart at the end."""
    named = [sign for sign in signs if sign.kind is Kind.NAME]
    chords = [sign for sign in named if may_be_chord(sign.value)]
    sure = [sign.value for sign in chords if not _ALSO_A_WORD.fullmatch(sign.value)]
    words = [sign for sign in named if not may_be_chord(sign.value) and not _LIKE_A_CHORD.fullmatch(sign.value)]
    if any(sign.kind is Kind.BAR for sign in signs) and len(chords) >= len(words):
        return bool(chords) or any(sign.kind in (Kind.SAME_BAR, Kind.BEAT) for sign in signs)
    if not words:
        return bool(sure)
    last = named[len(chords) - 1]
    is_remark = named[: len(chords)] == chords and words[0].column > last.column + len(last.value) + 1
    return bool(set(sure) - {"A", "Am", "AM", "E", "?"}) and (len(chords) > 2 * len(words) or is_remark)


class Naming:
    """Settled once for all the rows of a sheet."""

    def __init__(self, rows: Sequence[Sequence[Sign]], bracketed: Sequence[Sequence[Sign]]) -> None:
        """`rows` may be chords or words, and those that were `bracketed` among words are surely chords."""
        sure = [*filter(_is_surely_chords, rows), *bracketed]
        sure += [sign.value[1] for row in sure for sign in row if sign.kind is Kind.OTHERWISE]
        doubtful = [row for row in map(names, rows) if row and all(map(may_be_chord, row))]
        capitals = [row for row in doubtful if len(set(row)) > 1 and all(name[0].isupper() for name in row)]
        self._used = {name for row in (list(map(names, sure)) or capitals) for name in row if may_be_chord(name)}
        self._used |= {name for row in doubtful if self._is_used(row) for name in row}
        self._meanings = spelling.chords(map(_in_full, sorted(self._used))).meanings

    def _is_used(self, row: Sequence[str]) -> bool:
        """`La la la` is words even beside `La`, and `Sol` alone is a chord beside `Do`."""
        known = sum(name in self._used for name in row)
        is_solfege = any(re.match("(?i)sol|re|mi|la|si", name) for name in self._used)
        is_lower_case = not any(name[0].isupper() for name in self._used)
        return 2 * known >= len(row) or all(
            (is_solfege and name[0].isupper()) or (self._used and is_lower_case and re.fullmatch("[ae]m?", name))
            for name in row
        )

    def is_chords(self, signs: Sequence[Sign]) -> bool:
        row = names(signs)
        return _is_surely_chords(signs) or (bool(row) and all(name in self._used for name in row))

    def label(self, name: str) -> str | None:
        """Harte. It is `X` for what looks like a chord and cannot be read, and None for a word."""
        if meaning := self._meanings.get(_in_full(name)):
            return meaning
        return "X" if name == "?" or _LIKE_A_CHORD.fullmatch(name) else None

    def key(self, text: str) -> str | None:
        label = self._meanings.get(text)
        if label and re.fullmatch(r"[A-G][#b]?(:maj|:min)?", label):  # so that B is named as the chords name it
            return label if ":" in label else f"{label}:maj"
        return spelling.keys([text]).meanings[text]

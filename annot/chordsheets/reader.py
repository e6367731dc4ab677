"""From a sheet's text to its chords, bars, sections and words in the order of play."""

from __future__ import annotations

from collections.abc import Sequence

from annot.annotations.metre import FASTEST_BPM, SLOWEST_BPM, Metre
from annot.chordsheets.lines import Item, read_lines
from annot.chordsheets.naming import Naming
from annot.chordsheets.order import TooLong, as_played
from annot.chordsheets.remarks import Fact
from annot.chordsheets.rows import Row
from annot.chordsheets.sheet import ChordSheet, Line, WrittenChord
from annot.chordsheets.signs import Kind, Sign
from annot.errors import AnnotError

_MOST_LETTERS = 1_000_000
_FEWEST_CHORDS = 3  # of which two differ, for lyrics to be a chord sheet


def _bars_run_on(items: Sequence[Item]) -> bool:
    """Whether a bar goes on in the next row, as in annot's charts with words. Elsewhere a row's end closes it."""
    sung = [[sign.kind for sign in row.signs] for row in items if isinstance(row, Row) and row.words and row.signs]
    barred = [kinds for kinds in sung if Kind.BAR in kinds]
    opened, closed = (sum(kinds[end] is Kind.BAR for kinds in barred) for end in (0, -1))
    return 2 * len(barred) > len(sung) and opened > 0 and 4 * closed < len(barred)


def _rows(signs: Sequence[Sign]) -> list[list[Sign]]:
    starts = [index for index, sign in enumerate(signs) if sign.kind is Kind.LINE]
    return [list(signs[start:stop]) for start, stop in zip(starts, [*starts[1:], len(signs)])]


def _chords(
    rows: list[list[Sign]], naming: Naming, runs_on: bool, metre: Metre | None, unread: dict[str, int]
) -> list[WrittenChord]:
    """Puts the names that cannot be read into `unread`, with their lines' numbers."""
    chords: list[WrittenChord] = []
    bar = 0
    for line, (start, *signs) in enumerate(rows):
        is_barred = runs_on or any(sign.kind is Kind.BAR for sign in signs)
        for kind, value, column in signs if runs_on else [Sign(Kind.BAR), *signs]:
            is_begun = bool(chords) and chords[-1].bar == bar
            here = WrittenChord("", line, column, bar if is_barred else None, 1, metre)
            if kind is Kind.BAR:
                bar += is_begun
            elif kind is Kind.METRE:
                metre = value or metre
            elif kind is Kind.NAME and (label := naming.label(value)):
                chords.append(here._replace(label=label))
                if label == "X" and value not in ("?", "X"):
                    unread.setdefault(value, start.column)
            elif kind is Kind.BEAT and is_begun:
                chords[-1] = chords[-1]._replace(strokes=chords[-1].strokes + 1)
            elif kind is Kind.BEAT and is_barred and chords:
                chords.append(here._replace(label=chords[-1].label))
            elif kind is Kind.SAME_BAR and is_barred and chords and not is_begun:
                again = [chord for chord in chords[-32:] if chord.bar == bar - 1] or chords[-1:]
                chords += [here._replace(label=chord.label, strokes=chord.strokes) for chord in again]
    return chords


def _read(text: str, name: object) -> ChordSheet:
    too_long = AnnotError(f"{name}: too long for a chord sheet")
    if len(text) > _MOST_LETTERS:
        raise too_long
    items, naming = read_lines(text)
    try:
        rows = _rows(as_played(items))
    except TooLong:
        raise too_long from None
    stated = dict(item for item in reversed(items) if isinstance(item, Fact))
    unread: dict[str, int] = {}
    chords = _chords(rows, naming, _bars_run_on(items), Metre.read(stated.get("metre", "")), unread)
    lines: list[Line] = [row[0].value for row in rows]
    tempo = float(stated.get("tempo", "0").replace(",", "."))
    return ChordSheet(
        tuple(line._replace(key=line.key and naming.key(line.key)) for line in lines),
        tuple(chords),
        sum(int(fact.value) for fact in set(filter(_is_transposition, items)) if isinstance(fact, Fact)),
        tempo if SLOWEST_BPM <= tempo <= FASTEST_BPM else None,
        tuple(
            f"{name}, line {line}: {text!r} is no chord, so one is heard in its place" for text, line in unread.items()
        ),
    )


def _is_transposition(item: Item) -> bool:
    return isinstance(item, Fact) and item.name == "semitones"


def read_sheet(text: str, name: object) -> ChordSheet:
    sheet = _read(text, name)
    if not any(chord.label not in ("N", "X") for chord in sheet.chords):
        raise AnnotError(f"{name}: holds no chords; for words alone, use `annot transcribe --lyrics`")
    return sheet


def only_words(text: str, name: object) -> str:
    """Of a chord sheet. Any other text comes back as it is."""
    if len(text) > _MOST_LETTERS:
        return text
    sheet = _read(text, name)
    labels = [chord.label for chord in sheet.chords if chord.label not in ("N", "X")]
    return sheet.lyrics(with_headings=True) if len(labels) >= _FEWEST_CHORDS and len(set(labels)) > 1 else text

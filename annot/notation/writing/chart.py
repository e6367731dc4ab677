"""A Score's chords as plain text: four bars to a line, or over the words where it has any."""

from __future__ import annotations

import itertools
import textwrap
import unicodedata
from collections.abc import Iterator

from annot.notation.order import order_of_play
from annot.notation.score import Mark, Phrase, Score, Shape
from annot.notation.writing import rows

_WIDTH = 100


def write(score: Score) -> bytes:
    first = score.bars[0]
    facts = f"Key: {first.key}   Tempo: {rows.tempo(first)}   Metre: {rows.main_metre(score)}   {score.marking}"
    shapes = "   ".join(f"{chord}\0{_frets(shape)}" for chord, shape in score.shapes.items())
    head = [*filter(None, [score.title, score.artist]), facts.rstrip(), *remarks(score)]
    head += [f"Shapes: {line}".replace("\0", " ") for line in textwrap.wrap(shapes, _WIDTH, break_on_hyphens=False)]
    body = list(_with_words(score) if score.stanzas else _in_bars(score))
    return ("\n".join([*head, *([""] if body[0] else []), *body]) + "\n").encode()


def remarks(score: Score) -> list[str]:
    """Words are in an order of their own, as verses that differ cannot be stacked."""
    order = order_of_play([stanza.name for stanza in score.stanzas]) if score.order and score.stanzas else score.order
    plain = [remark.replace("♭", "b").replace("♯", "#") for remark in score.remarks]
    return plain + [f"Order: {order}"] * bool(order)


def _frets(shape: Shape) -> str:
    frets = ["x" if fret is None else str(fret) for fret in shape]
    return ("-" if any(len(fret) > 1 for fret in frets) else "").join(frets)


def _with_words(score: Score) -> Iterator[str]:
    key = score.bars[0].key
    for name, phrases, is_recalled in score.stanzas:
        if name:
            yield from ("", f"({name})" if is_recalled else f"[{name}]")
        for phrase in phrases:
            if phrase.key != key:
                yield f"Key: {(key := phrase.key)}"
            yield from [f"({phrase.cue})"] if phrase.cue else _over_the_words(phrase)


def _width(text: str) -> int:
    """In the columns of a terminal."""
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text if not unicodedata.combining(c))


def before_chord(mark: Mark) -> str:
    return "| " * mark.starts_bar + f"({mark.metre}) " * bool(mark.metre)


def _over_the_words(phrase: Phrase) -> list[str]:
    chords = words = ""
    for mark, text in phrase.pieces:
        if mark:
            is_in_a_word, lead = bool(words) and not words.endswith(" "), before_chord(mark)
            words += ("-" if is_in_a_word else " ") * (len(chords + lead) - _width(words))
            chords = f"{chords:{_width(words) - len(lead)}}{lead}{mark.chord} " + ". " * mark.dots
        words += text
    return list(filter(None, (chords.rstrip(), words.rstrip())))


def _in_bars(score: Score) -> Iterator[str]:
    """Bar lines stand under each other. Signs and other chords widen only their own column of their section."""
    cells = rows.cells(score, str)
    width = max((len(text) for text, bar in zip(cells, score.bars) if not bar.other_chords), default=0)
    if score.bars[0].first_tick and score.bars[0].chords:
        yield f"Pick-up: {cells[0]}"
    for section in rows.by_section(score):
        texts = [rows.with_bar_lines(score, row, cells) for row in section]
        widths = [max(width + 2, *map(len, column)) for column in itertools.zip_longest(*texts, fillvalue="")]
        for row, own in zip(section, texts):
            if headings := [f"[{row.section}]"] * bool(row.section) + row.changes:
                yield from ("", "   ".join(headings))
            bars = " ".join(map(str.ljust, own, widths))
            yield f"{score.bars[row.bars[0]].number:>3} {bars} {rows.last_bar_line(score, row)}"

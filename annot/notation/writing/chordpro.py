"""A Score as ChordPro: each chord before its syllable, or with no words the chords of each bar."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from annot.annotations.sections import usual_name
from annot.notation import spelling
from annot.notation.score import Phrase, Score, Shape, chords_of
from annot.notation.shapes import first_fret, shape_of
from annot.notation.spelling import Key
from annot.notation.symbols import NO_CHORD, ChordSymbol
from annot.notation.writing import chart, rows

_AS_TEXT = str.maketrans("[]{}#\\%", "［］｛｝＃＼％")  # what the format would take for its own
_ENVIRONMENTS = ("chorus", "bridge")  # any other section is a verse with a label
# Suffixes that ChordPro 6 parses. A chord with any other needs a definition.
_KNOWN = frozenset(
    "5 6 69 7 9 11 13 add9 add11 aug aug7 dim dim7 maj7 maj9 maj13 maj7#5 maj7#11 maj9#11 maj7sus4 sus2 sus4 7sus4 "
    "7b5 7#5 7b9 7#9 7#11 7b13 7b9#9 7b9#11 7b9b13 7#9#11 9b5 9#5 9#11 13b9 13#9 13#11 "
    "m m6 m69 m7 m9 m11 m7b5 mmaj7 madd9".split()
) | {""}


class _Block(NamedTuple):
    """A section, with the key of each line."""

    name: str | None
    lines: list[tuple[Key, str]]
    is_recalled: bool = False


def write(score: Score) -> bytes:
    key, last_chorus = score.bars[0].key, None
    lines = _head(score)
    for name, own, is_recalled in _with_words(score) if score.stanzas else _in_bars(score):
        kind = usual_name(name or "") if usual_name(name or "") in _ENVIRONMENTS else "verse"
        body = []
        for own_key, line in own:
            body += [_key(key := own_key)] if own_key != key else []
            body += [line.rstrip()] if line else []
        if is_recalled:
            body.append("{chorus}" if name == last_chorus else _directive("comment", name))
        elif name:
            body = [_directive(f"start_of_{kind}", name), *body, f"{{end_of_{kind}}}"]
            last_chorus = name if kind == "chorus" else last_chorus
        lines += ["", *body]
    return ("\n".join(lines) + "\n").encode()


def _directive(name: str, text: object) -> str:
    return f"{{{name}: {str(text).translate(_AS_TEXT)}}}"


def _head(score: Score) -> list[str]:
    remarks = [remark for remark in chart.remarks(score) if not remark.startswith("Capo")]
    texts = [("title", score.title), ("artist", score.artist), *(("comment", text) for text in remarks)]
    facts = [("time", rows.main_metre(score)), ("tempo", score.bars[0].tempo), ("capo", score.capo)]
    lines = [_directive(*text) for text in texts if text[1]] + [_key(score.bars[0].key)]
    lines += [_directive(*fact) for fact in facts if fact[1]]
    unknown = (chord for chord in chords_of(score.bars) if chord.root is not None and _suffix(chord) not in _KNOWN)
    shapes = {_name(chord): shape_of(chord) for chord in (*score.shapes, *unknown)}
    return lines + [_definition(name, shape) for name, shape in shapes.items()]


def _key(key: Key) -> str:
    return f"{{key: {_note(key.tonic)}{'m' * (key.mode in ('minor', 'dorian', 'phrygian', 'locrian'))}}}"


def _note(name: int) -> str:
    """ChordPro has no C flat or E sharp."""
    return spelling.text(spelling.nearest(spelling.pitch_class(name), name))


def _suffix(chord: ChordSymbol) -> str:
    return re.sub(r"[(),]", "", chord.suffix).replace("6add9", "69")


def _name(chord: ChordSymbol) -> str:
    """A star makes a remark of what is no chord."""
    if chord.root is None:
        return str(chord) if chord == NO_CHORD else f"*{chord}"
    return _note(chord.root) + _suffix(chord) + ("" if chord.bass is None else f"/{_note(chord.bass)}")


def _definition(name: str, shape: Shape | None) -> str:
    if not shape:
        return f"{{define: {name}}}"
    base = first_fret(shape)
    frets = ("x" if fret is None else str(fret and fret - base + 1) for fret in shape)
    return f"{{define: {name} base-fret {base} frets {' '.join(frets)}}}"


def _with_words(score: Score) -> Iterator[_Block]:
    for name, phrases, is_recalled in score.stanzas:
        yield _Block(name, [(phrase.key, _line(phrase)) for phrase in phrases], is_recalled)


def _line(phrase: Phrase) -> str:
    """Words have only the changes of chord. A line without any has its bars."""
    if phrase.cue:
        return _directive("comment", phrase.cue)
    if not any(text.strip() for _, text in phrase.pieces):
        marks = (mark for mark, _ in phrase.pieces if mark)
        return "".join(f"{chart.before_chord(mark)}[{_name(mark.chord)}] " + ". " * mark.dots for mark in marks)
    return "".join(
        f"[{_name(mark.chord)}]{text.translate(_AS_TEXT)}"
        if mark and mark.is_change
        else text.lstrip().translate(_AS_TEXT)
        for mark, text in phrase.pieces
    )


def _in_bars(score: Score) -> Iterator[_Block]:
    cells = rows.cells(score, lambda chord: f"[{_name(chord)}]")
    pick_up = [cells[0]] if score.bars[0].first_tick and score.bars[0].chords else []
    for section in rows.by_section(score):
        lines = []
        for row in section:
            texts = [*pick_up, *rows.with_bar_lines(score, row, cells), rows.last_bar_line(score, row)]
            lines.append((score.bars[row.bars[0]].key, " ".join(texts)))
            pick_up = []
        yield _Block(section[0].section, lines)

"""Bars of chords as text, for charts and ChordPro: `|: C | G (2nd: Em . G .) :|`."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from annot.notation.order import as_numbers, as_ordinals
from annot.notation.score import TICKS, Bar, Score, beat_value
from annot.notation.symbols import NO_CHORD, ChordSymbol, in_beats

_BARS_IN_A_ROW = 4
_PLURALS = {"half": "halves"}


class Row(NamedTuple):
    """`changes` are those of key and tempo, in words. `bars` are indices."""

    section: str | None
    changes: list[str]
    bars: list[int]


def main_metre(score: Score) -> str:
    metres = [str(bar.metre) for bar in score.bars]
    return max(dict.fromkeys(metres), key=metres.count)


def tempo(bar: Bar) -> str:
    beat = beat_value(bar.metre)
    unit = "dotted " * beat.dotted + _PLURALS.get(beat.name, f"{beat.name}s")
    return f"{bar.tempo} BPM" + ("" if unit == "quarters" else f" ({unit})")


def cells(score: Score, named: Callable[[ChordSymbol], str]) -> list[str]:
    """For each bar, any new metre, its chords, and those of other times."""
    texts, sounding, metre = [], NO_CHORD, main_metre(score)
    for bar in score.bars:
        ticks = range(bar.first_tick, bar.metre.beats * TICKS, TICKS)
        usual = in_beats([sounding := bar.chords.get(tick, sounding) for tick in ticks], named)
        others = (f"({as_ordinals(times)}: {in_beats(chords, named)})" for times, chords in bar.other_chords.items())
        texts.append(" ".join([f"({bar.metre})"] * (str(bar.metre) != metre) + [usual, *others]))
        metre = str(bar.metre)
    return texts


def by_section(score: Score) -> list[list[Row]]:
    """The whole bars. A new section, key, tempo or ending starts a row."""
    sections: list[list[Row]] = []
    section, changes = None, []
    for index, (bar, before) in enumerate(zip(score.bars, [score.bars[0], *score.bars])):
        section = bar.section or section
        if bar.key != before.key:
            changes.append(f"Key: {bar.key}")
        if index and bar.tempo:
            changes.append(f"Tempo: {tempo(bar)}")
        if bar.first_tick:
            continue
        if section or not sections:
            sections.append([])
        rows = sections[-1]
        if not rows or changes or bar.ending != before.ending or len(rows[-1].bars) == _BARS_IN_A_ROW:
            rows.append(Row(section, changes, []))
            section, changes = None, []
        rows[-1].bars.append(index)
    return sections


def with_bar_lines(score: Score, row: Row, cells: list[str]) -> list[str]:
    """Each of the row's cells after its bar line."""
    first, *others = row.bars
    bar = score.bars[first]
    opens_ending = bar.ending != score.bars[first - 1].ending
    sign = ":" * bar.starts_repeat + as_numbers(bar.ending) * opens_ending
    return [f"|{sign} {cells[first]}", *(f"| {cells[index]}" for index in others)]


def last_bar_line(score: Score, row: Row) -> str:
    return ":|" if score.bars[row.bars[-1]].plays > 1 else "|"

"""A Score's chords as plain text: four bars to a line, or over the words where it has any."""

from __future__ import annotations

import unicodedata

from annot.notation.score import TICKS, Bar, Phrase, Score, beat_value
from annot.notation.symbols import NO_CHORD

_BARS_IN_A_LINE = 4
_PLURALS = {"half": "halves"}


def write(score: Score) -> bytes:
    first = score.bars[0]
    facts = f"Key: {first.key}   Tempo: {_tempo(first)}   Metre: {main_metre(score)}   {score.marking}"
    head = [*filter(None, [score.title, score.artist]), facts.rstrip(), *score.remarks]
    body = [line for phrase in score.phrases for line in _over_the_words(phrase)] or _in_bars(score)
    return ("\n".join([*head, *([""] if body[0] else []), *body]) + "\n").encode()


def main_metre(score: Score) -> str:
    metres = [str(bar.metre) for bar in score.bars]
    return max(dict.fromkeys(metres), key=metres.count)


def _tempo(bar: Bar) -> str:
    beat = beat_value(bar.metre)
    unit = "dotted " * beat.dotted + _PLURALS.get(beat.name, f"{beat.name}s")
    return f"{bar.tempo} BPM" + ("" if unit == "quarters" else f" ({unit})")


def _width(text: str) -> int:
    """In the columns of a terminal."""
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text if not unicodedata.combining(c))


def _over_the_words(phrase: Phrase) -> list[str]:
    chords = words = ""
    for chord, text in phrase.pieces:
        if chord:
            is_in_a_word = bool(words) and not words.endswith(" ")
            words += ("-" if is_in_a_word else " ") * (len(chords) - _width(words))
            chords = f"{chords:{_width(words)}}{chord} "
        words += text
    heading = ["", f"[{phrase.section}]"] if phrase.section else []
    return [*heading, *filter(None, (chords.rstrip(), words.rstrip()))]


def _in_bars(score: Score) -> list[str]:
    cells, lines = bar_cells(score), []
    metres = [main_metre(score), *(str(bar.metre) for bar in score.bars)]
    texts = [" ".join([f"({now})"] * (now != before) + cell) for cell, before, now in zip(cells, metres, metres[1:])]
    width = max(map(len, texts))
    if score.bars[0].first_tick and score.bars[0].chords:
        lines.append(f"Pick-up: {texts[0]}")
    for section, changes, indices in rows(score):
        if headings := [f"[{section}]"] * bool(section) + changes:
            lines += ["", "   ".join(headings)]
        bars = "".join(f"| {texts[index]:{width}} " for index in indices)
        lines.append(f"{score.bars[indices[0]].number:>3} {bars}|")
    return lines


def bar_cells(score: Score) -> list[list[str]]:
    """Each bar names its first chord. Where that changes within the bar, a dot stands for each further beat."""
    cells, sounding = [], NO_CHORD
    for bar in score.bars:
        words = []
        for tick in range(bar.first_tick, bar.metre.beats * TICKS, TICKS):
            sounding = bar.chords.get(tick, sounding)
            if tick == bar.first_tick or tick in bar.chords:
                words.append(str(sounding))
            elif bar.chords.keys() - {bar.first_tick}:
                words.append(".")
        cells.append(words)
    return cells


def rows(score: Score) -> list[tuple[str | None, list[str], list[int]]]:
    """The indices of each line's whole bars, after any new section, key or tempo, which starts a new line."""
    found: list[tuple[str | None, list[str], list[int]]] = []
    section, changes = None, []
    for index, bar in enumerate(score.bars):
        section = bar.section or section
        if index and bar.key != score.bars[index - 1].key:
            changes.append(f"Key: {bar.key}")
        if index and bar.tempo:
            changes.append(f"Tempo: {_tempo(bar)}")
        if bar.first_tick:
            continue
        if section or changes or not found or len(found[-1][2]) == _BARS_IN_A_LINE:
            found.append((section, changes, []))
            section, changes = None, []
        found[-1][2].append(index)
    return found

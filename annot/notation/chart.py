"""A Score's chords as plain text, four bars to a line."""

from __future__ import annotations

from annot.notation.feels import TICKS
from annot.notation.score import Bar, Score
from annot.notation.symbols import NO_CHORD

_BARS_IN_A_LINE = 4


def write(score: Score) -> bytes:
    cells = _cells(score)
    width = max(map(len, cells))
    first = score.bars[0]
    facts = f"Key: {first.key}   Tempo: {_tempo(score, first)}   Metre: {_metre(score, first)}   {score.feel.marking}"
    lines = [score.title, facts.rstrip(), ""]
    if first.first_tick and first.chords:
        lines.append(f"Pick-up: {cells[0]}")
    for changes, indices in _rows(score):
        if changes:
            lines += ["", "   ".join(changes)]
        bars = "".join(f"| {cells[index]:{width}} " for index in indices)
        lines.append(f"{score.first_number + indices[0]:>3} {bars}|")
    return ("\n".join(lines) + "\n").encode()


def _tempo(score: Score, bar: Bar) -> str:
    return f"{bar.tempo} BPM" + (" (dotted quarters)" if score.feel.is_compound else "")


def _metre(score: Score, bar: Bar) -> str:
    return "{}/{}".format(*score.time_signature(bar))


def _cells(score: Score) -> list[str]:
    """Each bar names its first chord. Where that changes within the bar, a dot stands for each further beat."""
    cells, sounding = [], NO_CHORD
    for bar, before in zip(score.bars, [score.bars[0], *score.bars]):
        words = [f"({_metre(score, bar)})"] if bar.beats != before.beats else []
        for tick in range(bar.first_tick, bar.beats * TICKS, TICKS):
            sounding = bar.chords.get(tick, sounding)
            if tick == bar.first_tick or tick in bar.chords:
                words.append(str(sounding))
            elif bar.chords.keys() - {bar.first_tick}:
                words.append(".")
        cells.append(" ".join(words))
    return cells


def _rows(score: Score) -> list[tuple[list[str], list[int]]]:
    """The indices of each line's whole bars, after any change of key or tempo, which starts a new line."""
    rows: list[tuple[list[str], list[int]]] = []
    for index, bar in enumerate(score.bars):
        if bar.first_tick:
            continue
        changes = []
        if index and bar.key != score.bars[index - 1].key:
            changes.append(f"Key: {bar.key}")
        if index and bar.tempo:
            changes.append(f"Tempo: {_tempo(score, bar)}")
        if changes or not rows or len(rows[-1][1]) == _BARS_IN_A_LINE:
            rows.append((changes, []))
        rows[-1][1].append(index)
    return rows

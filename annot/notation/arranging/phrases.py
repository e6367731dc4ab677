"""The words in their lines and sections, with each chord before the syllable that it starts with."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Iterator, Mapping, Set
from typing import NamedTuple

from annot.notation.arranging.figures import Span
from annot.notation.score import TICKS, Mark

_WITH_A_SYLLABLE = TICKS * 3 // 4  # the furthest that a chord may be from one
_LEADS_IN = 2 * TICKS  # a chord this long before a line is the line's
_TRAILS = 6 * TICKS  # and so is one this long after its last syllable
_LAST_WORDS = 2  # that stay with their line, though the next section has begun
_BARS_IN_A_LINE = 4

Word = dict[int, str]  # its syllables by their ticks
Pieces = dict[int, tuple[Mark | None, str]]  # by tick


class Boundary(NamedTuple):
    """The ticks of a section's first bar line, and of the bar line before that."""

    tick: int
    bar_before: int


def lines_by_section(
    melody: list[Span], line_starts: Set[int], marks: Mapping[int, Mark], boundaries: list[Boundary]
) -> Iterator[list[Pieces]]:
    """The first bar line under a heading is the section's own, so pick-up words come before it."""
    starts = [boundary.tick for boundary in boundaries[1:]]
    sung: list[list[dict[int, str]]] = [[] for _ in boundaries]
    for line in _lines(melody, line_starts):
        for section, words in _cut(line, boundaries, starts):
            sung[section].append({tick: text for word in words for tick, text in word.items()})
    chords: list[dict[int, Mark]] = [{} for _ in boundaries]
    for tick, mark in marks.items():
        chords[bisect.bisect_right(starts, tick)][tick] = mark
    return map(_with_chords, sung, chords)


def _lines(melody: list[Span], line_starts: Set[int]) -> list[list[Word]]:
    lines: list[list[Word]] = []
    for span in melody:
        for _, syllable in span.syllables:
            if span.start in line_starts or not lines:
                lines.append([])
            if syllable.starts_word or not lines[-1]:
                lines[-1].append({})
            lines[-1][-1][span.start] = syllable.in_a_line
    return lines


def _cut(line: list[Word], boundaries: list[Boundary], starts: list[int]) -> Iterator[tuple[int, list[Word]]]:
    """A line that runs far into another section is two, unless it is a pick-up to that."""
    for section in range(bisect.bisect_right(starts, min(line[0])), len(boundaries)):
        if section == len(starts):
            break
        tick, bar_before = boundaries[section + 1]
        before = [word for word in line if max(word) < tick - _WITH_A_SYLLABLE]
        after = line[len(before) :]
        if len(after) >= len(before) / 2 and min(line[0]) > bar_before and max(line[-1]) >= tick:
            continue
        if len(after) <= _LAST_WORDS and before:
            break
        if before:
            yield section, before
        line = after
    yield section, line


def _with_chords(sung: list[dict[int, str]], marks: dict[int, Mark]) -> list[Pieces]:
    """Bars that are far from any words have lines of their own."""
    pieces: Pieces = {tick: (None, text) for line in sung for tick, text in line.items()}
    line_of = {tick: min(line) for line in sung for tick in line}  # a line goes by its first tick
    syllables, last, bars = list(pieces), None, 0
    for tick, mark in marks.items():
        after = bisect.bisect_left(syllables, tick)
        before, following = syllables[after - 1] if after else None, next(iter(syllables[after : after + 1]), None)
        near = [at for at in (following, before) if at is not None and abs(at - tick) <= _WITH_A_SYLLABLE]
        if free := [at for at in near if not pieces[at][0] and (last is None or at > last)]:
            last = min(free, key=lambda at: abs(at - tick))
            pieces[last], bars = (mark, pieces[last][1]), 0
            continue
        if following is not None and (
            line_of[following] != following or (mark.starts_bar and following - tick <= _LEADS_IN)
        ):
            line_of[tick], bars = line_of[following], 0
        elif before is not None and (tick - before <= _TRAILS or (not mark.starts_bar and not bars)):
            line_of[tick], bars = line_of[before], 0
        elif last is not None and bars and (bars < _BARS_IN_A_LINE or not mark.starts_bar):
            line_of[tick], bars = line_of[last], bars + mark.starts_bar
        else:
            line_of[tick], bars = tick, 1
        is_in_a_word = before is not None and not pieces[before][1].endswith(" ")
        pieces[tick], last = (mark, "" if is_in_a_word else " "), tick
    in_order = itertools.groupby(sorted(pieces), line_of.__getitem__)
    return [{tick: pieces[tick] for tick in ticks} for _, ticks in in_order]

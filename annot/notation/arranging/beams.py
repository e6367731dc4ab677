"""Beams that show the beat."""

from __future__ import annotations

import itertools

from annot.annotations.metre import Metre
from annot.notation.score import TICKS, Figure

_BEAMED = ("eighth", "16th", "32nd", "64th", "128th", "256th")


def add_beams(figures: list[Figure], metre: Metre) -> None:
    """Neighbours within a beat; four plain eighths in half a bar; eighths that are beats, in twos and a last three."""
    eighths = {figure.tick for figure in figures if figure.heads and figure.ticks == TICKS // 2}
    is_quick = any(_count(figure) > 1 for figure in figures)

    def group_start(figure: Figure) -> int | None:
        if not _count(figure):
            return None
        pair = figure.tick - figure.tick % (2 * TICKS)
        if metre.beat_quarters < 1 and not metre.is_dotted:
            return min(pair, (metre.beats // 2 - 1) * 2 * TICKS)
        if metre == Metre(4) and eighths >= set(range(pair, pair + 2 * TICKS, TICKS // 2)):
            return pair
        if metre.beat_quarters >= 2 and is_quick and not (figure.triplet and len(figure.triplet.ticks) > TICKS // 2):
            return figure.tick - figure.tick % (TICKS // (3 if metre.is_dotted else 2))
        return figure.tick - figure.tick % TICKS

    for start, members in itertools.groupby(figures, group_start):
        if start is not None and len(group := list(members)) > 1:
            _beam(group)


def _count(figure: Figure) -> int:
    return _BEAMED.index(figure.value.name) + 1 if figure.heads and figure.value and figure.value.name in _BEAMED else 0


def _beam(group: list[Figure]) -> None:
    counts = [0, *map(_count, group), 0]
    for figure, before, count, after in zip(group, counts, counts[1:], counts[2:]):
        beams = []
        for level in range(1, count + 1):
            if before >= level:
                beams.append("continue" if after >= level else "end")
            elif after >= level:
                beams.append("begin")
            else:
                beams.append("backward hook" if before else "forward hook")
        figure.beams = tuple(beams)

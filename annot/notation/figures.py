"""A bar's notes and rests as they are written: values, ties, triplets and beams that show the beat."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Set
from dataclasses import dataclass
from typing import NamedTuple

from annot.notation.feels import TICKS
from annot.notation.score import Figure, Value
from annot.notation.spelling import Pitch

_SIMPLE_VALUES = {
    48: Value("whole"),
    36: Value("half", dotted=True),
    24: Value("half"),
    18: Value("quarter", dotted=True),
    12: Value("quarter"),
    9: Value("eighth", dotted=True),
    6: Value("eighth"),
    3: Value("16th"),
}
_COMPOUND_VALUES = {
    48: Value("whole", dotted=True),
    24: Value("half", dotted=True),
    12: Value("quarter", dotted=True),
    8: Value("quarter"),
    6: Value("eighth", dotted=True),
    4: Value("eighth"),
    2: Value("16th"),
}
_TRIPLET_VALUES = {16: Value("half"), 8: Value("quarter"), 4: Value("eighth")}
_BEAM_COUNTS = {"eighth": 1, "16th": 2}
_EIGHTH = TICKS // 2


class Span(NamedTuple):
    """A note or a rest, in ticks from the start of a bar. A note may begin before the bar and end after it."""

    start: int
    end: int
    pitch: Pitch | None = None


@dataclass(frozen=True)
class Metre:
    beats: int
    is_compound: bool

    @property
    def ticks(self) -> int:
        return self.beats * TICKS

    def hides_middle(self, start: int, end: int) -> bool:
        return self.beats == 4 and start < 2 * TICKS < end


def bar_figures(notes: list[Span], triplet_beats: Set[int], metre: Metre, first_tick: int = 0) -> list[Figure]:
    if not notes and not first_tick:
        return [Figure(0, metre.ticks, None)]
    spans = list(_with_rests(notes, first_tick, metre.ticks))
    edges = {edge for span in spans for edge in span[:2]}
    triplets = _triplets(triplet_beats, edges, metre)
    figures = []
    for span in spans:
        tick, end = max(span.start, 0), min(span.end, metre.ticks)
        while tick < end:
            if triplet := triplets.get(tick // TICKS):
                ticks = min(end, triplet.stop) - tick
                figure = Figure(tick, ticks, _TRIPLET_VALUES[ticks], triplet=triplet)
            else:
                figure = _longest_figure(tick, end, span.pitch is None, edges, metre)
            if span.pitch:
                figure.pitch = span.pitch
                figure.tied_from_last = tick > span.start
                figure.tied_to_next = tick + figure.ticks < span.end
            figures.append(figure)
            tick += figure.ticks
    for group in _beam_groups(figures, metre):
        _beam(group)
    return figures


def _with_rests(notes: list[Span], start: int, end: int) -> Iterator[Span]:
    for note in notes:
        if note.start > start:
            yield Span(start, note.start)
        yield note
        start = note.end
    if start < end:
        yield Span(start, end)


def _triplets(beats: Set[int], edges: Set[int], metre: Metre) -> dict[int, range]:
    """The ticks of the triplet that each such beat is in. Two beats make one of quarters where they can."""
    triplets = {beat: range(beat * TICKS, (beat + 1) * TICKS) for beat in beats}
    for beat in range(0, metre.beats - 1, 2):
        both = range(beat * TICKS, (beat + 2) * TICKS)
        if {beat, beat + 1} <= beats and all(edge in both[::8] for edge in edges if edge in both):
            triplets[beat] = triplets[beat + 1] = both
    return triplets


def _longest_figure(start: int, end: int, is_rest: bool, edges: Set[int], metre: Metre) -> Figure:
    values = _COMPOUND_VALUES if metre.is_compound else _SIMPLE_VALUES
    for ticks, value in values.items():
        stop = start + ticks
        is_syncopated = not _is_within_a_beat(start, stop) and (start % TICKS or stop % TICKS)
        if stop > end or (is_syncopated and stop < end):  # a syncopated value is never tied on within its bar
            continue
        if _rest_reads_well(start, stop, metre) if is_rest else _note_reads_well(start, stop, edges, metre):
            return Figure(start, ticks, value)
    raise AssertionError("the shortest value fits anywhere")


def _is_within_a_beat(start: int, stop: int) -> bool:
    return start // TICKS == (stop - 1) // TICKS


def _rest_reads_well(start: int, stop: int, metre: Metre) -> bool:
    """Rests are never syncopated."""
    ticks = stop - start
    if not _is_within_a_beat(start, stop):
        return ticks == 2 * TICKS and start % ticks == 0 and metre.beats != 3
    if metre.is_compound:
        return start % TICKS % ticks == 0 and ticks != 6
    return start % TICKS % ticks == 0


def _note_reads_well(start: int, stop: int, edges: Set[int], metre: Metre) -> bool:
    if _is_within_a_beat(start, stop):
        return not (metre.is_compound and stop - start == 8 and start % 4)
    if start % TICKS == 0 and stop % TICKS == 0:
        return not (metre.is_compound and start and metre.hides_middle(start, stop))
    if metre.is_compound or metre.hides_middle(start, stop) or start % _EIGHTH or stop % _EIGHTH:
        return False
    if stop - start >= 2 * TICKS:
        return False
    # A syncopated quarter, or a dotted one, hides a beat: it may only among eighths.
    beats = range(start - start % TICKS, stop + -stop % TICKS)
    return not any(edge % _EIGHTH for edge in edges if edge in beats)


def _beam_count(figure: Figure) -> int:
    return _BEAM_COUNTS.get(figure.value.name, 0) if figure.pitch and figure.value else 0


def _beam_groups(figures: list[Figure], metre: Metre) -> Iterator[list[Figure]]:
    """Neighbours within a beat, or four plain eighths in half a bar."""
    eighths = {figure.tick for figure in figures if figure.pitch and figure.ticks == _EIGHTH}

    def group_start(figure: Figure) -> int | None:
        if not _beam_count(figure):
            return None
        half = figure.tick - figure.tick % (2 * TICKS)
        if metre.beats == 4 and not metre.is_compound and eighths >= set(range(half, half + 2 * TICKS, _EIGHTH)):
            return half
        return figure.tick - figure.tick % TICKS

    for start, members in itertools.groupby(figures, group_start):
        if start is not None and len(group := list(members)) > 1:
            yield group


def _beam(group: list[Figure]) -> None:
    counts = [0, *map(_beam_count, group), 0]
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

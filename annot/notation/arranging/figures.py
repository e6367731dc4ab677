"""A voice's notes and rests in one bar as they are written: values, ties and triplets that show the beat."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Set
from typing import NamedTuple

from annot.annotations.metre import Metre
from annot.notation.arranging.beams import add_beams
from annot.notation.score import TICKS, Figure, Head, Syllable, Triplet, Value, values
from annot.notation.spelling import Pitch

_HALF_BEAT = TICKS // 2


class Span(NamedTuple):
    """A chord, or with no pitches a rest, between two ticks. A chord may begin before its bar and end after it."""

    start: int
    end: int
    pitches: tuple[Pitch, ...] = ()
    graces: tuple[Pitch, ...] = ()
    syllables: tuple[tuple[int, Syllable], ...] = ()  # each with its verse
    is_staccato: bool = False
    is_spoken: bool = False
    is_optional: bool = False

    def moved(self, ticks: int) -> Span:
        return self._replace(start=self.start + ticks, end=self.end + ticks)


def bar_figures(chords: list[Span], metre: Metre, first_tick: int = 0) -> list[Figure]:
    last_tick = metre.beats * TICKS
    if not chords and not first_tick:
        return [Figure(0, last_tick, None)]
    spans = list(_with_rests(chords, first_tick, last_tick))
    shape = tuple((max(span.start, first_tick), min(span.end, last_tick), not span.pitches) for span in spans)
    figures = []
    for span, pieces in zip(spans, _rhythm(shape, metre)):
        for tick, ticks, value, triplet in pieces:
            figure = Figure(tick, ticks, value, triplet, [Head(pitch) for pitch in span.pitches])
            if span.pitches:
                figure.tied_from_last, figure.tied_to_next = tick > span.start, tick + ticks < span.end
                figure.is_spoken, figure.is_optional = span.is_spoken, span.is_optional
            if span.pitches and not figure.tied_from_last:
                figure.graces, figure.syllables = [Head(pitch) for pitch in span.graces], dict(span.syllables)
                figure.is_staccato = span.is_staccato and not figure.tied_to_next
            figures.append(figure)
    add_beams(figures, metre)
    return figures


def _with_rests(chords: list[Span], start: int, end: int) -> Iterator[Span]:
    for chord in chords:
        if chord.start > start:
            yield Span(start, chord.start)
        yield chord
        start = chord.end
    if start < end:
        yield Span(start, end)


@functools.lru_cache(maxsize=4096)
def _rhythm(
    shape: tuple[tuple[int, int, bool], ...], metre: Metre
) -> list[list[tuple[int, int, Value, Triplet | None]]]:
    """For each (start, end, whether it is a rest), the values that it is written in."""
    edges, by_ticks = {edge for start, end, _ in shape for edge in (start, end)}, values(metre.beat_quarters)
    triplets = [] if metre.is_dotted else _triplets(edges, metre)
    rhythm = []
    for tick, end, is_rest in shape:
        pieces: list[tuple[int, int, Value, Triplet | None]] = []
        while tick < end:
            if span := next((span for span in triplets if tick in span), None):
                ticks = _longest_in_triplet(tick, min(end, span.stop), span, by_ticks)
                pieces.append((tick, ticks, by_ticks[ticks * 3 // 2], Triplet(span, by_ticks[len(span) // 2])))
            else:
                stop = min([end, *(span.start for span in triplets if span.start > tick)])
                ticks = next(
                    ticks for ticks in by_ticks if _reads_well(tick, tick + ticks, stop, is_rest, edges, metre)
                )
                pieces.append((tick, ticks, by_ticks[ticks], None))
            tick += ticks
        rhythm.append(pieces)
    return rhythm


def _triplets(edges: Set[int], metre: Metre) -> list[range]:
    """The ticks of each. Two beats make one where they can, and half a beat where the other half needs none."""

    def within(span: range) -> list[range]:
        inner = [edge for edge in edges if edge in span]
        if not any(edge % 3 for edge in inner):
            return []
        half = len(span) // 2
        return within(span[:half]) + within(span[half:]) if span[half] in inner and half % 6 == 0 else [span]

    by_beat = [within(range(beat * TICKS, (beat + 1) * TICKS)) for beat in range(metre.beats)]
    for beat in range(0, metre.beats - 1, 2):
        both = range(beat * TICKS, (beat + 2) * TICKS)
        if (
            by_beat[beat]
            and by_beat[beat + 1]
            and all(edge in both[:: len(both) // 3] for edge in edges if edge in both)
        ):
            by_beat[beat : beat + 2] = [both], []
    return [span for spans in by_beat for span in spans]


def _longest_in_triplet(start: int, end: int, span: range, by_ticks: dict[int, Value]) -> int:
    """It does not hide where a third of the triplet begins, unless it is made of whole thirds."""
    third = len(span) // 3
    into = (start - span.start) % third
    reach = min(end - start, third - into) if into or end - start < third else (end - start) // third * third
    return next(ticks * 2 // 3 for ticks in by_ticks if ticks % 3 == 0 and ticks * 2 // 3 <= reach)


def _reads_well(start: int, stop: int, end: int, is_rest: bool, edges: Set[int], metre: Metre) -> bool:
    """Whether one value suits the ticks from `start` to `stop`, of a note or rest that lasts to `end`."""
    ticks, into = stop - start, start % TICKS
    if stop > end or ticks % (2 if metre.is_dotted else 3):
        return False
    if start // TICKS == (stop - 1) // TICKS:
        return _reads_well_in_a_beat(into, ticks, is_rest, metre)
    if is_rest:  # rests are never syncopated
        return ticks == 2 * TICKS and start % ticks == 0 and metre.beats != 3
    hides_middle = metre.beats == 4 and start < 2 * TICKS < stop
    if not into and not stop % TICKS:
        return not (metre.is_dotted and start and hides_middle)
    if stop < end or metre.is_dotted or hides_middle or start % _HALF_BEAT or stop % _HALF_BEAT or ticks >= 2 * TICKS:
        return False
    # A syncopated quarter, or a dotted one, hides a beat: it may only among eighths, and is never tied on.
    beats = range(start - into, stop + -stop % TICKS)
    return not any(edge % _HALF_BEAT for edge in edges if edge in beats)


def _reads_well_in_a_beat(into: int, ticks: int, is_rest: bool, metre: Metre) -> bool:
    plain = ticks * 2 // 3 if values(metre.beat_quarters)[ticks].dotted else ticks
    if ticks == TICKS:
        return True
    if is_rest:
        return plain == ticks and into % ticks == 0
    is_halved = plain // 2 % (2 if metre.is_dotted else 3) == 0
    return into % (plain // 2 if is_halved else plain) == 0

"""Passages written out as the bars of the page."""

from __future__ import annotations

import bisect
from collections import defaultdict

import numpy as np

from annot.notation.arranging import staves
from annot.notation.arranging.arrangement import Arrangement, Say
from annot.notation.arranging.figures import Span
from annot.notation.arranging.fingering import fingered
from annot.notation.arranging.form import Passage
from annot.notation.arranging.short.verses import Verse, stacked
from annot.notation.instruments import LAST_FRET
from annot.notation.score import TICKS, Bar, BeatChords, Times, Visit
from annot.notation.symbols import NO_CHORD


def written_out(piece: Arrangement, passages: list[Passage], say: Say) -> list[Bar]:
    bars: list[Bar] = []
    for passage, before in zip(passages, [None, *passages]):
        bars += _bars(piece, passage, before)
    bars[0].first_tick = piece.first_tick - piece.bar_lines[piece.bars.start]
    if bars[0].first_tick and len(bars) > 1 and bars[1].section:
        bars[1].starts_line = False
        if len(passages[1].played) == 1:  # then a section starts with its pick-up
            bars[0].section, bars[1].section = bars[1].section, None
    for staff, voices in zip(piece.shown, piece.voices):
        on_the_page = [_on_the_page(piece, voice, passages) for voice in voices]
        if tuning := staff.player.strings:
            count = sum(len(span.pitches) for span in on_the_page[0])
            on_the_page[0] = fingered(on_the_page[0], tuning, LAST_FRET - piece.capo)
            if lost := count - sum(len(span.pitches) for span in on_the_page[0]):
                say(f"{lost} of the {count} notes are left out, as no hand could hold them with the others")
        staves.add_staff(bars, on_the_page)
    return bars


def route(piece: Arrangement, passages: list[Passage]) -> list[Visit]:
    drawn_at, first = dict[int, int](), 0
    for passage in passages:
        drawn_at |= {bar: index for bars in passage.played.values() for index, bar in enumerate(bars, first)}
        first += len(passage.bars)
    return [Visit(piece.start_s(bar), drawn_at[bar]) for bar in piece.bars]


def _bars(piece: Arrangement, passage: Passage, before: Passage | None) -> list[Bar]:
    """With their chords and signs. A piano's bars are too wide for a new line: one would often be left over."""
    keys = piece.harmony.keys_at(np.array([piece.bar_lines[bar] for bar in passage.bars]))
    bars = [
        Bar(piece.start_s(bar), piece.start_s(bar + 1), piece.grid.metres[bar], key)
        for bar, key in zip(passage.bars, keys)
    ]
    bars[0].section, bars[0].starts_line = passage.heading or None, bool(passage.heading) and not piece.keyboard
    bars[0].starts_repeat, bars[-1].plays = passage.starts_repeat, passage.plays
    sounding = {chords[-1] for chords in _by_chords(piece, before, -1)} if before else set()
    for index, bar in enumerate(bars):
        usual, *others = by_chords = _by_chords(piece, passage, index)
        bar.other_chords = {by_chords[chords]: chords for chords in others}
        bar.ending = tuple(passage.played) if passage.is_ending else ()
        if not index:  # a passage names its first chord, unless there has been none
            earlier = (piece.chords.get(own.start - 1, (NO_CHORD,))[-1] for own in passage.played.values())
            sounding = {*sounding, *earlier, NO_CHORD}
        for beat, chord in enumerate(usual, bar.metre.beats - len(usual)):
            if sounding != {chord}:
                bar.chords[beat * TICKS] = chord
            sounding = {chord}
        sounding = {chords[-1] for chords in by_chords}
    return bars


def _by_chords(piece: Arrangement, passage: Passage, index: int) -> dict[BeatChords, Times]:
    """The times at which one of its bars has each row of chords, from the commonest."""
    times: dict[BeatChords, Times] = defaultdict(tuple)
    for time, bars in passage.played.items():
        times[piece.chords[bars[index]]] += (time,)
    return dict(sorted(times.items(), key=lambda found: -len(found[1])))


def _on_the_page(piece: Arrangement, voice: list[Span], passages: list[Passage]) -> list[Span]:
    """In ticks from the first bar line. A tie goes on only into the bar that follows in the recording."""
    spans, page_tick = list[Span](), 0
    for passage, before, after in zip(passages, [None, *passages], [*passages[1:], None]):
        ticks = piece.ticks(passage.bars)
        own = _starting_in(voice, ticks)
        held = _held_into(voice, ticks)
        if before and before.bars.stop == passage.bars.start and spans and spans[-1].end > page_tick:
            own.insert(0, spans.pop().moved(ticks.start - page_tick))
        elif held and held.end - held.start > TICKS:
            own.insert(0, held)
        if len(passage.played) > 1 and voice is piece.sung:
            dotted = {beat for beat in range(ticks.start // TICKS, ticks.stop // TICKS) if piece.grid.is_dotted[beat]}
            own = stacked(own, _verses(piece, passage), ticks, dotted)
        spans += [span.moved(page_tick - ticks.start) for span in own]
        page_tick += len(ticks)
        if spans and not (after and after.bars.start == passage.bars.stop):
            spans[-1] = spans[-1]._replace(end=min(spans[-1].end, page_tick))
    return spans


def _starting_in(voice: list[Span], ticks: range) -> list[Span]:
    first, stop = (bisect.bisect_left(voice, tick, key=lambda span: span.start) for tick in (ticks.start, ticks.stop))
    return voice[first:stop]


def _held_into(voice: list[Span], ticks: range) -> Span | None:
    first = bisect.bisect_left(voice, ticks.start, key=lambda span: span.start)
    if not first or (last := voice[first - 1]).end <= ticks.start:
        return None
    return Span(ticks.start, last.end, last.pitches, is_spoken=last.is_spoken)


def _verses(piece: Arrangement, passage: Passage) -> dict[int, Verse]:
    verses = {}
    for time, bars in passage.played.items():
        shift = piece.bar_lines[passage.bars.start] - piece.bar_lines[bars.start]
        notes = [span for span in _starting_in(piece.sung, piece.ticks(bars)) if span.syllables]
        line_starts = {span.start + shift for span in notes if span.start in piece.line_starts}
        verses[time] = Verse([span.moved(shift) for span in notes], line_starts)
    return verses

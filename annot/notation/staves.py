"""A line on its staff: pitches with names, and the accidentals that each bar needs."""

from __future__ import annotations

import bisect

import numpy as np

from annot.notation import spelling
from annot.notation.feels import TICKS
from annot.notation.figures import Metre, Span, bar_figures
from annot.notation.intonation import Intonation
from annot.notation.lines import Line
from annot.notation.score import Bar, Figure
from annot.notation.spelling import Key, Pitch
from annot.notation.symbols import NO_CHORD


def add_line(bars: list[Bar], first_tick: int, line: Line, intonation: Intonation, is_compound: bool) -> None:
    """Writes a line into the bars, the first of which starts at `first_tick` of the grid."""
    bar_lines = np.cumsum([first_tick, *(bar.beats * TICKS for bar in bars)]).tolist()
    spans: list[list[Span]] = [[] for _ in bars]
    for event, pitch in zip(line.events, _pitches(line, bars, bar_lines, intonation)):
        for number in range(bisect.bisect_right(bar_lines, event.start) - 1, bisect.bisect_left(bar_lines, event.end)):
            spans[number].append(Span(event.start - bar_lines[number], event.end - bar_lines[number], pitch))
    for bar, bar_line, notes in zip(bars, bar_lines, spans):
        triplet_beats = {beat for beat in range(bar.beats) if bar_line // TICKS + beat in line.triplet_beats}
        figures = bar_figures(notes, triplet_beats, Metre(bar.beats, is_compound), bar.first_tick)
        _mark_accidentals(figures, bar.key)
        bar.figures.append(figures)


def _pitches(line: Line, bars: list[Bar], bar_lines: list[int], intonation: Intonation) -> list[Pitch]:
    chords = {bar_line + tick: chord for bar, bar_line in zip(bars, bar_lines) for tick, chord in bar.chords.items()}
    changes, symbols = list(chords), [NO_CHORD, *chords.values()]
    keys = [bars[bisect.bisect_right(bar_lines, event.start) - 1].key for event in line.events]
    numbers = [intonation.note_for(event.pitch, key) for event, key in zip(line.events, keys)]
    pitches = []
    for event, key, number, following in zip(line.events, keys, numbers, [*numbers[1:], numbers[-1]]):
        # A note that anticipates a chord belongs to it.
        chord = symbols[bisect.bisect_right(changes, min(event.start + TICKS // 2, event.end - 1))]
        pitches.append(spelling.spell_note(number, key, chord.tones, following - number))
    return pitches


def _mark_accidentals(figures: list[Figure], key: Key) -> None:
    in_signature = {spelling.letter(name): name for name in key.scale}
    in_force: dict[tuple[str, int], int | None] = {}
    for figure in figures:
        if not figure.pitch:
            continue
        name, letter = figure.pitch.name, spelling.letter(figure.pitch.name)
        place = letter, figure.pitch.octave
        if name != in_force.get(place, in_signature[letter]):
            figure.shows_accidental = not figure.tied_from_last
            # After a tie from the last bar, the next note on this line needs its accidental, whichever it is.
            in_force[place] = None if figure.tied_from_last else name

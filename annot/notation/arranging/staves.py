"""Each part on its staff or grand staff, as voices of spelled chords between ticks of the grid."""

from __future__ import annotations

import bisect
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.annotations.bars import Grid
from annot.notation.arranging import hands
from annot.notation.arranging.figures import Span, bar_figures
from annot.notation.arranging.lineup import Line
from annot.notation.arranging.pitches import mark_accidentals
from annot.notation.arranging.voices import Stroke, Voicing, is_polyphonic
from annot.notation.arranging.words import Sung, add_syllable
from annot.notation.score import TICKS, Bar, Figure, Player, Syllable
from annot.notation.spelling import Pitch

_LOWEST_TENOR = 55  # the median pitch of a line; a lower one is in the bass clef


class Played(NamedTuple):
    """A staff before its notes have names. `role` is what its clefs are chosen for."""

    part: str
    player: Player
    role: str
    voices: list[list[Stroke]]


def played_staves(part: str, line: Line, starts: Array, grid: Grid, one_voice: bool) -> list[Played]:
    """`starts` is each note's written tick. Tablature needs `one_voice`, so that no string has two notes."""
    notes, player, _, is_upper = line
    has_chords, every = is_polyphonic(notes), np.arange(len(notes))
    voicing = Voicing(notes, starts, grid, has_chords)
    may_have_hands = has_chords and not one_voice and part not in ("melody", "lyrics", "bass")
    if is_upper is None and not (may_have_hands and not hands.fits_one_staff(notes, starts)):
        is_low = part == "bass" or (part.startswith("notes-") and np.median(notes.pitch) < _LOWEST_TENOR)
        return [Played(part, player, "bass" if is_low else "line", voicing.voices(every, may_part=not one_voice))]
    is_upper = hands.on_upper_staff(notes, starts) if is_upper is None else is_upper
    by_hand = {"right hand": np.flatnonzero(is_upper), "left hand": np.flatnonzero(~is_upper)}
    return [Played(part, player, hand, voicing.voices(which)) for hand, which in by_hand.items()]


def spans(voice: list[Stroke], pitches: list[Pitch], sung: Sung | None) -> Iterator[Span]:
    """Notes of one pitch in a chord are one, and so are a note and a grace note of its own pitch."""
    for start, end, notes, graces, is_staccato in voice:
        syllables: dict[int, Syllable] = {}
        for note in sorted((*graces, *notes)) if sung else ():
            if sung and note in sung.syllables:
                add_syllable(syllables, 0, sung.syllables[note])
        chord = tuple(sorted({pitches[note].midi: pitches[note] for note in notes}.values()))
        is_spoken = bool(sung and notes[0] in sung.spoken)
        ornament = tuple(pitches[note] for note in graces if (pitches[note],) != chord)
        yield Span(start, end, chord, ornament, tuple(syllables.items()), is_staccato, is_spoken)


def add_staff(bars: list[Bar], voices: list[list[Span]]) -> None:
    """Writes a staff into the bars. Ticks count from the first bar line."""
    bar_lines = np.cumsum([0, *(bar.metre.beats * TICKS for bar in bars)]).tolist()
    for bar, (upper, lower) in zip(bars, zip(*(_by_bar(voice, bar_lines) for voice in voices))):
        figures = [bar_figures(upper, bar.metre, bar.first_tick)]
        if lower:
            figures.append(_with_few_rests(bar_figures(lower, bar.metre, bar.first_tick)))
        mark_accidentals(figures, bar.key)
        bar.voices.append(figures)


def _by_bar(voice: list[Span], bar_lines: list[int]) -> list[list[Span]]:
    bars: list[list[Span]] = [[] for _ in bar_lines[1:]]
    for span in voice:
        for number in range(bisect.bisect_right(bar_lines, span.start) - 1, bisect.bisect_left(bar_lines, span.end)):
            bars[number].append(span._replace(start=span.start - bar_lines[number], end=span.end - bar_lines[number]))
    return bars


def _with_few_rests(figures: list[Figure]) -> list[Figure]:
    """A lower voice comes and goes. It shows only the rests that lead to a note in their beat, or fill a triplet."""
    last_starts = {figure.tick // TICKS: figure.tick for figure in figures if figure.heads}
    for figure in figures:
        leads_in = last_starts.get(figure.tick // TICKS, -1) > figure.tick
        figure.is_hidden = not (figure.heads or leads_in or figure.triplet)
    return figures

"""A string for each note of a fretted instrument, so that the hand moves as little as it can."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from annot.annotations import Array
from annot.notation.arranging.figures import Span
from annot.notation.arranging.paths import best_path
from annot.notation.score import TICKS
from annot.notation.shapes import can_be_held
from annot.notation.spelling import Pitch

_REACH = 3  # frets above the first finger's. One more is a stretch, which a chord may need only from this fret up:
_CLOSE_FRETS = 5
_STRETCH_COST = 0.8
_SHIFT_COST, _FRET_COST = 1.5, 0.3  # of moving the hand, and of each fret that it moves
_HEIGHT_COST = 0.02  # for each note, and each fret that the hand is from the nut
_FAR_OPEN_COST = 0.03  # the same again for an open string, which sounds unlike its neighbours
_AT_LEISURE = 0.3  # the share of a shift's cost that is left after a rest of a beat

Strings = tuple[int, ...]


def fingered(voice: list[Span], tuning: Strings, last_fret: int) -> list[Span]:
    """Viterbi over the fret of the first finger. A chord that no hand could play loses its inner notes first."""
    voice = [span._replace(pitches=_playable(span.pitches, tuning, last_fret)) for span in voice]
    grips = [chord for span in voice for chord in (*((grace,) for grace in span.graces), span.pitches)]
    if not grips:
        return voice
    rests = [now.start - before.end for before, now in zip([voice[0], *voice], voice)]
    is_rested = [rest >= TICKS and not n for span, rest in zip(voice, rests) for n in range(len(span.graces) + 1)]
    ways = [_by_position(tuple(pitch.midi for pitch in grip), tuning, last_fret) for grip in grips]
    distances = np.abs(np.arange(last_fret)[:, None] - np.arange(last_fret))
    shifts = np.where(distances, _SHIFT_COST + _FRET_COST * distances, 0)
    steps = (
        -costs[:, None] - shifts * (_AT_LEISURE if rested else 1) for (costs, _), rested in zip(ways[1:], is_rested[1:])
    )
    positions = best_path(-ways[0][0], steps)[1]
    placed = (
        tuple(pitch._replace(string=string) for pitch, string in zip(grip, strings[position]))
        for grip, (_, strings), position in zip(grips, ways, positions.tolist())
    )
    return [span._replace(graces=tuple(next(placed)[0] for _ in span.graces), pitches=next(placed)) for span in voice]


@functools.lru_cache(maxsize=4096)
def _playable(chord: tuple[Pitch, ...], tuning: Strings, last_fret: int) -> tuple[Pitch, ...]:
    return next(
        fewer
        for fewer in _thinned(chord, len(tuning))
        if np.isfinite(_by_position(tuple(pitch.midi for pitch in fewer), tuning, last_fret)[0]).any()
    )


def _thinned(chord: tuple[Pitch, ...], most: int) -> Iterator[tuple[Pitch, ...]]:
    """With ever fewer inner notes, and as many pitch classes as may be; at last the top note alone."""
    inner = chord[1:-1][-2 * most :]
    for count in range(min(len(inner), most - 2), -1, -1) if len(chord) > 1 else ():
        chords = [(chord[0], *kept, chord[-1]) for kept in itertools.combinations(inner, count)]
        yield from sorted(chords, key=lambda fewer: -len({pitch.midi % 12 for pitch in fewer}))
    yield chord[-1:]


@functools.lru_cache(maxsize=4096)
def _by_position(pitches: tuple[int, ...], tuning: Strings, last_fret: int) -> tuple[Array, list[Strings]]:
    """For the first finger at each fret from 1, the cost of the best strings for some pitches, and those strings."""
    first_fingers = np.arange(1, last_fret + 1)
    costs, best = np.full(last_fret, np.inf), [tuple[int, ...]()] * last_fret
    choices = [[n for n, string in enumerate(tuning) if 0 <= pitch - string <= last_fret] for pitch in pitches]
    for strings in (strings for strings in itertools.product(*choices) if len(set(strings)) == len(strings)):
        frets = {string: pitch - tuning[string] for pitch, string in zip(pitches, strings)}
        own = first_fingers * (_HEIGHT_COST + _FAR_OPEN_COST * (0 in frets.values()))
        if held := [fret for fret in frets.values() if fret]:
            is_too_wide = max(held) - min(held) > _REACH + (min(held) >= _CLOSE_FRETS)
            if is_too_wide or not can_be_held(tuple(map(frets.get, range(len(tuning))))):
                continue
            is_under_the_hand = (first_fingers <= min(held)) & (max(held) <= first_fingers + _REACH + 1)
            own = np.where(is_under_the_hand, own + _STRETCH_COST * (max(held) > first_fingers + _REACH), np.inf)
        for position in np.flatnonzero(own < costs).tolist():
            costs[position], best[position] = own[position], strings
    return costs, best

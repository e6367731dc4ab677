"""Clefs that suit a line's range. They change only for a stretch that would need many ledger lines."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from annot.notation.paths import best_path
from annot.notation.score import Clef, Figure

TREBLE = Clef("G", 2, 0)
BASS = Clef("F", 4, 0)


class _Choice(NamedTuple):
    """A cost of 1 is that of a note a semitone beyond the first ledger line."""

    clef: Clef
    middle_line: int  # as a MIDI number
    cost_of_a_note: float = 0.0


_FOR_A_MELODY = (
    _Choice(TREBLE, 71),
    _Choice(TREBLE._replace(octaves=-1), 59, cost_of_a_note=1.5),
    _Choice(TREBLE._replace(octaves=1), 83, cost_of_a_note=4),
    _Choice(BASS, 50, cost_of_a_note=4),
    _Choice(BASS._replace(octaves=-1), 38, cost_of_a_note=6),
)
_FOR_A_BASS = (
    _Choice(BASS, 50),
    _Choice(BASS._replace(octaves=-1), 38, cost_of_a_note=1),
    _Choice(TREBLE, 71, cost_of_a_note=4),
)
_FIRST_LEDGER_LINE = 10  # semitones from the middle line
_COST_OF_A_CHANGE = 150.0


def choose_clefs(part: str, bars: list[list[Figure]]) -> dict[int, Clef]:
    """By the index of the bar where each begins: Viterbi over the bars that have notes."""
    choices = _FOR_A_BASS if part == "bass" else _FOR_A_MELODY
    middles = np.array([choice.middle_line for choice in choices])[:, None]
    note_costs = np.array([choice.cost_of_a_note for choice in choices])[:, None]
    costs = {}
    for index, figures in enumerate(bars):
        if pitches := [figure.pitch.midi for figure in figures if figure.pitch]:
            outside = np.maximum(np.abs(middles - pitches) - _FIRST_LEDGER_LINE, 0)
            costs[index] = (outside**1.5 + note_costs).sum(axis=1, keepdims=True)
    change_costs = _COST_OF_A_CHANGE * (1 - np.eye(len(choices)))
    _, path = best_path(np.zeros(len(choices)), (-change_costs - cost for cost in costs.values()))
    changes = {index: choices[now].clef for index, before, now in zip(costs, path, path[1:]) if now != before}
    return {0: choices[path[0]].clef, **changes}

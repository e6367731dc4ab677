"""Clefs that suit a staff's range. They change only for a stretch that would need many ledger lines."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from annot.notation.arranging.paths import best_path
from annot.notation.score import BASS, TREBLE, Clef, Figure, Player, Staff


class _Choice(NamedTuple):
    """A cost of 1 is that of a note a semitone beyond the first ledger line."""

    clef: Clef
    cost_of_a_note: float = 0.0
    octave_shift: int = 0

    @property
    def middle_line(self) -> int:
        return {"G": 71, "F": 50}[self.clef.sign] + 12 * (self.clef.octaves + self.octave_shift)


def _moved(clef: Clef, octaves: int) -> Clef:
    return clef._replace(octaves=octaves)


_CHOICES = {
    "line": (
        _Choice(TREBLE), _Choice(_moved(TREBLE, -1), 1.5), _Choice(_moved(TREBLE, 1), 4), _Choice(BASS, 4),
        _Choice(_moved(BASS, -1), 6),
    ),
    "bass": (_Choice(BASS), _Choice(_moved(BASS, -1), 1), _Choice(TREBLE, 4)),
    "right hand": (_Choice(TREBLE), _Choice(TREBLE, 6, octave_shift=1), _Choice(BASS, 8)),
    "left hand": (_Choice(BASS), _Choice(TREBLE, 2), _Choice(BASS, 16, octave_shift=-1)),
}  # fmt: skip
_FIRST_LEDGER_LINE = 10  # semitones from the middle line
_COST_OF_A_CHANGE = {"line": 150.0, "bass": 150.0, "right hand": 40.0, "left hand": 40.0}


def with_clefs(player: Player, role: str, bars: list[list[list[Figure]]]) -> Staff:
    """Viterbi over the bars that have notes, each a list of voices."""
    choices = _CHOICES[role]
    middles = np.array([choice.middle_line for choice in choices])[:, None]
    note_costs = np.array([choice.cost_of_a_note for choice in choices])[:, None]
    octaves = np.array([choice.octave_shift for choice in choices])
    costs = {}
    for index, voices in enumerate(bars):
        if pitches := [head.pitch.midi for voice in voices for figure in voice for head in figure.heads]:
            outside = np.maximum(np.abs(middles - pitches) - _FIRST_LEDGER_LINE, 0)
            costs[index] = (outside**1.5 + note_costs).sum(axis=1, keepdims=True)
            if any(voice[0].tied_from_last for voice in voices):  # MuseScore drops a tie into or out of an 8va
                costs[index] = np.where(octaves[:, None] != octaves, np.inf, costs[index])
    change_costs = _COST_OF_A_CHANGE[role] * (1 - np.eye(len(choices)))
    opening = -1e-3 * np.arange(len(choices))
    path = [choices[n] for n in best_path(opening, (-change_costs - cost for cost in costs.values()))[1]]
    changes = {index: now.clef for index, before, now in zip(costs, path, path[1:]) if now.clef != before.clef}
    shifts = {index: now.octave_shift for index, now in zip(costs, path[1:]) if now.octave_shift}
    return Staff(player, {0: path[0].clef, **changes}, shifts)

"""Which staff each note of a polyphonic part stands on. A small network hears the notes around it."""

from __future__ import annotations

import functools
import itertools

import numpy as np

from annot.annotations import Array, Notes
from annot.models import Model, shipped_model
from annot.notation.instruments import GUITAR_STRINGS

LAYERS = 3
# The edges of the cells in which notes are counted, from a note's onset and pitch.
_WINDOWS_S = (-4, -1.5, -0.6, -0.25, -0.04, 0.04, 0.25, 0.6, 1.5, 4)
_INTERVALS = (-88, -30, -24, -19, -16, -12, -11, -9, -7, -4, -2, 0, 1, 3, 5, 8, 10, 12, 13, 17, 20, 25, 31, 89)
_NEIGHBOURS = 4  # onsets on each side whose outer notes are heard
_WIDEST_REACH = 14  # semitones
_STRETCH_COST = 1.0  # in log odds, for each semitone more
_ONE_STAFF = ((55, 91), (33, 64))  # the pitches that suit a treble and a bass clef
_GUITAR_RANGE = (40, 81)


def features(notes: Notes, ticks: Array) -> Array:
    """For notes in order of time: how many lie at each distance in time and pitch, and the shape of nearby chords."""
    pitch = notes.pitch.round().astype(int).clip(21, 108) - 21
    below = np.zeros((len(pitch) + 1, 89), np.int32)  # so far, how many notes under each pitch
    below[1:] = np.arange(89) > pitch[:, None]
    np.cumsum(below, axis=0, out=below)
    rows = np.searchsorted(notes.onset_s, notes.onset_s[:, None] + _WINDOWS_S)
    counts = np.diff(np.diff(below[rows[:, :, None], (pitch[:, None] + _INTERVALS).clip(0, 88)[:, None]], axis=1))
    _, firsts, chord, sizes = np.unique(ticks, return_index=True, return_inverse=True, return_counts=True)
    near = (chord[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)).clip(0, len(firsts) - 1)
    outer = [(bound.reduceat(pitch, firsts)[near] - pitch[:, None]) / 12 for bound in (np.minimum, np.maximum)]
    waits = np.log(np.diff(notes.onset_s[firsts][near]).clip(0.03, 3)) / 2
    columns = [np.sqrt(counts.reshape(len(pitch), -1)), *outer, np.log(sizes[near]), waits, (pitch - 40) / 8]
    return np.column_stack(columns).astype(np.float32)


def odds_of_upper(inputs: Array, model: Model) -> Array:
    """Log odds."""
    for layer in range(LAYERS):
        inputs = (inputs.clip(0) if layer else inputs) @ model[f"hands.{layer}.weight"].T + model[f"hands.{layer}.bias"]
    return inputs[:, 0]


def on_upper_staff(notes: Notes, ticks: Array) -> Array:
    """Each chord is parted at one pitch, so that both hands can reach their notes."""
    odds = odds_of_upper(features(notes, ticks), shipped_model("notation"))
    order = np.lexsort((notes.pitch, ticks))
    is_upper = odds > 0
    for chord in np.split(order, np.flatnonzero(np.diff(ticks[order])) + 1):
        if len(chord) > 1:
            is_upper[chord] = np.arange(len(chord)) >= _parting(notes.pitch[chord].tolist(), odds[chord].tolist())
    return is_upper


def _parting(pitches: list[float], odds: list[float]) -> int:
    """How many of a chord's notes, from the lowest, are the left hand's."""

    def cost(left: int) -> float:
        spans = (hand[-1] - hand[0] for hand in (pitches[:left], pitches[left:]) if hand)
        return sum(odds[:left]) + _STRETCH_COST * sum(max(span - _WIDEST_REACH, 0) for span in spans)

    return min(range(len(pitches) + 1), key=cost)


def fits_one_staff(notes: Notes, ticks: Array) -> bool:
    """By their range, or because a guitar could play them."""
    lowest, highest = np.quantile(notes.pitch, [0.02, 0.98])
    if any(bottom <= lowest and highest <= top for bottom, top in _ONE_STAFF):
        return True
    if np.quantile(notes.pitch, 0.01) < _GUITAR_RANGE[0] or highest > _GUITAR_RANGE[1]:
        return False
    by_tick = itertools.groupby(zip(ticks.tolist(), notes.pitch.round().astype(int).tolist()), lambda note: note[0])
    chords = [tuple(sorted({pitch for _, pitch in chord})) for _, chord in by_tick]
    is_high = np.quantile(notes.pitch, 0.8) > GUITAR_STRINGS[-1] + 5
    can_be_fretted = [_can_be_fretted(chord) for chord in chords if len(chord) > 1]
    return not is_high and sum(can_be_fretted) >= 0.85 * len(can_be_fretted) and not _is_counterpoint(notes, ticks)


def _is_counterpoint(notes: Notes, ticks: Array) -> bool:
    """A left hand that plays with the right, and moves by step: a guitar's bass strings mostly leap or stay."""
    is_upper = on_upper_staff(notes, ticks)
    left_ticks, firsts = np.unique(ticks[~is_upper], return_index=True)
    if len(left_ticks) < 2:
        return False
    moves = np.abs(np.diff(np.minimum.reduceat(notes.pitch[~is_upper].round(), firsts)))
    return np.isin(moves, (1, 2)).mean() > 0.3 and np.isin(left_ticks, ticks[is_upper]).mean() > 0.25


@functools.lru_cache(maxsize=4096)
def _can_be_fretted(chord: tuple[int, ...]) -> bool:
    """On a string for each note, open or within four frets."""
    for strings in itertools.combinations(GUITAR_STRINGS, len(chord)):
        frets = [pitch - string for pitch, string in zip(chord, strings) if pitch != string] or [1]
        if min(frets) > 0 and max(frets) - min(frets) < 4 and max(frets) <= 15:
            return True
    return False

"""Bars for beats that have no places: chords change and long notes start on downbeats."""

from __future__ import annotations

import numpy as np

from annot.annotations.parts import Array, Notes, Parts, Segments

_CHORD_ACCENT = 2.0  # a note's accent is its length in beats, up to the same
_OPENING_ACCENT = 2.0
_ODD_BAR_COST = 9.0  # in standard deviations of the accents
_WALTZ_HANDICAP = 1.4  # four beats are far commoner than three


def guess_places(beats_s: Array, parts: Parts, beats_per_bar: int | None) -> tuple[int, Array]:
    """The usual length of a bar, and places that are 1 on the downbeats and NaN elsewhere."""
    accents = _accents(beats_s, parts)
    if beats_per_bar is None:
        in_three, in_four = _downbeats(accents, 3)[0], _downbeats(accents, 4)[0]
        beats_per_bar = 3 if in_three > _WALTZ_HANDICAP * max(in_four, 0) else 4
    places = np.full(len(beats_s), np.nan)
    places[_downbeats(accents, beats_per_bar)[1]] = 1
    return beats_per_bar, places


def _accents(beats_s: Array, parts: Parts) -> Array:
    """How much starts on each beat, in standard deviations from the mean; 0 outside the music."""
    accents = np.zeros(len(beats_s))

    def position(time_s: Array) -> Array:
        return np.interp(time_s, beats_s, np.arange(len(beats_s)))

    for notes in (part for part in parts.values() if isinstance(part, Notes)):
        onsets = position(np.sort(notes.onset_s))
        lengths = np.diff(onsets, append=np.inf).clip(max=_CHORD_ACCENT)
        is_on_beat = np.abs(onsets - np.rint(onsets)) < 0.25
        np.add.at(accents, np.rint(onsets[is_on_beat]).astype(int), lengths[is_on_beat])
    if isinstance(chords := parts.get("chords"), Segments):
        changes_s = np.array([start for start, _, label in chords if label not in ("N", "X")])
        np.add.at(accents, np.rint(position(changes_s) + 0.1).astype(int), _CHORD_ACCENT)
    if (accented := np.flatnonzero(accents)).size:
        within = accents[accented[0] : accented[-1] + 1]
        within[:] = (within - within.mean()) / (within.std() or 1)
        within[0] += _OPENING_ACCENT
    return accents


def _downbeats(accents: Array, beats_per_bar: int) -> tuple[float, list[int]]:
    """The downbeats that gather the most accent, with the odd short bar, and how much they gather."""
    gathered = accents.tolist()
    previous = [-1] * len(gathered)
    for beat in range(beats_per_bar, len(gathered)):
        ways = {beat - length: gathered[beat - length] - _ODD_BAR_COST for length in range(2, beats_per_bar)}
        ways[beat - beats_per_bar] = gathered[beat - beats_per_bar]
        previous[beat] = max(ways, key=ways.__getitem__)
        gathered[beat] += ways[previous[beat]]
    downbeats = [max(range(len(gathered) - beats_per_bar, len(gathered)), key=gathered.__getitem__)]
    while previous[downbeats[-1]] >= 0:
        downbeats.append(previous[downbeats[-1]])
    return gathered[downbeats[0]], downbeats

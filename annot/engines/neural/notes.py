"""Every note, from the activations of the pitch network's branch for them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Notes
from annot.decoding.odds import probability
from annot.engines.neural.activations import Activations, NoteActivations
from annot.engines.neural.inputs import EDGE_WIDTH, HOP_S
from annot.engines.neural.loudness import levels
from annot.kernels import kernel

_BLOCK = 1000  # frames decoded at a time
_SHORTEST = 3  # frames
_PATIENCE = 4  # frames for which a note may be faint and yet go on
_TOGETHER_S, _LONGEST_ATTACK_S = 0.04, 0.15
# What is known of each pitch: of its note, if one sounds, and for how long the pitch has been faint or clear.
_FIRST, _LAST, _STRENGTH, _BELS, _FAINT_FRAMES, _CLEAR_FRAMES = range(6)


class NoteSettings(NamedTuple):
    """Probabilities, unless a unit is given."""

    least_onset: float = 0.4
    least_offset: float = 0.35
    least_sounding: float = 0.27
    clear_sounding: float = 0.9  # at which a note is heard without an onset, if it stays there for
    clear_frames: int = 6
    level_weight: float = 0.8  # of the passage's level in a note's: it also grows with the number of notes
    lead_s: float = 0.0  # by which a note is labelled before it is heard


class NoteFollower:
    """Takes the activations block by block, and keeps only the notes."""

    def __init__(self, pitches: range, settings: NoteSettings) -> None:
        self._pitches, self._settings = pitches, settings
        self._held = np.zeros((2, len(pitches), 4), np.float32)  # frames whose neighbours are yet to come
        self._sounding = np.zeros((len(pitches), 6))
        self._frame = 0
        self._rows: list[Array] = []

    def push(self, notes: NoteActivations, level: Array, silent: Array, last: bool) -> None:
        shares = [~silent[:, None] * probability(x.clip(-20, 20)) for x in (notes.onset, notes.sounding, notes.offset)]
        bels = notes.loudness + self._settings.level_weight * level[:, None]
        heard = np.stack([*shares, bels], axis=2, dtype=np.float32)
        after = np.zeros((2 + _PATIENCE if last else 0, *heard.shape[1:]), np.float32)
        frames = np.concatenate([self._held, heard, after])
        rows = np.empty((len(frames) * len(self._pitches) // 2, 5))
        self._rows.append(rows[: _follow(frames, self._frame - 2, self._sounding, self._settings, rows)].copy())
        self._held, self._frame = frames[-4:], self._frame + len(frames) - 4

    def notes(self) -> Notes:
        """The confidence is raw: the onset's probability, or less than any such for a note without one."""
        first, last, strength, bels, column = np.concatenate(self._rows).T
        if not len(first):
            return Notes()
        onset_s, offset_s = ((frames * HOP_S - self._settings.lead_s).clip(0).round(3) for frames in (first, last))
        notes = Notes(onset_s, offset_s, self._pitches.start + column, strength.round(3), levels(bels))
        order = np.lexsort((column, onset_s))
        return notes.select(order[~_are_attacks(notes)[order]])


def read_notes(heard: Activations, settings: NoteSettings) -> Notes:
    if heard.notes is None:
        return heard.followed["notes"]
    follower = NoteFollower(heard.pitches, settings)
    for first in range(0, len(heard.silent), _BLOCK):
        own = slice(first, first + _BLOCK)
        block = NoteActivations(*(column[own] for column in heard.notes))
        follower.push(block, heard.level[own], heard.silent[own], last=own.stop >= len(heard.silent))
    return follower.notes()


def _are_attacks(notes: Notes) -> Array:
    """Which are only the wavering start of a longer note, a semitone away."""
    length_s = notes.offset_s - notes.onset_s
    places = notes.pitch * (notes.last_s + 1) + notes.onset_s  # each pitch's notes after those of the one below
    order, are_attacks = np.argsort(places), np.zeros(len(notes), bool)
    for semitones in (-1, 1):
        wanted = places + semitones * (notes.last_s + 1)
        other = order[np.searchsorted(places[order], wanted - _TOGETHER_S).clip(max=len(notes) - 1)]
        are_attacks |= (np.abs(places[other] - wanted) <= _TOGETHER_S) & (length_s[other] > 2 * length_s)
    return are_attacks & (length_s < _LONGEST_ATTACK_S)


@kernel
def _peak(p: Array, t: int) -> tuple[float, float]:
    """The probability of an event at a peak, which its neighbours share, and where it lies; 0 at other frames."""
    if p[t] < 0.02 or p[t] <= p[t - 1] or p[t] <= p[t - 2] or p[t] < p[t + 1] or p[t] < p[t + 2]:
        return 0.0, 0.0
    mass = p[t - 1] + p[t] + p[t + 1]
    return min(mass / EDGE_WIDTH, 1.0), t + (p[t + 1] - p[t - 1]) / mass


@kernel
def _follow(frames: Array, origin: int, sounding: Array, settings: NoteSettings, rows: Array) -> int:
    """Puts the notes that end into `rows`, and gives how many."""
    count = 0
    for column in range(frames.shape[1]):
        note, onsets, offsets = sounding[column], frames[:, column, 0], frames[:, column, 2]
        for t in range(2, len(frames) - 2):
            now, p = origin + t, frames[t, column, 1]
            onset, onset_at = _peak(onsets, t)
            is_struck, is_faint = onset > settings.least_onset, p < settings.least_sounding
            if note[_STRENGTH] > 0 and now >= note[_FIRST] + _SHORTEST - 0.5:
                offset, offset_at = _peak(offsets, t)
                note[_FAINT_FRAMES] = note[_FAINT_FRAMES] + 1 if is_faint else 0
                if not is_faint:
                    note[_LAST] = now + 0.5
                if offset > settings.least_offset:
                    note[_LAST] = origin + offset_at
                if is_struck:
                    note[_LAST] = origin + onset_at if not is_faint else min(note[_LAST], origin + onset_at)
                if is_struck or offset > settings.least_offset or note[_FAINT_FRAMES] >= _PATIENCE:
                    for field in range(4):
                        rows[count, field] = note[field]
                    rows[count, 4], note[_STRENGTH], note[_CLEAR_FRAMES] = column, 0, -np.inf
                    count += 1
            if note[_STRENGTH] > 0:
                continue
            if is_struck:
                _begin(note, origin + onset_at, origin + onset_at + _SHORTEST - 1, onset, frames[t, column, 3])
            elif is_faint:
                note[_FIRST], note[_CLEAR_FRAMES] = now + 0.5, 0
            elif p > settings.clear_sounding:
                note[_CLEAR_FRAMES] += 1
                if note[_CLEAR_FRAMES] >= settings.clear_frames:
                    _begin(note, note[_FIRST], now + 0.5, p * settings.least_onset, frames[t, column, 3])
    return count


@kernel
def _begin(note: Array, first: float, last: float, strength: float, bels: float) -> None:
    note[_FIRST], note[_LAST], note[_STRENGTH], note[_BELS], note[_FAINT_FRAMES] = first, last, strength, bels, 0

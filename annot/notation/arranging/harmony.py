"""Chords on their beats, and a key for each bar."""

from __future__ import annotations

import itertools

import numpy as np

from annot.annotations import Array, Notes, Segments, Transcription
from annot.annotations.bars import Grid
from annot.annotations.chords import parse_chord
from annot.notation.score import TICKS
from annot.notation.spelling import Key, pitch_class
from annot.notation.symbols import NO_CHORD, ChordSymbol, chord_symbol

_FLICKER_S = 0.3
_FEWEST_BEATS = {"N": 1.75, "X": 3.5}  # a chord itself needs _FEWEST_CHORD_BEATS
_FEWEST_CHORD_BEATS = 0.7
_BEAT_COSTS = np.array([0.0, 0.45, 0.15, 0.45])  # by role: beats of error that are worth a change on the downbeat
_PUSH = 0.1  # beats: a change between two beats is more often early than late
_FEWEST_KEY_BARS = 4


class Harmony:
    """`changes` are labels by beat. Keys and symbols are transposed."""

    def __init__(self, music: Transcription, grid: Grid, changes: dict[int, str], bars: range, transpose: int) -> None:
        edges_s = grid.time_s[grid.bar_lines[bars.start : bars.stop + 1]]
        self._keys = [key.transposed(transpose) for key in _bar_keys(music, (edges_s[:-1] + edges_s[1:]) / 2)]
        self._key_starts = grid.bar_lines[bars.start + 1 : bars.stop] * TICKS
        self._changes = np.array(list(changes), int) * TICKS
        keys = self.keys_at(self._changes)
        self._symbols = [NO_CHORD, *(chord_symbol(label, key, transpose) for label, key in zip(changes.values(), keys))]

    def keys_at(self, ticks: Array) -> list[Key]:
        return [self._keys[bar] for bar in np.searchsorted(self._key_starts, ticks, side="right").tolist()]

    def symbols_at(self, ticks: Array) -> list[ChordSymbol]:
        return [self._symbols[change] for change in np.searchsorted(self._changes, ticks, side="right").tolist()]


def chord_changes(chords: Segments, grid: Grid) -> dict[int, str]:
    """The label that begins at each beat where one does, in order. The last is `N`."""
    at_beat: dict[int, str] = {}
    for start_s, end_s, label in _unbroken(chords, grid.time_s[-1]):
        start, end = grid.position(np.array([start_s, end_s]))
        if end - start >= _FEWEST_BEATS.get(label, _FEWEST_CHORD_BEATS) and end_s - start_s >= _FLICKER_S:
            nearby = np.array([int(start), int(start) + 1])
            costs = np.abs(nearby - start - _PUSH) + _BEAT_COSTS[grid.roles[nearby]]
            at_beat[int(nearby[costs.argmin()])] = label
    changes, current = {}, "N"
    for beat, label in sorted(at_beat.items()):
        if label != current:
            changes[beat] = current = label
    return _without_early_colours(changes, grid)


def _without_early_colours(changes: dict[int, str], grid: Grid) -> dict[int, str]:
    """A new chord on the same root, heard a beat before the bar that it fills, is written at that bar."""
    moved, last_root = {}, None
    for beat, label in changes.items():
        chord = parse_chord(label)
        is_early = grid.roles[beat] == 3 and beat + 1 not in changes and beat + 2 not in changes
        moved[beat + 1 if is_early and chord and chord.root == last_root else beat] = label
        last_root = chord.root if chord else None
    return moved


def _unbroken(chords: Segments, end_s: float) -> list[tuple[float, float, str]]:
    """With `N` in the gaps and up to `end_s`, and equal neighbours joined."""
    edges_s = np.unique([*chords.start_s, *chords.end_s, end_s])
    spans = zip(edges_s.tolist(), edges_s[1:].tolist(), chords.labels_at(edges_s[:-1], "N"))
    runs = (list(run) for _, run in itertools.groupby(spans, key=lambda span: span[2]))
    return [(run[0][0], run[-1][1], run[0][2]) for run in runs]


def _bar_keys(music: Transcription, middles_s: Array) -> list[Key]:
    """The key of each bar. Stretches with no key, and passing ones, keep the key before them."""
    labels = music.key.labels_at(middles_s, "N") if music.key else []
    is_a_signature = music.key is music.implied.get("key")  # a label's C sharp major is only a name for D flat
    keys = [Key.from_label(label, most_accidentals=7 if is_a_signature else 6) for label in labels]
    runs = [(key, len(list(bars))) for key, bars in itertools.groupby(keys)]
    named = [(key, bars) for key, bars in runs if key]
    if not named:
        labelled = filter(None, map(Key.from_label, music.key.labels if music.key else ()))
        return [next(labelled, None) or _likeliest_key(music)] * len(middles_s)
    enough = min(_FEWEST_KEY_BARS, max(bars for _, bars in named))
    current = next(key for key, bars in named if bars >= enough)
    settled = []
    for key, bars in runs:
        if key and bars >= enough:
            current = key
        settled += [current] * bars
    return settled


def _likeliest_key(music: Transcription) -> Key:
    """The key whose scale, and above all whose tonic triad, sounds longest."""
    seconds = np.zeros(12)
    for notes in music.all(Notes).values():
        seconds += np.bincount(notes.pitch.round().astype(int) % 12, notes.offset_s - notes.onset_s, 12)
    for start, end, label in music.chords or ():
        if chord := parse_chord(label):
            seconds[[(chord.root + tone) % 12 for tone in chord.tones]] += (end - start) / 3

    def fit(key: Key) -> float:
        triad = (key.tonic, key.tonic + 1, key.tonic + (4 if key.mode == "major" else -3))
        in_scale, in_triad = (sum(seconds[pitch_class(name)] for name in names) for names in (key.scale, triad))
        return 3 * in_scale + in_triad

    plainest_first = sorted(range(-6, 6), key=abs)
    return max((Key(signature, mode) for signature in plainest_first for mode in ("major", "minor")), key=fit)

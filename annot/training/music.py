"""Counting note and chord transitions in annotations."""

from __future__ import annotations

import itertools

import numpy as np

from annot.annotations import Array, Notes, Segments
from annot.annotations.chords import TRIADS, parse_chord
from annot.annotations.keys import key_index, main_key, relative_pair
from annot.engines.music.bigrams import REST, WIDEST, smoothed
from annot.features.pitch_classes import pair_likelihood
from annot.features.tuning import mean_deviation, to_semitones
from annot.training.dataset import Recording

_REST_S = 0.2  # a longer gap between notes is a rest
_LOOSE_REST_S = 0.6  # where notes are cut short


def _semitones(notes: Notes) -> Array:
    return np.rint(notes.pitch - to_semitones(mean_deviation(notes.pitch))).astype(int)


def _key(recording: Recording) -> int | None:
    keys = recording.parts.get("key")
    return key_index(main_key(keys)) if isinstance(keys, Segments) else None


def _pair(recording: Recording) -> int:
    """The labelled relative-key pair, or the one that all the notes suggest."""
    if (key := _key(recording)) is not None:
        return relative_pair(key)
    lines = [part for part in recording.parts.values() if isinstance(part, Notes)]
    seconds = sum(np.bincount(_semitones(line) % 12, line.offset_s - line.onset_s, 12) for line in lines)
    return int(pair_likelihood(np.asarray(seconds)).argmax())


def _note_counts(recordings: list[Recording], part: str) -> Array:
    counts = np.zeros((12, REST + 1))
    for recording in recordings:
        if isinstance(notes := recording.parts.get(part), Notes) and len(notes) > 1:
            pitch = _semitones(notes)
            rest_s = _LOOSE_REST_S if recording.loose_timing else _REST_S
            rests = notes.onset_s[1:] - notes.offset_s[:-1] > rest_s
            events = np.where(rests, REST, np.clip(np.diff(pitch), -WIDEST, WIDEST) + WIDEST)
            np.add.at(counts, ((pitch[:-1] - _pair(recording)) % 12, events), 1)
    return counts


def _chord_counts(recordings: list[Recording]) -> tuple[Array, Array]:
    """Changes by (quality, quality, root interval); seconds by (mode, quality, root above the tonic)."""
    changes, seconds = np.zeros((len(TRIADS), len(TRIADS), 12)), np.zeros((2, len(TRIADS), 12))
    for recording in recordings:
        if not isinstance(chords := recording.parts.get("chords"), Segments):
            continue
        key, triads = _key(recording), []
        for start, end, label in chords:
            if (chord := parse_chord(label)) and chord.triad:
                triads.append((TRIADS.index(chord.triad), chord.root))
                if key is not None:
                    seconds[key // 12, triads[-1][0], (chord.root - key) % 12] += end - start
        for before, after in itertools.pairwise(triads):
            if before != after:
                changes[before[0], after[0], (after[1] - before[1]) % 12] += 1
    return changes, seconds


def fit_music(recordings: list[Recording]) -> dict[str, Array]:
    """The arrays for which there are annotations."""
    changes, seconds = _chord_counts(recordings)
    arrays = {f"{part}.bigram_counts": _note_counts(recordings, part) for part in ("melody", "bass")}
    arrays["chords.bigram_counts"] = changes
    if seconds.any():
        arrays["chords.in_key"] = 12 * smoothed(seconds.reshape(2, -1)).reshape(seconds.shape)
    return {name: array for name, array in arrays.items() if array.any()}

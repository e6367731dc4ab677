"""Four-part hymns from a small grammar of harmony, for wind and string quartets."""

from __future__ import annotations

import itertools

import numpy as np

from annot.annotations import Notes, Segments
from annot.annotations.chords import QUALITIES, chord_label
from annot.annotations.keys import key_label
from annot.formats.midi_tracks import Track
from annot.training.corpus.arrangement import Arrangement

# Per chord: its root above the tonic, its quality, and the chords that may follow.
_MAJOR = {
    "I": (0, "maj", "IV V V vi ii I viio V7 II iii"),
    "ii": (2, "min", "V V7 viio vi"),
    "ii7": (2, "min7", "V V7"),
    "II": (2, "7", "V"),
    "iii": (4, "min", "vi IV"),
    "III": (4, "maj", "vi"),
    "IV": (5, "maj", "V I ii7 viio V7 I"),
    "V": (7, "maj", "I I I vi V7 III"),
    "V7": (7, "7", "I I vi"),
    "vi": (9, "min", "ii IV II V iii ii7"),
    "viio": (11, "dim", "I"),
}
_MINOR = {
    "I": (0, "min", "iv V V VI iio I viio VII V7"),
    "iio": (2, "hdim7", "V V7"),
    "III": (3, "maj", "VI iv VII I"),
    "iv": (5, "min", "V I VII iio"),
    "V": (7, "maj", "I I I VI V7"),
    "V7": (7, "7", "I I VI"),
    "VI": (8, "maj", "iv iio III V"),
    "VII": (10, "maj", "III"),
    "viio": (11, "dim", "I"),
}
_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10))
_RANGES = (range(37, 61), range(50, 68), range(55, 74), range(60, 82))  # bass to soprano
_PROGRAMS = ((70, 70, 70, 42, 42, 57, 67, 43), (66, 66, 65, 41, 42, 60, 57), (71, 71, 41, 68, 65, 60, 40),
             (40, 40, 40, 40, 73, 68, 56, 64, 53))  # fmt: skip


def _voicing(root: int, quality: str, bass: int, last: tuple[int, ...], rng: np.random.Generator) -> tuple[int, ...]:
    tones = {(root + tone) % 12 for tone in QUALITIES[quality]}
    choices = [[p for p in _RANGES[0] if (p - root - bass) % 12 == 0]]
    choices += [[p for p in voice if p % 12 in tones] for voice in _RANGES[1:]]

    def cost(pitches: tuple[int, ...]) -> float:
        gaps = [b - a for a, b in itertools.pairwise(pitches)]
        faults = len(tones - {p % 12 for p in pitches}) + sum(gap < 1 for gap in gaps) + (max(gaps[1:]) > 12)
        return 20 * faults + sum(abs(a - b) for a, b in zip(pitches, last)) + 7 * rng.random()

    return min(itertools.product(*choices), key=cost)


def chorale(rng: np.random.Generator, duration_s: float) -> Arrangement:
    tonic, minor = int(rng.integers(12)), int(rng.integers(2))
    grammar, beat_s, gap_s = (_MAJOR, _MINOR)[minor], rng.uniform(0.55, 1.0), rng.choice([0, 0, 0.02, 0.06])
    chords: list[tuple[float, float, str]] = []
    voicings: list[tuple[int, ...]] = [(48, 57, 64, int(rng.integers(64, 77)))]
    name, time_s = "I", 0.1
    while time_s < duration_s - 3 * beat_s:
        place = len(chords) % 8
        name = {6: "V", 7: "I"}.get(place, name) if rng.random() < 0.8 else name
        degree, quality, successors = grammar[name]
        bass = QUALITIES[quality][0 if place > 5 else rng.choice([0, 0, 0, 0, 0, 1, 1, 1, 2])]
        voicings.append(_voicing(tonic + degree, quality, bass, voicings[-1], rng))
        length_s = beat_s * (2.5 if place == 7 else rng.uniform(0.95, 1.05))
        chords.append((time_s, time_s + length_s - 0.3 * (place == 7), chord_label(tonic + degree, quality, bass)))
        name, time_s = rng.choice(successors.split()), time_s + length_s
    voices = []
    for voice, line in enumerate(zip(*voicings[1:])):
        rows = []
        for (start, end, _), pitch, following in zip(chords, line, line[1:] + line[-1:]):
            start += rng.normal(0, 0.015)
            steps = range(min(pitch, following) + 1, max(pitch, following))
            passing = [step for step in steps if (step - tonic) % 12 in _SCALES[minor]]
            if len(passing) in (1, 2) and end - start < 1.5 * beat_s and rng.random() < (0.7, 0.5, 0.5, 0.4)[voice]:
                rows.append((start, start := (start + end) / 2, pitch))
                pitch = rng.choice(passing)
            rows.append((start, end - max(gap_s, 0.03 * (pitch == following)), pitch))
        notes = Notes.from_rows((*row, np.nan, rng.uniform(0.65, 0.85)) for row in rows)
        voices.append(Track(notes, int(rng.choice(_PROGRAMS[voice]))))
    ends = [start for start, _, _ in chords[1:]] + [chords[-1][1]]
    harmony = {
        "chords": Segments.from_rows((start, end, label) for (start, _, label), end in zip(chords, ends)),
        "key": Segments([0], [duration_s], [key_label(tonic + 12 * minor)]),
    }
    return Arrangement(duration_s, {"melody": voices[3:], "bass": voices[:1], "other": voices[1:3]}, harmony)

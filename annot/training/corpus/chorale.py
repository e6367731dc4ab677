"""Four-part hymns from a small grammar of harmony, for quartets, organs and choirs."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from annot.annotations import Beats, Notes, Segments
from annot.annotations.chords import QUALITIES, chord_label
from annot.annotations.keys import key_label
from annot.formats.midi import Track
from annot.training.corpus.arrangement import EXCERPT_S, Arrangement, Commission, single_line, throughout
from annot.training.corpus.instruments import ORGANS
from annot.training.corpus.performance import with_expression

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


def _harmonise(
    tonic: int, minor: int, beat_s: float, rng: np.random.Generator
) -> tuple[Segments, list[tuple[int, ...]]]:
    """Phrases of eight chords that mostly end in a held cadence, and the four pitches of each chord."""
    grammar = (_MAJOR, _MINOR)[minor]
    chords: list[tuple[float, float, str]] = []
    voicings: list[tuple[int, ...]] = [(48, 57, 64, int(rng.integers(64, 77)))]
    name, time_s = "I", 0.1
    while time_s < EXCERPT_S - 3 * beat_s:
        place = len(chords) % 8
        if rng.random() < 0.8:
            name = {6: "V", 7: "I"}.get(place, name)
        degree, quality, successors = grammar[name]
        inversion = 0 if place > 5 else rng.choice([0, 0, 0, 0, 0, 1, 1, 1, 2])
        bass = QUALITIES[quality][inversion]
        voicings.append(_voicing(tonic + degree, quality, bass, voicings[-1], rng))
        length_s = beat_s * (2 if place == 7 else 1) * rng.uniform(0.95, 1.05)
        breath_s = 0.25 if place == 7 else 0
        chords.append((time_s, time_s + length_s - breath_s, chord_label(tonic + degree, quality, bass)))
        name, time_s = rng.choice(successors.split()), time_s + length_s
    return Segments.from_rows(chords), voicings[1:]


def _voice(
    line: tuple[int, ...], chords: Segments, scale: set[int], gap_s: float, ornate: float, rng: np.random.Generator
) -> Notes:
    """One pitch for each chord; `ornate` is how often a step that can be filled gets a passing note."""
    rows = []
    beat_s = np.median(chords.end_s - chords.start_s)
    for (start, end, _), pitch, following in zip(chords, line, line[1:] + line[-1:]):
        start += rng.normal(0, 0.015)
        passing = [step for step in range(min(pitch, following) + 1, max(pitch, following)) if step % 12 in scale]
        if len(passing) in (1, 2) and end - start < 1.4 * beat_s and rng.random() < ornate:
            middle = (start + end) / 2
            rows.append((start, middle, pitch))
            start, pitch = middle, int(rng.choice(passing))
        rows.append((start, end - (max(gap_s, 0.03) if pitch == following else gap_s), pitch))
    return Notes.from_rows((*row, np.nan, rng.uniform(0.65, 0.85)) for row in rows)


def quartet(order: Commission) -> Arrangement:
    rng = order.rng
    tonic, minor = int(rng.integers(12)), int(rng.integers(2))
    beat_s, gap_s = rng.uniform(0.42, 1.0), float(rng.choice([0, 0, 0.02, 0.06]))
    chords, voicings = _harmonise(tonic, minor, beat_s, rng)
    scale = {(tonic + degree) % 12 for degree in _SCALES[minor]}
    voices = []
    for line, programs, ornate in zip(zip(*voicings), _PROGRAMS, (0.7, 0.5, 0.5, 0.4)):
        voice = Track(_voice(line, chords, scale, gap_s, ornate, rng), int(rng.choice(programs)))
        voices.append(with_expression(voice, rng, sung=False) if rng.random() < 0.5 else voice)
    harmony = {
        "chords": Segments(chords.start_s, [*chords.start_s[1:], chords.end_s[-1]], chords.labels),
        "key": throughout(key_label(tonic + 12 * minor)),
    }
    held_beats_s = chords.start_s[7::8] + beat_s
    beats = Beats(np.sort(np.append(chords.start_s, held_beats_s)))
    return Arrangement(EXCERPT_S, {"melody": voices[3:], "bass": voices[:1], "other": voices[1:3]}, harmony, beats)


def _tied(notes: Notes) -> Notes:
    """A note that the next chord has too is held on."""
    is_new = np.append(True, (np.diff(notes.pitch) != 0) | (notes.onset_s[1:] - notes.offset_s[:-1] > 0.12))
    return replace(notes.select(is_new), offset_s=notes.offset_s[np.roll(is_new, -1)])


def hymn(order: Commission) -> Arrangement:
    """All four voices on one instrument."""
    piece, rng = quartet(order), order.rng
    program = int(rng.choice([*ORGANS, *ORGANS, 0, 0, 0, 6, 48, 52, 52]))
    voices = {role: [track.notes for track in tracks] for role, tracks in piece.tracks.items()}
    if rng.random() < 0.5:
        voices["other"] = [_tied(notes) for notes in voices["other"]]
    if rng.random() < 0.3:
        voices["bass"] = [voices["bass"][0].moved(semitones=-12)]
    everything = Track(Notes.joined(notes for players in voices.values() for notes in players), program)
    lines = {role: single_line(Track(voices[role][0]), highest=True).notes for role in ("melody", "bass")}
    return replace(piece, tracks={"other": [everything]}, in_one_stem=True, lines=lines)

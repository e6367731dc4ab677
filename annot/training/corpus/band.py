"""Players that improvise a band's tracks over given chords and beats."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from annot.annotations import Array, Notes, Segments
from annot.annotations.chords import Chord, parse_chord
from annot.formats.midi_tracks import Track

# General MIDI programs, repeated to weight them.
LEADS = (73, 73, 73, 40, 40, 41, 42, 56, 57, 59, 64, 65, 65, 66, 68, 71, 75, 79, 22, 53, 53, 54, 52, 80, 81, 85,
         0, 4, 11, 24, 25, 26, 27, 29, 30)  # fmt: skip
BASSES = (32, 32, 33, 33, 33, 34, 34, 35, 36, 38, 39, 43)
CLEAN_GUITARS = (24, 25, 25, 25, 26, 27, 27)
DRIVEN_GUITARS = (29, 30, 30, 27)
KEYBOARDS = (0, 0, 0, 1, 2, 4, 5, 6, 7, 16, 17, 18, 21)
PADS = (48, 49, 50, 52, 61, 62, 88, 89, 90, 19)
_OPEN_STRINGS = (40, 45, 50, 55, 59, 64)
_BAR = 16  # sixteenth notes

Row = tuple[float, float, Any]


@dataclass
class Band:
    chords: Segments
    beats_s: Array
    rng: np.random.Generator

    def __post_init__(self) -> None:
        swing = self.rng.uniform(0.58, 0.67) if self.rng.random() < 0.2 else 0.5
        within = np.array([0, swing / 2, swing, (1 + swing) / 2])
        self.steps_s = (self.beats_s[:-1, None] + np.diff(self.beats_s)[:, None] * within).ravel()
        self.harmony = [parse_chord(label) for label in self.chords.labels_at(self.steps_s + 0.03, "N")]

    def _rhythm(self) -> Array:
        """Which sixteenths of a bar are played."""
        steps = np.arange(_BAR)
        if self.rng.random() < 0.5:
            return steps % self.rng.choice([2, 2, 2, 4, 4, 8]) == 0
        return self.rng.random(_BAR) < np.where(steps % 2, self.rng.choice([0, 0.3]), self.rng.uniform(0.4, 0.9))

    def _hits(self, rhythm: Array, on_changes: bool = True) -> Iterator[tuple[int, float, float, Chord, bool]]:
        """(step, start, start of the next hit, chord, whether it is new), with a loose sense of time."""
        changes = np.array([a != b for a, b in zip([None, *self.harmony], self.harmony)])
        played = np.resize(rhythm, len(changes)) ^ (self.rng.random(len(changes)) < 0.02)
        steps = np.flatnonzero(played | (changes & on_changes))
        times_s = np.maximum(self.steps_s[steps] + self.rng.normal(0, 0.006, len(steps)), 0)
        for step, start, end in zip(steps, times_s, [*times_s[1:], self.beats_s[-1]]):
            if chord := self.harmony[step]:
                yield int(step), start, end, chord, bool(changes[step])

    def _track(self, rows: list[Row], programs: tuple[int, ...], drums: bool = False) -> Track:
        levels = np.clip(self.rng.normal(self.rng.uniform(0.6, 0.9), 0.07, len(rows)), 0.3, 1)
        notes = Notes.from_rows((*row, np.nan, level) for row, level in zip(rows, levels) if row[1] > row[0])
        return Track(notes, int(self.rng.choice(programs)), drums=drums)

    def bass(self) -> Track:
        rng = self.rng
        rows: list[Row] = []
        style = rng.choice(["roots", "roots", "fifths", "walking", "riff", "riff"])
        rhythm = np.arange(_BAR) % 4 == 0 if style == "walking" else self._rhythm()
        lowest, held = rng.integers(26, 37), rng.choice([1, 1, 0.95, 0.85, 0.6])
        riff = rng.choice([0, 0, 0, 0, 0, 12, 7, 7, -5, -2, 10, 5, 4], _BAR)
        for step, start, end, chord, new in self._hits(rhythm):
            base = lowest + (chord.root + chord.bass - lowest) % 12
            tones = sorted((tone - chord.bass) % 12 for tone in chord.tones)
            above: Any = 0
            if style == "fifths" and step % 8 >= 4:
                above = (7 - chord.bass) % 12 - 12 * (base > 34)
            elif style == "walking" or (style == "roots" and rng.random() < 0.06):
                above = rng.choice([*tones, *tones, 2, 5, 9, 12])
            elif style == "riff":
                above = riff[step % _BAR] - (riff[step % _BAR] == 4 and 3 in tones)
            rows.append((start, start + held * (end - start), max(base + (not new) * above, 24)))
        return self._track(rows, BASSES)

    def guitar(self) -> Track:
        rng = self.rng
        style = rng.choice(["strum", "strum", "strum", "pick", "thumb"])
        fret, held, spread_s = rng.choice([0, 0, 0, 2, 4, 6]), rng.choice([1, 1, 1, 0.8, 0.5]), rng.uniform(0, 0.015)
        rows: list[Row] = []
        for step, start, end, chord, new in self._hits(self._rhythm()):
            strings = _guitar_shape(chord, fret)
            end = start + held * (end - start)
            if style == "pick":
                strings, end = [strings[0] if new or step % 8 == 0 else rng.choice(strings)], end + 0.3
            elif style == "thumb":
                strings = strings[:1] * (new or step % 4 == 0) + strings[1:][-4:][:3] * (new or step % 8 != 0)
            elif step % 4 and not new:
                strings = strings[::-1][:4]
            rows += [(start + i * spread_s, end, pitch) for i, pitch in enumerate(strings)]
        return self._track(rows, CLEAN_GUITARS if rng.random() < 0.85 else DRIVEN_GUITARS)

    def rock_guitar(self) -> Track:
        """Power chords, or the blues shuffle of fifths and sixths."""
        shuffle, held = self.rng.random() < 0.3, self.rng.choice([1, 1, 0.8, 0.6])
        rows: list[Row] = []
        for step, start, end, chord, _ in self._hits(np.arange(_BAR) % 2 == 0 if shuffle else self._rhythm()):
            root = 40 + (chord.root - 40) % 12
            fifth = next((tone for tone in (7, 6, 8) if tone in chord.tones), 7)
            shape = (0, 9 if step % 8 >= 4 else 7) if shuffle and chord.triad == "maj" else (0, fifth, 12)
            rows += [(start, start + held * (end - start), root + above) for above in shape]
        return self._track(rows, DRIVEN_GUITARS + CLEAN_GUITARS * shuffle)

    def keyboard(self) -> Track:
        rng = self.rng
        style = rng.choice(["blocks", "blocks", "arpeggio", "pad", "skank"])
        rhythm = {"pad": np.zeros(_BAR, bool), "skank": np.arange(_BAR) % 8 == 4}.get(style, self._rhythm())
        lowest, held = int(rng.integers(48, 66)), {"pad": 1, "skank": 0.2}.get(style, rng.uniform(0.6, 1))
        rows: list[Row] = []
        for _, start, end, chord, new in self._hits(rhythm, on_changes=style != "skank"):
            pitches = [lowest + (chord.root + tone - lowest) % 12 for tone in sorted(chord.all_tones)]
            if style == "arpeggio":
                pitches, end = [rng.choice(pitches) + rng.choice([0, 0, 12])], end + 0.2
            if new and lowest > 54:
                pitches.append(45 + (chord.root + chord.bass - 45) % 12)
            rows += [(start, start + held * (end - start), pitch) for pitch in pitches]
        return self._track(rows, PADS if style == "pad" else KEYBOARDS)

    def lead(self) -> Track:
        """A tune that wanders through the piece's scale and leans on chord tones."""
        rng = self.rng
        rows: list[Row] = []
        used = [(chord.root + tone) % 12 for chord in self.harmony if chord for tone in chord.tones]
        in_scale = np.isin(np.arange(12), np.argsort(-np.bincount(used, minlength=12), kind="stable")[:7])
        centre, held = rng.integers(55, 80), rng.choice([1, 1, 0.9, 0.75])
        pitch, pitches = centre, np.arange(centre - 9, centre + 10)
        for step, start, end, chord, _ in self._hits(self._rhythm()):
            in_chord = np.isin((pitches - chord.root) % 12, list(chord.tones))
            odds = (0.02 + in_scale[pitches % 12] + 2.5 * in_chord) * np.exp(-np.abs(pitches - pitch) / 2.5)
            if step % 64 >= 52:
                continue
            if rows and rng.random() < 0.25 and start - rows[-1][1] < 0.2:
                start = rows.pop()[0]
            else:
                pitch = rng.choice(pitches, p=odds / odds.sum())
            rows.append((start, start + held * (end - start), pitch))
        return self._track(rows, LEADS)

    def drums(self) -> Track:
        steps = np.arange(_BAR)
        kit = {
            36: (steps == 0) | (self.rng.random(_BAR) < np.where(steps % 2, 0.05, 0.35)),
            int(self.rng.choice([38, 38, 40, 37, 39])): steps % 8 == 4,
            int(self.rng.choice([42, 42, 46, 51, 54])): steps % self.rng.choice([1, 2, 2, 4]) == 0,
        }
        rows: list[Row] = []
        for step, time_s in enumerate(self.steps_s):
            struck = [drum for drum, bar in kit.items() if bar[step % _BAR]] + [49] * (step % 64 == 0)
            if step % 64 >= 58 and self.rng.random() < 0.5:
                struck.append(int(self.rng.choice([41, 43, 45, 47, 48, 38])))
            rows += [(time_s, time_s + 0.1, drum) for drum in struck]
        return self._track(rows, (0, 0, 8, 16, 24, 25, 32, 40), drums=True)


def _guitar_shape(chord: Chord, fret: int) -> list[int]:
    """The chord's bass note on a low string, then on each string a tone within reach, new ones first."""
    shape: list[int] = []
    for string in _OPEN_STRINGS:
        reach = range(string + fret, string + fret + 5)
        wanted = chord.all_tones if shape else {chord.bass}
        choices = [pitch for pitch in reach if (pitch - chord.root) % 12 in wanted]
        if choices:
            shape.append(min(choices, key=lambda pitch: any((pitch - held) % 12 == 0 for held in shape)))
    return shape

"""A short piece as tracks to be played, with the labels that follow from them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Beats, Contour, Notes, Part, Segments
from annot.annotations.pitch import midi_to_hz
from annot.formats.midi import Track
from annot.formats.midi.tracks import pedalling, sustained
from annot.training.corpus.instruments import NOT_AS_WRITTEN

EXCERPT_S = 24.0
CONTOUR_HOP_S = 0.01


def throughout(label: str) -> Segments:
    return Segments([0], [EXCERPT_S], [label])


NO_CHORD = throughout("N")


class Commission(NamedTuple):
    """What every arranger is given. `entry` is a row of a corpus's index, for those that play one."""

    corpora: Path
    entry: dict[str, str]
    held_out: bool
    rng: np.random.Generator


@dataclass
class Arrangement:
    """`tracks` by role: melody, bass, other, drums.

    An empty list says that the piece has no such line; a missing role, that nobody knows. `in_one_stem` keeps the
    mixer from taking apart what one player plays, and `lines` are labels that do not follow from the tracks.
    `sound` is audio that no track makes.
    """

    duration_s: float
    tracks: dict[str, list[Track]]
    harmony: dict[str, Segments] = field(default_factory=dict)
    beats: Beats | None = None
    in_one_stem: bool = False
    sound: Array | None = None
    lines: dict[str, Notes] = field(default_factory=dict)

    def labels(self) -> dict[str, Part]:
        parts: dict[str, Part] = {name: part.clipped(0, self.duration_s) for name, part in self.harmony.items()}
        if self.beats is not None:
            parts["beats"] = self.beats.select((self.beats.time_s >= 0) & (self.beats.time_s < self.duration_s))
        lines: dict[str, Notes] = {role: self._line(role) for role in ("melody", "bass") if role in self.tracks}
        parts |= lines | self._all_notes() | self.lines
        if self.tracks.get("melody"):
            time_s = np.arange(1, int(self.duration_s / CONTOUR_HOP_S)) * CONTOUR_HOP_S
            bend = midi_to_hz(69 + bend_at(self.tracks["melody"][0], time_s)) / 440
            parts["melody.f0"] = Contour(time_s, (lines["melody"].hz_at(time_s) * bend).round(2))
        return parts

    def _all_notes(self) -> dict[str, Notes]:
        """Those of the whole, and of the stem that is no line. Unknown if a track sounds other pitches."""
        pitched = {
            role: [track for track in tracks if len(track.notes) and not track.drums]
            for role, tracks in self.tracks.items()
        }
        if any(track.program in NOT_AS_WRITTEN for tracks in pitched.values() for track in tracks):
            return {}
        sounding = {role: Notes.joined(map(self._sounding, tracks)) for role, tracks in pitched.items()}
        whole = {"notes": Notes.joined(sounding.values())}
        return whole if self.in_one_stem or "other" not in sounding else whole | {"notes-other": sounding["other"]}

    def _sounding(self, track: Track) -> Notes:
        notes = sustained(excerpt(track, 0, self.duration_s).notes, pedalling([track]))
        return Notes(notes.onset_s.round(3), notes.offset_s.round(3), notes.pitch, None, notes.level.round(3))

    def _line(self, role: str) -> Notes:
        if not self.tracks[role]:
            return Notes()
        return single_line(excerpt(self.tracks[role][0], 0, self.duration_s), highest=role == "melody").notes


def bend_at(track: Track, time_s: Array) -> Array:
    times, bends = np.array([(-np.inf, 0), *track.bends]).T
    return bends[np.searchsorted(times, time_s, side="right") - 1]


def excerpt(track: Track, start_s: float, duration_s: float) -> Track:
    """The notes that start in a stretch, with the controllers as they stood when it began."""
    moved = track.notes.moved(-start_s)
    kept = moved.select((moved.onset_s >= 0) & (moved.onset_s < duration_s - 0.1))
    notes = Notes(kept.onset_s, np.minimum(kept.offset_s, duration_s), kept.pitch, None, kept.level)
    end_s = start_s + duration_s
    standing = {control: value for t, control, value in track.controls if t <= start_s}
    controls = [(0.0, control, value) for control, value in standing.items()]
    controls += [(t - start_s, control, value) for t, control, value in track.controls if start_s < t < end_s]
    earlier_bends = [(0.0, bend) for t, bend in track.bends if t <= start_s]
    bends = earlier_bends[-1:] + [(t - start_s, bend) for t, bend in track.bends if start_s < t < end_s]
    return replace(track, notes=notes, controls=controls, bends=bends)


def still_ringing(notes: Notes, least_overlap_s: float, longest_ring_s: float) -> Array:
    """A row for each note, true for the earlier ones that sound on past its start."""
    onset_s = notes.onset_s[:, None]
    rings_until_s = np.minimum(notes.offset_s, notes.onset_s + longest_ring_s)
    return (notes.onset_s < onset_s) & (onset_s + least_overlap_s < rings_until_s)


def single_line(track: Track, highest: bool) -> Track:
    """One note at a time: of notes struck together the highest or lowest, each ended by the next."""
    rows: list[list[float]] = []
    for row in track.notes.rows():
        if rows and row[0] - rows[-1][0] < 0.04:
            rows[-1] = (max if highest else min)(rows[-1], row, key=lambda note: note[2])
            continue
        if rows:
            rows[-1][1] = min(rows[-1][1], row[0])
        rows.append(row)
    return replace(track, notes=Notes.from_rows(row for row in rows if row[1] - row[0] > 0.03))

"""A short piece as tracks to be played, with the labels that follow from them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from annot.annotations import Array, Contour, Notes, Part, Segments
from annot.annotations.pitch import midi_to_hz
from annot.formats.midi_tracks import Track

CONTOUR_HOP_S = 0.01


@dataclass
class Arrangement:
    """`tracks` by role: melody, bass, other, drums.

    An empty list says that the piece has no such line; a missing role, that nobody knows.
    """

    duration_s: float
    tracks: dict[str, list[Track]]
    harmony: dict[str, Segments] = field(default_factory=dict)

    def labels(self) -> dict[str, Part]:
        parts: dict[str, Part] = {n: part.clipped(0, self.duration_s) for n, part in self.harmony.items()}
        for role in ("melody", "bass"):
            if role in self.tracks:
                parts[role] = self.tracks[role][0].notes if self.tracks[role] else Notes()
        if self.tracks.get("melody"):
            lead = self.tracks["melody"][0]
            time_s = np.arange(1, int(self.duration_s / CONTOUR_HOP_S)) * CONTOUR_HOP_S
            f0_hz = lead.notes.hz_at(time_s) * midi_to_hz(69 + bend_at(lead, time_s)) / 440
            parts["melody.f0"] = Contour(time_s, f0_hz.round(2))
        return parts


def bend_at(track: Track, time_s: Array) -> Array:
    times, bends = np.array([(-np.inf, 0), *track.bends]).T
    return bends[np.searchsorted(times, time_s, side="right") - 1]


def excerpt(track: Track, start_s: float, duration_s: float) -> Track:
    """The notes that start in a stretch, with the controllers as they stood when it began."""
    moved = track.notes.moved(-start_s)
    kept = moved.select((moved.onset_s >= 0) & (moved.onset_s < duration_s - 0.1))
    notes = Notes(kept.onset_s, np.minimum(kept.offset_s, duration_s), kept.pitch, None, kept.level)
    controls = [(max(t - start_s, 0), c, v) for t, c, v in track.controls if t < start_s + duration_s]
    bends = [(max(t - start_s, 0), bend) for t, bend in track.bends if t < start_s + duration_s]
    return replace(track, notes=notes, controls=controls, bends=bends)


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


def with_expression(track: Track, rng: np.random.Generator, sung: bool) -> Track:
    """Vibrato and loose intonation; a sung line also slides into its notes."""
    depth, rate_hz = rng.uniform(0.05, 0.5 if sung else 0.25), rng.uniform(4.5, 7)
    bends: list[tuple[float, float]] = []
    previous = 0.0
    for onset, offset, pitch in track.notes:
        age_s = np.arange(0, offset - onset, CONTOUR_HOP_S)
        vibrato = depth * np.clip((age_s - 0.1) / 0.3, 0, 1) * np.sin(2 * np.pi * rate_hz * age_s)
        slide = np.clip(previous - pitch, -2, 1) * rng.random() * np.exp(-age_s / rng.uniform(0.02, 0.06))
        bends += zip((onset + age_s).tolist(), (rng.normal(0, 0.07) + vibrato + sung * slide).tolist())
        previous = pitch
    return replace(track, bends=bends)

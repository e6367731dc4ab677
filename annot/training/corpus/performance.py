"""From a written line to a played one: articulation, vibrato, slides and loose intonation."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from annot.formats.midi import Track
from annot.training.corpus.arrangement import CONTOUR_HOP_S
from annot.training.corpus.instruments import GUITARS, HELD_SYNTH, STRUCK


def performed(track: Track, rng: np.random.Generator) -> Track:
    """As its instrument would play it."""
    if not len(track.notes):
        return track
    if track.program in (*STRUCK, *GUITARS) and rng.random() < 0.4:
        return _ringing(track, float(rng.choice([0.03, 0.08, 0.3])))
    if track.program in STRUCK:
        return track
    if track.program not in GUITARS:
        track = _tongued(track, rng.uniform(0.02, 0.06))
    if track.program == HELD_SYNTH and rng.random() < 0.4:
        return gliding(track, rng)
    return with_expression(track, rng, sung=rng.random() < 0.5) if rng.random() < 0.65 else track


def _ringing(track: Track, overlap_s: float) -> Track:
    """A note that meets the next one rings into it, unless that is the same key struck again."""
    notes = track.notes
    meets_next = np.append(notes.onset_s[1:] - notes.offset_s[:-1] < 0.02, False)
    rings = meets_next & np.append(np.diff(notes.pitch) != 0, False)
    offset_s = notes.offset_s + overlap_s * rings
    for lag in (2, 3, 4):
        again = np.flatnonzero(notes.pitch[lag:] == notes.pitch[:-lag])
        offset_s[again] = np.minimum(offset_s[again], notes.onset_s[again + lag])
    return replace(track, notes=replace(notes, offset_s=offset_s))


def _tongued(track: Track, gap_s: float) -> Track:
    """A held tone must stop for its repetition to be heard."""
    notes = track.notes
    repeated = np.append(np.diff(notes.pitch) == 0, False)
    latest_s = np.maximum(np.append(notes.onset_s[1:], np.inf) - gap_s, (notes.onset_s + notes.offset_s) / 2)
    offset_s = np.where(repeated, np.minimum(notes.offset_s, latest_s), notes.offset_s)
    return replace(track, notes=replace(notes, offset_s=offset_s))


def with_expression(track: Track, rng: np.random.Generator, sung: bool) -> Track:
    """Vibrato and loose intonation. A sung line also slides into its notes, and its vibrato may be wide."""
    depth = rng.uniform(0.05, 0.5 if sung else 0.25)
    if sung and rng.random() < 0.35:
        depth = rng.uniform(0.5, 1.3)
    rate_hz, delay_s = rng.uniform(4.5, 7.2), rng.choice([0, 0.1, 0.2])
    bends: list[tuple[float, float]] = []
    previous = 0.0
    for onset, offset, pitch in track.notes:
        age_s = np.arange(0, offset - onset, CONTOUR_HOP_S)
        swell = np.clip((age_s - delay_s) / (2 * delay_s + 0.02), 0, 1) * min((offset - onset) / 0.5, 1)
        bend = rng.normal(0, 0.07) + depth * swell * np.sin(2 * np.pi * rate_hz * age_s)
        if sung:
            bend += np.clip(previous - pitch, -2, 1) * rng.random() * np.exp(-age_s / rng.uniform(0.02, 0.06))
        bends += zip((onset + age_s).tolist(), bend.tolist())
        previous = pitch
    return replace(track, bends=bends)


def gliding(track: Track, rng: np.random.Generator) -> Track:
    """Portamento. The new note starts half way through it."""
    notes = track.notes
    glide_s = rng.uniform(0.06, 0.45)
    corners_s, corners = [], []
    for number, (onset, offset, pitch) in enumerate(notes):
        half_s = min(glide_s, 0.7 * (offset - onset)) / 2
        is_slurred = number > 0 and onset - notes.offset_s[number - 1] < 0.02
        corners_s += [onset + half_s if is_slurred else onset, offset - half_s]
        corners += [pitch, pitch]
    time_s = np.concatenate([np.arange(onset, offset, CONTOUR_HOP_S / 2) for onset, offset, _ in notes])
    written = notes.pitch[np.searchsorted(notes.onset_s, time_s, side="right") - 1]
    vibrato = rng.choice([0, 0.2]) * np.sin(2 * np.pi * rng.uniform(5, 6.5) * time_s)
    bends = np.interp(time_s, corners_s, corners) - written + vibrato
    return replace(track, bends=list(zip(time_s.tolist(), bends.tolist())))

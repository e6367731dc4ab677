"""Runs of frames as the parts of a transcription, with times in whole milliseconds."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Contour, Notes, Segments
from annot.annotations.keys import signature
from annot.annotations.pitch import midi_to_hz
from annot.decoding.runs import Run
from annot.engines.music.harmony import NO_KEY


class Clock(NamedTuple):
    """Frame t is centred on `t * hop_s + lead_s`."""

    hop_s: float
    lead_s: float = 0.0

    def edge_s(self, frame: int) -> float:
        """When a frame takes over from the one before."""
        return round(max((frame - 0.5) * self.hop_s + self.lead_s, 0.0), 3) if frame else 0.0


def notes(runs: Iterable[Run], clock: Clock, confidence: Callable[[Run], float]) -> Notes:
    return Notes.from_rows(
        (clock.edge_s(run.first), clock.edge_s(run.stop), run.label, round(confidence(run), 3)) for run in runs
    )


def segments(runs: Iterable[Run], clock: Clock, label: Callable[[Run], str]) -> Segments:
    """The last one is left open, for the end of the audio to close."""
    rows = [[clock.edge_s(run.first), clock.edge_s(run.stop), label(run), round(float(run.mean), 3)] for run in runs]
    if rows:
        rows[-1][1] = np.inf
    return Segments.from_rows(rows)


def signature_at(key_runs: list[Run], frame: int) -> int:
    """The key signature by which to spell a chord."""
    return next((signature(run.label) for run in key_runs[::-1] if run.first <= frame and run.label != NO_KEY), 0)


def contour(pitch: Array, hop_s: float) -> Contour:
    """From MIDI pitches, NaN where unvoiced. Frame 0 is left out: Sonic Visualiser would drop its row."""
    time_s = np.arange(1, len(pitch)) * hop_s
    f0_hz = np.nan_to_num(midi_to_hz(pitch[1:].astype(float)))
    return Contour(time_s.round(9), f0_hz.round(3))

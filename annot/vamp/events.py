"""A Transcription as the events of the plugin's outputs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from annot.annotations import Beats, Contour, Notes, Part
from annot.annotations.pitch import midi_to_hz, note_name


class Feature(NamedTuple):
    start_s: float
    duration_s: float = 0.0
    value: float = 0.0
    label: str = ""


def events(part: Part) -> Iterator[Feature]:
    if isinstance(part, Notes):
        for onset_s, offset_s, pitch in part:
            yield Feature(onset_s, offset_s - onset_s, midi_to_hz(pitch), note_name(pitch))
    elif isinstance(part, Contour):
        for time_s, f0_hz in zip(part.time_s.tolist(), part.voices[:, 0].tolist()):
            if f0_hz > 0:
                yield Feature(time_s, value=f0_hz)
    elif isinstance(part, Beats):
        for (time_s, place), bar in zip(part, np.cumsum(part.place == 1)):
            yield Feature(time_s, label="" if math.isnan(place) else f"{bar}.{place:g}")
    else:
        rows: dict[str, int] = {}  # a host draws each value in a row or a colour of its own
        for start_s, end_s, label in part:
            yield Feature(start_s, end_s - start_s, rows.setdefault(label, len(rows)), label)

"""The time signature as part of the beats. It is decided here for beats that have none."""

from __future__ import annotations

from collections import Counter

import numpy as np

from annot.annotations.bars.grid import make_grid, usable
from annot.annotations.metre import Barring
from annot.annotations.parts import Beats, Parts, Segments


def with_metre(parts: Parts, asked: Barring | None = None) -> Parts:
    """Beats that have bars get the signature of each. If other bars are asked for, they get their places too."""
    beats = parts.get("beats")
    if not isinstance(beats, Beats) or not (asked or (beats.beats_per_bar and np.isnan(beats.metre).any())):
        return parts
    if not (steady := usable(beats)):
        return parts
    grid = make_grid(steady, parts, asked)
    bar_lines_s = grid.time_s[grid.bar_lines]
    bars = (np.searchsorted(bar_lines_s, beats.time_s + 1e-6) - 1).clip(0, len(grid.metres) - 1)
    places = beats.place
    if asked:
        into_bar = grid.position(beats.time_s) - grid.bar_lines[bars]
        are_eighths = np.median(np.diff(grid.position(steady.time_s))) < 0.5
        places = 1 + np.rint(3 * into_bar if are_eighths else into_bar)
    signatures = np.array([metre.signature for metre in grid.metres])
    return {**parts, "beats": Beats(beats.time_s, places, beats.confidence, signatures[bars])}


def signature_changes(beats: Beats) -> Segments:
    """Labels such as `6/8`, each until the next; none if any beat's is unknown."""
    if not len(beats) or np.isnan(beats.metre).any():
        return Segments()
    firsts = np.flatnonzero(np.diff(beats.metre, axis=0, prepend=0).any(axis=1))
    start_s = beats.time_s[firsts]
    labels = [f"{count:g}/{note:g}" for count, note in beats.metre[firsts].tolist()]
    return Segments(start_s, np.append(start_s[1:], beats.last_s + 60 / (beats.tempo or 60)), labels)


def main_signature(beats: Beats) -> str | None:
    """The one that lasts longest."""
    seconds: Counter[str] = Counter()
    for start_s, end_s, label in signature_changes(beats):
        seconds[label] += round(1000 * (end_s - start_s))
    return max(seconds, key=seconds.__getitem__, default=None)

"""From beats as they come, with gaps and without places, to whole bars that cover the music."""

from __future__ import annotations

import itertools
import statistics
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from annot.annotations import Array, Beats, Notes, Segments, Transcription
from annot.annotations.metre import MOST_BEATS, beat_note
from annot.notation.downbeats import guess_places

_SHORTEST_BEAT_S = 0.1
_GAP = 1.6  # an interval of so many usual ones has lost a beat


@dataclass(frozen=True)
class Grid:
    """`bar_lines` are indices of beats, from the first to the last. A position counts beats from the first."""

    time_s: Array
    bar_lines: Array
    is_compound: bool = False

    def position(self, time_s: Array) -> Array:
        return np.interp(time_s, self.time_s, np.arange(len(self.time_s)))

    def seconds(self, position: Array) -> Array:
        return np.interp(position, np.arange(len(self.time_s)), self.time_s)

    def bar_of(self, beat: int) -> int:
        return int(np.searchsorted(self.bar_lines, beat, side="right")) - 1

    @cached_property
    def roles(self) -> Array:
        """For each beat, the one of 4/4 that it is most like, from 0: a waltz has 0, 1, 3."""
        roles = []
        for length in np.diff(self.bar_lines).tolist():
            inner = [1 + place % 2 for place in range(length - 2)]
            roles += [0, *inner, 3] if length > 1 else [0]
        return np.array([*roles, 0])


def usable(beats: Beats | None) -> Beats | None:
    """The beats in order and without doubles, if they are enough to give a tempo."""
    if beats is None:
        return None
    kept: list[int] = []
    for index in np.argsort(beats.time_s, kind="stable").tolist():
        if not kept or beats.time_s[index] - beats.time_s[kept[-1]] >= _SHORTEST_BEAT_S:
            kept.append(index)
    return beats.select(np.array(kept)) if len(kept) > 1 else None


def make_grid(beats: Beats, music: Transcription, beats_per_bar: int | None = None) -> Grid:
    """Bars are guessed from the music where the beats have no places, or another metre is asked for."""
    usual = beats.beats_per_bar or 0
    has_bars = 1 < usual <= MOST_BEATS and beats_per_bar in (None, usual)
    beats = _filled(beats, usual if has_bars else None)
    beats = _extended(beats, *span_s(music))
    if not has_bars:
        usual, places = guess_places(beats.time_s, music, beats_per_bar)
        beats = Beats(beats.time_s, places)
    bar_lines = _bar_lines(beats.place, usual)
    grid = Grid(beats.time_s[bar_lines[0] : bar_lines[-1] + 1], bar_lines - bar_lines[0])
    return _in_dotted_quarters(grid) if beat_note(usual) == 8 else grid


def span_s(music: Transcription) -> tuple[float, float]:
    """From the first note or chord to the end of the last."""
    starts, ends = [], [0.0]
    for part in music.parts.values():
        if isinstance(part, (Notes, Segments)) and len(part):
            starts.append(float((part.onset_s if isinstance(part, Notes) else part.start_s).min()))
            ends.append(part.last_s)
    return min(starts, default=0.0), max(ends + starts)


def _filled(beats: Beats, beats_per_bar: int | None) -> Beats:
    """With evenly spaced beats in the gaps: as many as keep the bars whole, if the tempo allows."""
    intervals_s = np.diff(beats.time_s)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(intervals_s, 4, mode="reflect"), 9)
    lengths = intervals_s / np.quantile(around, 0.5, axis=1, method="lower")
    counts = np.ones(len(intervals_s), int)
    for gap in np.flatnonzero(lengths > _GAP):
        counts[gap] = round(lengths[gap])
        steps = beats.place[gap + 1] - beats.place[gap]
        if beats_per_bar and not np.isnan(steps):
            in_whole_bars = steps + beats_per_bar * round((lengths[gap] - steps) / beats_per_bar)
            if abs(in_whole_bars / lengths[gap] - 1) < 0.15:
                counts[gap] = in_whole_bars
    known = np.cumsum([0, *counts])
    places = np.full(known[-1] + 1, np.nan)
    places[known] = beats.place
    return Beats(np.interp(np.arange(len(places)), known, beats.time_s), places)


def _extended(beats: Beats, start_s: float, end_s: float) -> Beats:
    """Carried on at the nearest tempo, to well before the start and well after the end."""
    time_s, intervals_s = beats.time_s, np.diff(beats.time_s)
    first_s, last_s = np.median(intervals_s[:8]), np.median(intervals_s[-8:])
    spare = 3 * MOST_BEATS
    before = spare + int(max(time_s[0] - start_s, 0) / first_s)
    after = spare + int(max(end_s - time_s[-1], 0) / last_s)
    earlier_s = time_s[0] - first_s * np.arange(before, 0, -1)
    later_s = time_s[-1] + last_s * np.arange(1, after + 1)
    places = np.pad(beats.place, (before, after), constant_values=np.nan)
    return Beats(np.concatenate([earlier_s, time_s, later_s]), places)


def _bar_lines(places: Array, usual: int) -> Array:
    """The downbeats, and a bar line every so often where nobody counted."""
    downbeats = np.flatnonzero(places == 1).tolist()
    if not downbeats:
        first = int(np.flatnonzero(places > 0)[0])
        downbeats = [first - int(places[first]) + 1]
    lines = downbeats[:1]
    for start, stop in itertools.pairwise(downbeats):
        is_counted_out = places[stop - 1] == stop - start <= MOST_BEATS
        if not is_counted_out:
            lines += range(start + usual, stop, usual)
        lines.append(stop)
    lengths = np.diff(lines).tolist()
    opening = statistics.mode([usual, *lengths[:4]])
    closing = statistics.mode([usual, *lengths[-4:]])
    before = range(lines[0] % opening, lines[0], opening)
    after = range(lines[-1] + closing, len(places), closing)
    return np.array([*before, *lines, *after])


def _in_dotted_quarters(eighths: Grid) -> Grid:
    """Three eighths to a beat. A bar with one too many or too few is stretched to fit."""
    positions: list[float] = []
    bar_lines = [0]
    for start, stop in itertools.pairwise(eighths.bar_lines.tolist()):
        beats = max(round((stop - start) / 3), 1)
        positions.extend(np.linspace(start, stop, beats, endpoint=False))
        bar_lines.append(len(positions))
    time_s = eighths.seconds(np.array([*positions, eighths.bar_lines[-1]]))
    return Grid(time_s, np.array(bar_lines), is_compound=True)

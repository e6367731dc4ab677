"""From beats as they come, with gaps and without places, to whole bars that cover the music."""

from __future__ import annotations

import itertools
import statistics
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from annot.annotations.bars.downbeats import guess_places
from annot.annotations.bars.subdivision import plays_thirds
from annot.annotations.metre import COUNTED_IN_EIGHTHS, MOST_BEATS, NOTE_VALUES, Barring, Metre
from annot.annotations.parts import Array, Beats, Notes, Parts, Segments

_SHORTEST_BEAT_S = 0.08
_GAP = 1.6  # an interval of so many usual ones has lost a beat
_LONGEST_PAUSE = 4  # usual intervals
_STRICT_TIME, _LOOSE_TIME = 0.02, 0.15  # shares by which a gap may miss a number of beats
_SPARE_BEATS = 100  # before and after the music: three of the longest bars


@dataclass(frozen=True)
class Grid:
    """Beats from one bar line to another, and the metre of each bar. A position counts beats from the first."""

    time_s: Array
    metres: tuple[Metre, ...]

    @cached_property
    def bar_lines(self) -> Array:
        """Indices of beats, with the last."""
        return np.cumsum([0, *(metre.beats for metre in self.metres)])

    def position(self, time_s: Array) -> Array:
        return np.interp(time_s, self.time_s, np.arange(len(self.time_s)))

    def seconds(self, position: Array) -> Array:
        return np.interp(position, np.arange(len(self.time_s)), self.time_s)

    def bar_of(self, beat: int) -> int:
        return int(np.searchsorted(self.bar_lines, beat, side="right")) - 1

    @cached_property
    def is_dotted(self) -> Array:
        """For each beat."""
        return np.array([metre.is_dotted for metre in self.metres for _ in range(metre.beats)] + [False])

    @cached_property
    def roles(self) -> Array:
        """For each beat, the one of 4/4 that it is most like, from 0: a waltz has 0, 1, 3."""
        roles = []
        for metre in self.metres:
            inner = [1 + place % 2 for place in range(metre.beats - 2)]
            roles += [0, *inner, 3] if metre.beats > 1 else [0]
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


def make_grid(beats: Beats, parts: Parts, asked: Barring | None = None, from_s: float = np.inf) -> Grid:
    """Bars are guessed from the music where the beats have no places, or other bars are asked for.

    Bars that are asked for are all alike. The grid covers all the parts, and reaches back to `from_s`.
    """
    usual, units = _reading(beats, parts, asked)
    has_bars = usual == beats.beats_per_bar
    start_s, end_s = span_s(parts)
    whole = _extended(_filled(beats, usual if has_bars else None), min(start_s, from_s), end_s)
    places = whole.place
    if not (usual and has_bars):
        usual, places = guess_places(whole.time_s, parts, usual)
    is_heard = (whole.time_s >= min(start_s, beats.time_s[0])) & (whole.time_s <= max(end_s, beats.last_s))
    bar_lines = _even_bar_lines(places, usual, is_heard) if asked else _bar_lines(places, usual)
    first_in_bar = np.searchsorted(beats.time_s, whole.time_s[bar_lines[:-1]] - 1e-6).clip(max=len(beats) - 1)
    counted, metres = list[int](), []
    for (start, stop), (note, is_dotted) in zip(itertools.pairwise(bar_lines.tolist()), units[first_in_bar].tolist()):
        metre = Metre(stop - start, note, bool(is_dotted))
        if note >= 8 and not is_dotted:  # six eighths are two beats
            metre = Metre.of(metre.beats, note)
        counted += range(start, stop, (stop - start) // metre.beats)
        metres.append(metre)
    return Grid(whole.time_s[[*counted, bar_lines[-1]]], tuple(metres))


def _reading(beats: Beats, parts: Parts, asked: Barring | None) -> tuple[int | None, Array]:
    """How many of these beats make a usual bar, if that is known; and for each its note value, and if it is dotted."""
    usual = beats.beats_per_bar
    if np.isin(beats.metre[:, 1], NOTE_VALUES).all():
        units = np.column_stack([beats.metre[:, 1].astype(int), beats.notes_per_beat == 3])
        usual = usual or Metre.of(int(np.nanmax([beats.metre[0, 0], 1])), units[0, 0]).beats
    else:
        usual = usual if usual and 1 < usual <= MOST_BEATS else None
        is_dotted = usual not in COUNTED_IN_EIGHTHS and plays_thirds(beats.time_s, parts)
        units = np.tile((8 if is_dotted or usual in COUNTED_IN_EIGHTHS else 4, is_dotted), (len(beats), 1))
    if not asked:
        return usual, units
    are_dotted, are_eighths = units[:, 1].mean() > 0.5, usual in COUNTED_IN_EIGHTHS
    if metre := asked.metre:
        if metre.is_dotted and are_eighths and not are_dotted:
            metre = Metre(*metre.signature)
    elif asked.beats in COUNTED_IN_EIGHTHS:
        metre = Metre.of(asked.beats, 8) if are_dotted or 3 * (usual or 0) == asked.beats else Metre(asked.beats, 8)
    elif are_eighths:
        metre = Metre(asked.beats)
    else:
        return asked.beats, units
    return metre.beats, np.tile((metre.note, metre.is_dotted), (len(beats), 1))


def span_s(parts: Parts) -> tuple[float, float]:
    """From the first note or label to the end of the last."""
    starts, ends = [], [0.0]
    for part in parts.values():
        if isinstance(part, (Notes, Segments)) and len(part):
            starts.append(float((part.onset_s if isinstance(part, Notes) else part.start_s).min()))
            ends.append(part.last_s)
    return min(starts, default=0.0), max(ends + starts)


def _filled(beats: Beats, beats_per_bar: int | None) -> Beats:
    """With evenly spaced beats in the gaps."""
    intervals_s = np.diff(beats.time_s)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(intervals_s, 4, mode="reflect"), 9)
    lengths = intervals_s / np.quantile(around, 0.5, axis=1, method="lower")
    counts = np.ones(len(intervals_s), int)
    for gap in np.flatnonzero(lengths > _GAP):
        counts[gap] = _beats_in_gap(lengths[gap], beats.place[gap + 1] - beats.place[gap], beats_per_bar)
    known = np.cumsum([0, *counts])
    places = np.full(known[-1] + 1, np.nan)
    places[known] = beats.place
    return Beats(np.interp(np.arange(len(places)), known, beats.time_s), places)


def _beats_in_gap(length: float, steps: float, beats_per_bar: int | None) -> int:
    """As many as keep the bars whole, if the tempo allows. Where the count just goes on, the player has paused."""
    if not beats_per_bar or np.isnan(steps):
        return round(length)
    in_whole_bars = int(steps) + beats_per_bar * round((length - steps) / beats_per_bar)
    miss = abs(in_whole_bars / length - 1)
    if steps % beats_per_bar == 1 and length < _LONGEST_PAUSE and miss > _STRICT_TIME:
        return 1
    return in_whole_bars if miss < _LOOSE_TIME else round(length)


def _extended(beats: Beats, start_s: float, end_s: float) -> Beats:
    """Carried on at the nearest tempo, to well before the start and well after the end."""
    time_s, intervals_s = beats.time_s, np.diff(beats.time_s)
    first_s, last_s = np.median(intervals_s[:8]), np.median(intervals_s[-8:])
    before = _SPARE_BEATS + int(max(time_s[0] - start_s, 0) / first_s)
    after = _SPARE_BEATS + int(max(end_s - time_s[-1], 0) / last_s)
    earlier_s = time_s[0] - first_s * np.arange(before, 0, -1)
    later_s = time_s[-1] + last_s * np.arange(1, after + 1)
    places = np.pad(beats.place, (before, after), constant_values=np.nan)
    return Beats(np.concatenate([earlier_s, time_s, later_s]), places)


def _even_bar_lines(places: Array, length: int, is_heard: Array) -> Array:
    """Bars of one length, counted on and back from where most of the places put them."""
    counted = np.flatnonzero(is_heard & (places > 0))
    firsts = (counted - places[counted].astype(int) + 1) % length
    return np.arange(np.bincount(firsts, minlength=length).argmax(), len(places), length)


def _bar_lines(places: Array, usual: int) -> Array:
    """The downbeats, and a bar line every so often where nobody counted."""
    downbeats = np.flatnonzero(places == 1).tolist()
    if not downbeats:
        first = int(np.flatnonzero(places > 0)[0])
        downbeats = [first - int(places[first]) + 1]
    lines = downbeats[:1]
    for start, stop in itertools.pairwise(downbeats):
        is_counted_out = places[stop - 1] == stop - start <= max(MOST_BEATS, usual)
        if not is_counted_out:
            lines += range(start + usual, stop, usual)
        lines.append(stop)
    lengths = np.diff(lines).tolist()
    opening = statistics.mode([usual, *lengths[:4]])
    closing = statistics.mode([usual, *lengths[-4:]])
    before = range(lines[0] % opening, lines[0], opening)
    after = range(lines[-1] + closing, len(places), closing)
    return np.array([*before, *lines, *after])

"""Tempo changes and time signatures that put a sequencer's bar lines on the downbeats, without moving any note."""

from __future__ import annotations

import bisect
import math
from dataclasses import dataclass, field

import numpy as np

from annot.annotations import Array, Transcription
from annot.annotations.bars import Grid, make_grid, usable
from annot.annotations.bars.clicks import find_clicks
from annot.annotations.metre import Metre
from annot.formats.midi import messages as midi
from annot.formats.midi.messages import Message

ON_THE_BEATS = b"annot: the bars follow the music"
_TICKS_PER_QUARTER = 960
_DOWNBEAT_JITTER_S, _BEAT_JITTER_S = 0.008, 0.02  # by which each may lie off the grid, to spare a change of tempo
_SHORTEST_LEAD_IN_S = 0.05  # a beat for less, such as an MP3 encoder's delay, would need an absurd tempo
_SHORTEST_FILLING_S = 0.2  # of the beats that make the first bar whole: some sequencers stop at 300 a minute
_LONGEST_ENDING = 8  # beats after a click, in which the players slow down or the last chord rings
_SLOWEST_QUARTER_US = (1 << 24) - 1


@dataclass
class TempoMap:
    """From each of `ticks`, which falls at that of `times_s`, a quarter note lasts that of `quarters_us`."""

    ticks_per_quarter: int
    quarters_us: list[int]
    ticks: list[int] = field(default_factory=lambda: [0])
    times_s: list[float] = field(default_factory=lambda: [0.0])
    signatures: list[tuple[int, Metre]] = field(default_factory=list)  # each from a tick

    def tick(self, seconds: float) -> int:
        i = max(bisect.bisect_right(self.times_s, seconds) - 1, 0)
        ticks_per_s = self.ticks_per_quarter * 1e6 / self.quarters_us[i]
        return max(self.ticks[i] + round((seconds - self.times_s[i]) * ticks_per_s), 0)

    def extend(self, ticks: int, quarter_s: float) -> None:
        """Adds a stretch of so many ticks. Its tempo goes on until another is added."""
        if not ticks:
            return
        quarter_us = _microseconds(quarter_s)
        self.quarters_us[-1:] = [quarter_us, quarter_us]
        self.ticks.append(self.ticks[-1] + ticks)
        self.times_s.append(self.times_s[-1] + ticks / self.ticks_per_quarter * quarter_us / 1e6)

    def reach(self, tick: int, time_s: float) -> None:
        """Adds the stretch up to a tick, at the tempo that brings it there on time."""
        ticks = tick - self.ticks[-1]
        self.extend(ticks, (time_s - self.times_s[-1]) * self.ticks_per_quarter / ticks)

    def messages(self) -> list[Message]:
        messages = [Message(0, midi.TEXT, ON_THE_BEATS)] if self.signatures else []
        for tick, quarter_us, before_us in zip(self.ticks, self.quarters_us, [None, *self.quarters_us]):
            if quarter_us != before_us:
                messages.append(Message(tick, midi.TEMPO, quarter_us.to_bytes(3, "big")))
        for tick, metre in self.signatures:
            (count, note), clocks_per_click = metre.signature, min(int(24 * metre.beat_quarters), 255)
            data = bytes([count, int(math.log2(note)), clocks_per_click, 8])
            messages.append(Message(tick, midi.TIME_SIGNATURE, data))
        return messages


def _microseconds(quarter_s: float) -> int:
    return round(min(max(quarter_s * 1e6, 1), _SLOWEST_QUARTER_US))


def of(transcription: Transcription) -> TempoMap:
    if beats := usable(transcription.beats):
        grid = make_grid(beats, transcription.parts, from_s=0)
        return _following(_on_clicks(grid, beats.time_s), float(beats.time_s[0]), beats.last_s)
    if transcription.stated_tempo:
        return TempoMap(_TICKS_PER_QUARTER, [_microseconds(60 / transcription.stated_tempo)])
    return TempoMap(ticks_per_quarter=500, quarters_us=[500_000])  # a tick is a millisecond


def _on_clicks(grid: Grid, beats_s: Array) -> Grid:
    """Beats that keep to a click are put on it, as are those that were added before them. An ending is evened."""
    time_s = grid.time_s.copy()
    for click in find_clicks(beats_s):
        first, last = np.searchsorted(grid.time_s, beats_s[click.span][[0, -1]] - 1e-6)
        counts = click.number(time_s[first : last + 1])
        if (np.diff(counts) == 1).all():
            time_s[first : last + 1] = click.at(counts)
            if click.span.start == 0:
                time_s[:first] = click.at(counts[0] + np.arange(-first, 0))
            if 0 < len(beats_s) - click.span.stop <= _LONGEST_ENDING < len(counts) // 4:
                time_s[last:] = _ending(grid, last, time_s[last], beats_s[-1])
    return Grid(time_s, grid.metres)


def _ending(grid: Grid, first: int, first_s: float, last_s: float) -> Array:
    """The grid from a beat on, in the one tempo that meets the last downbeat; or if none follows, the last beat."""
    last = int(np.searchsorted(grid.time_s, last_s - 1e-6))
    goal = max(grid.bar_lines[(grid.bar_lines > first) & (grid.bar_lines <= last)], default=last)
    return first_s + np.arange(len(grid.time_s) - first) * (grid.time_s[goal] - first_s) / (goal - first)


def _following(grid: Grid, first_s: float, last_s: float) -> TempoMap:
    """Each of the grid's beats from the start of the recording on is a beat of the file."""
    first = _first_beat(grid.time_s, first_s)
    time_s = grid.time_s[first : max(int(np.searchsorted(grid.time_s, last_s + _BEAT_JITTER_S)), first + 2)]
    bars = np.searchsorted(grid.bar_lines, first + np.arange(len(time_s)), side="right") - 1
    ticks = np.cumsum([0, *(_beat_ticks(grid.metres[bar]) for bar in bars[:-1])]).tolist()
    is_downbeat = grid.bar_lines[bars] == first + np.arange(len(time_s))
    changes = _changes_of_tempo(
        ticks, time_s.tolist(), np.where(is_downbeat, _DOWNBEAT_JITTER_S, _BEAT_JITTER_S).tolist()
    )

    quarter_s = (time_s[changes[1]] - time_s[0]) * _TICKS_PER_QUARTER / ticks[changes[1]]
    bar_before = grid.bar_of(first - 1)
    tempo_map = _lead_in(float(time_s[0]), quarter_s, grid.metres[bar_before], first - int(grid.bar_lines[bar_before]))
    start = tempo_map.ticks[-1]
    if not start and time_s[0] > _DOWNBEAT_JITTER_S:
        tempo_map.extend(ticks[1] // 4, quarter_s)  # the rest of the first beat makes up for the late start
        tempo_map.reach(ticks[1], time_s[0] + quarter_s * ticks[1] / _TICKS_PER_QUARTER)
    tempo_map.extend(start + ticks[changes[1]] - tempo_map.ticks[-1], quarter_s)
    for beat in changes[2:]:
        tempo_map.reach(start + ticks[beat], float(time_s[beat]))
    for beat in np.flatnonzero(is_downbeat).tolist():
        metre = grid.metres[bars[beat]]
        if not tempo_map.signatures or tempo_map.signatures[-1][1].signature != metre.signature:
            tempo_map.signatures.append((start + ticks[beat], metre))
    return tempo_map


def _beat_ticks(metre: Metre) -> int:
    return int(_TICKS_PER_QUARTER * metre.beat_quarters)


def _first_beat(time_s: Array, first_heard_s: float) -> int:
    """One that was only counted back to is passed over, if it leaves less than half a beat before it."""
    first = int(np.searchsorted(time_s, -_DOWNBEAT_JITTER_S))
    is_cramped = _SHORTEST_LEAD_IN_S <= time_s[first] < (time_s[first + 1] - time_s[first]) / 2
    return first + bool(is_cramped and time_s[first] < first_heard_s - _SHORTEST_LEAD_IN_S)


def _lead_in(length_s: float, quarter_s: float, metre: Metre, missing: int) -> TempoMap:
    """The time before the first beat is whole beats: all that its bar is `missing` if they fit, and else one.

    It opens at the music's tempo, which some programs take for the whole file's, and then makes up the difference.
    """
    tempo_map = TempoMap(_TICKS_PER_QUARTER, [_microseconds(quarter_s)])
    beats = missing if length_s >= missing * _SHORTEST_FILLING_S else int(length_s >= _SHORTEST_LEAD_IN_S)
    if in_first_bar := metre.beats - missing + beats:
        tempo_map.signatures.append((0, metre._replace(beats=in_first_bar)))
    ticks = beats * _beat_ticks(metre)
    if not ticks or abs(ticks * quarter_s / _TICKS_PER_QUARTER - length_s) <= _DOWNBEAT_JITTER_S / 2:
        tempo_map.extend(ticks, quarter_s)
    else:
        tempo_map.extend(min(ticks, round(length_s / quarter_s * _TICKS_PER_QUARTER)) // 8, quarter_s)
        tempo_map.reach(ticks, length_s)
    return tempo_map


def _changes_of_tempo(ticks: list[int], time_s: list[float], jitters_s: list[float]) -> list[int]:
    """The beats between which one tempo will do, with the first and the last."""
    changes = [0]
    while (first := changes[-1]) < len(time_s) - 1:
        shortest_s, longest_s = 0.0, math.inf  # the lengths of a tick that suit all the beats so far
        for beat in range(first + 1, len(time_s)):
            count, span_s = ticks[beat] - ticks[first], time_s[beat] - time_s[first]
            if shortest_s <= span_s / count <= longest_s:
                last = beat
            shortest_s = max(shortest_s, (span_s - jitters_s[beat]) / count)
            longest_s = min(longest_s, (span_s + jitters_s[beat]) / count)
            if shortest_s > longest_s:
                break
        changes.append(last)
    return changes

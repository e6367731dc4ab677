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
_SHORTEST_LEAD_IN_S = 0.05  # a bar for less, such as an MP3 encoder's delay, would need an absurd tempo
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
        return _following(_on_clicks(grid, beats.time_s), beats.last_s)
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


def _following(grid: Grid, last_s: float) -> TempoMap:
    first_bar = int(np.searchsorted(grid.time_s[grid.bar_lines], -_DOWNBEAT_JITTER_S))
    last_bar = max(int(np.searchsorted(grid.time_s[grid.bar_lines], last_s + _BEAT_JITTER_S)) - 1, first_bar)
    metres = grid.metres[first_bar : last_bar + 1]
    time_s = grid.time_s[grid.bar_lines[first_bar] : grid.bar_lines[last_bar + 1] + 1]
    time_s = time_s[: max(np.searchsorted(time_s, last_s + _BEAT_JITTER_S), 2)]
    ticks = np.cumsum([0, *(int(_TICKS_PER_QUARTER * m.beat_quarters) for m in metres for _ in range(m.beats))])
    downbeats = grid.bar_lines[first_bar : last_bar + 1] - grid.bar_lines[first_bar]
    jitters_s = np.where(np.isin(np.arange(len(time_s)), downbeats), _DOWNBEAT_JITTER_S, _BEAT_JITTER_S)
    changes = _changes_of_tempo(ticks.tolist(), time_s.tolist(), jitters_s.tolist())

    quarter_s = (time_s[changes[1]] - time_s[0]) * _TICKS_PER_QUARTER / ticks[changes[1]]
    tempo_map = _lead_in(float(time_s[0]), quarter_s, grid.metres[first_bar - 1])
    start = tempo_map.ticks[-1]
    if not start and time_s[0] > _DOWNBEAT_JITTER_S:
        tempo_map.extend(int(ticks[1]) // 4, quarter_s)  # the rest of the first beat makes up for the late start
        tempo_map.reach(int(ticks[1]), time_s[0] + quarter_s * ticks[1] / _TICKS_PER_QUARTER)
    tempo_map.extend(start + int(ticks[changes[1]]) - tempo_map.ticks[-1], quarter_s)
    for beat in changes[2:]:
        tempo_map.reach(start + int(ticks[beat]), float(time_s[beat]))
    for downbeat, metre in zip(downbeats, metres):
        if not tempo_map.signatures or tempo_map.signatures[-1][1].signature != metre.signature:
            tempo_map.signatures.append((start + int(ticks[downbeat]), metre))
    return tempo_map


def _lead_in(length_s: float, quarter_s: float, metre: Metre) -> TempoMap:
    """What comes before the first bar line is a short bar, of the sixteenths that sequencers allow.

    It opens at the music's tempo. If the sixteenths do not quite fit, its second half makes up the difference.
    """
    tempo_map = TempoMap(_TICKS_PER_QUARTER, [_microseconds(quarter_s)])
    if length_s < _SHORTEST_LEAD_IN_S:
        return tempo_map
    sixteenths = max(round(4 * length_s / quarter_s), 1)
    beats = sixteenths / (4 * metre.beat_quarters)
    own = metre._replace(beats=int(beats)) if beats.denominator == 1 else Metre(min(sixteenths, 255), 16)
    ticks = int(own.beats * own.beat_quarters * _TICKS_PER_QUARTER)
    tempo_map.signatures.append((0, own))
    if abs(sixteenths * quarter_s / 4 - length_s) <= _DOWNBEAT_JITTER_S / 2:
        tempo_map.extend(ticks, quarter_s)
    else:
        tempo_map.extend(min(ticks, round(length_s / quarter_s * _TICKS_PER_QUARTER)) // 2, quarter_s)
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

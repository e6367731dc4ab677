"""Tempo changes and time signatures that put a sequencer's bar lines on the downbeats, without moving any note."""

from __future__ import annotations

import bisect
import itertools
import math
import statistics
from dataclasses import dataclass, field

import numpy as np

from annot.annotations import Beats, Transcription
from annot.annotations.metre import beat_note
from annot.formats.midi import messages as midi
from annot.formats.midi.messages import Message

_TICKS_PER_QUARTER = 960
_UNHEARD_S = 0.02  # a first beat this early is taken to be at the very start
_JITTER_S = 0.008  # a beat may lie this far off the grid, to spare a change of tempo
_LONGEST_BEAT_S = 3.0
_SLOWEST_QUARTER_US = (1 << 24) - 1


@dataclass
class TempoMap:
    """From each of `ticks`, which falls at that of `times_s`, a quarter note lasts that of `quarters_us`."""

    ticks_per_quarter: int
    quarters_us: list[int]
    ticks: list[int] = field(default_factory=lambda: [0])
    times_s: list[float] = field(default_factory=lambda: [0.0])
    signatures: list[tuple[int, int, int]] = field(default_factory=list)  # tick, beats, the note that is a beat

    def tick(self, seconds: float) -> int:
        i = max(bisect.bisect_right(self.times_s, seconds) - 1, 0)
        ticks_per_s = self.ticks_per_quarter * 1e6 / self.quarters_us[i]
        return max(self.ticks[i] + round((seconds - self.times_s[i]) * ticks_per_s), 0)

    def extend(self, ticks: int, until_s: float) -> None:
        """Adds a stretch of so many ticks. Its tempo goes on until another is added."""
        quarters = ticks / self.ticks_per_quarter
        quarter_us = _microseconds((until_s - self.times_s[-1]) / quarters)
        self.quarters_us[-1:] = [quarter_us, quarter_us]
        self.ticks.append(self.ticks[-1] + ticks)
        self.times_s.append(self.times_s[-1] + quarters * quarter_us / 1e6)

    def messages(self) -> list[Message]:
        messages = []
        for tick, quarter_us, before_us in zip(self.ticks, self.quarters_us, [None, *self.quarters_us]):
            if quarter_us != before_us:
                messages.append(Message(tick, midi.TEMPO, quarter_us.to_bytes(3, "big")))
        for tick, beats, note in self.signatures:
            clocks_per_click = 36 if note == 8 and beats % 3 == 0 else 24  # a dotted or a plain quarter
            messages.append(
                Message(tick, midi.TIME_SIGNATURE, bytes([beats, int(math.log2(note)), clocks_per_click, 8]))
            )
        return sorted(messages, key=lambda message: message.tick)


def _microseconds(quarter_s: float) -> int:
    return round(min(max(quarter_s * 1e6, 1), _SLOWEST_QUARTER_US))


def of(transcription: Transcription) -> TempoMap:
    if transcription.beats and transcription.beats.tempo:
        return _following(transcription.beats, 60 / transcription.beats.tempo)
    if transcription.stated_tempo:
        return TempoMap(_TICKS_PER_QUARTER, [_microseconds(60 / transcription.stated_tempo)])
    return TempoMap(ticks_per_quarter=500, quarters_us=[500_000])  # a tick is a millisecond


def _following(beats: Beats, usual_s: float) -> TempoMap:
    usual_bar = beats.beats_per_bar
    note = beat_note(usual_bar)
    ticks_per_beat = _TICKS_PER_QUARTER * 4 // note
    beats = beats.select(np.unique(beats.time_s, return_index=True)[1])
    time_s, downbeats = _unbroken(beats.select(beats.time_s >= 0), usual_s, usual_bar)
    tempo_map = TempoMap(_TICKS_PER_QUARTER, [500_000])
    if time_s[0] > _UNHEARD_S:  # too little for a beat comes first: a bar of one sixteenth holds it
        tempo_map.signatures.append((0, 1, 16))
        tempo_map.extend(_TICKS_PER_QUARTER // 4, time_s[0])
    tick = tempo_map.ticks[-1]
    for first, last in itertools.pairwise(_changes_of_tempo([tempo_map.times_s[-1], *time_s[1:]])):
        tempo_map.extend((last - first) * ticks_per_beat, time_s[last])
    if not 0.8 < tempo_map.quarters_us[-1] / _microseconds(usual_s * note / 4) < 1.25:  # not on into the silence
        tempo_map.quarters_us[-1] = _microseconds(usual_s * note / 4)
    for length in _bar_lengths(downbeats, len(time_s), usual_bar or 4):
        if not tempo_map.signatures or tempo_map.signatures[-1][1:] != (length, note):
            tempo_map.signatures.append((tick, length, note))
        tick += length * ticks_per_beat
    return tempo_map


def _unbroken(beats: Beats, usual_s: float, usual_bar: int | None) -> tuple[list[float], list[int]]:
    """Times with beats added before the first and in pauses, and the indices of the downbeats among them."""
    first_s = float(beats.time_s[0]) if len(beats) else 0.0
    lead_in = _beats_in(first_s, usual_s)
    if len(beats) and beats.place[0] > 1 and first_s > usual_s / 4:  # a short beat can join the pick-up
        lead_in = max(lead_in, 1)
    time_s = [*np.linspace(0, first_s, lead_in, endpoint=False).tolist(), first_s]
    indices = [lead_in]
    intervals_s = np.diff(beats.time_s)
    around_s = np.pad(intervals_s, 1, constant_values=usual_s)
    for i, interval_s in enumerate(intervals_s):
        nearby_s = max(around_s[i], around_s[i + 2])
        place, next_place = beats.place[i : i + 2]
        are_neighbours = next_place == place + 1 or (place == usual_bar and next_place == 1)
        is_only_held = are_neighbours and interval_s < min(2.5 * nearby_s, _LONGEST_BEAT_S)
        count = 1 if is_only_held else max(_beats_in(interval_s, nearby_s), 1)
        time_s += np.linspace(beats.time_s[i], beats.time_s[i + 1], count + 1)[1:].tolist()
        indices.append(len(time_s) - 1)
    downbeats = [index for index, place in zip(indices, beats.place) if place == 1]
    return time_s, downbeats or [lead_in]


def _beats_in(length_s: float, beat_s: float) -> int:
    return round(length_s / np.clip(beat_s, 0.1, _LONGEST_BEAT_S))


def _changes_of_tempo(time_s: list[float]) -> list[int]:
    """The beats between which one tempo will do, with the first and the last."""
    changes = [0]
    while (first := changes[-1]) < len(time_s) - 1:
        shortest_s, longest_s = 0.0, math.inf  # the lengths of a beat that suit all the beats so far
        for beat in range(first + 1, len(time_s)):
            count, span_s = beat - first, time_s[beat] - time_s[first]
            if shortest_s <= span_s / count <= longest_s or count == 1:
                last = beat
            shortest_s = max(shortest_s, (span_s - _JITTER_S) / count)
            longest_s = min(longest_s, (span_s + _JITTER_S) / count)
            if shortest_s > longest_s:
                break
        changes.append(last)
    return changes


def _bar_lengths(downbeats: list[int], beat_count: int, usual: int) -> list[int]:
    """Up to the last bar, whose signature goes on for ever."""
    whole_bars, pick_up = divmod(downbeats[0], usual)
    lengths = [pick_up, *[usual] * whole_bars]
    marked = np.diff(downbeats).tolist()
    for length in marked:
        if length < 2 * usual or marked.count(length) > 3:
            lengths.append(length)
        else:  # a pause, or downbeats that are not marked
            lengths += [*[usual] * (length // usual), length % usual]
    last = statistics.mode(marked[-3:]) if len(marked) >= 3 else usual
    if last >= 2 * usual or beat_count - downbeats[-1] > last:
        last = usual
    return [length for length in (*lengths, last) if length]

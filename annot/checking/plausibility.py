"""What is impossible or unlikely, whatever the recording holds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from annot.annotations import Array, Beats, Contour, Notes, Part, Segments
from annot.annotations.catalogue import entry
from annot.annotations.pitch import note_name
from annot.checking.findings import EXAMPLE_S, Finding, clock
from annot.decoding.runs import true_spans

_CLOSEST_BEATS_S = 0.1
_NEIGHBOURS = 3  # intervals on each side, by which one between beats is judged
_STEADY, _UNEVEN = 1.15, 1.45  # ratios: within which those neighbours agree, and by which the interval then stands out
_SHORTEST_NOTE_S, _SHORTEST_LABEL_S = 0.01, 0.04
_LEGATO_S = 0.05  # by which a line's note may outlast the next one's start, or else by half of the next
_PIANO = (20.5, 108.5)
_WIDEST_LEAP = 24  # semitones, there and back
_LATE_START_S, _LATE_END_S = 0.1, 0.5  # decoders differ on a recording's length, and last labels are rounded up
# How much of a track a part may leave out at one end: both these seconds and this share must be passed.
_ALL_THROUGH, _WITH_A_PULSE, _WITH_RESTS = (5.0, 0.1), (10.0, 0.25), (20.0, 0.5)
_LEEWAY = {"chords": _ALL_THROUGH, "key": _WITH_A_PULSE, "sections": _ALL_THROUGH, "beats": _WITH_A_PULSE}


def in_itself(name: str, part: Part) -> Iterator[Finding]:
    if isinstance(part, Beats):
        yield from _close_beats(part)
        yield from _uneven_beats(part)
        yield from _broken_counts(part)
        yield from _odd_bars(part)
    elif isinstance(part, Notes):
        yield from _stray_notes(name, part)
        yield from _overlapping_notes(name, part)
    elif isinstance(part, Segments) and name != "lyrics":
        for start, end, label in part.select(part.end_s - part.start_s < _SHORTEST_LABEL_S):
            if label not in ("N", "X"):
                yield Finding(name, start, end, "stray", f"{label} lasts only {1000 * (end - start):.0f} ms", 0.3)


def _close_beats(beats: Beats) -> Iterator[Finding]:
    intervals_s = np.diff(beats.time_s)
    for first, stop in true_spans(intervals_s < _CLOSEST_BEATS_S):
        count = "two" if stop == first + 1 else stop - first + 1
        reason = f"{count} beats are {1000 * intervals_s[first:stop].mean():.0f} ms apart"
        yield Finding("beats", beats.time_s[first], beats.time_s[stop], "too-close", reason)


def _uneven_beats(beats: Beats) -> Iterator[Finding]:
    """Only amid steady ones, so that rubato passes. An extra or a moved beat spoils two intervals."""
    intervals_s = np.diff(beats.time_s)
    if len(intervals_s) <= 2 * _NEIGHBOURS:
        return
    around = np.sort(sliding_window_view(np.pad(intervals_s, _NEIGHBOURS, mode="reflect"), 2 * _NEIGHBOURS + 1))
    usual_s = around[:, _NEIGHBOURS].clip(1e-6)
    is_usual = (around < _STEADY * usual_s[:, None]) & (around > usual_s[:, None] / _STEADY)
    ratios = intervals_s / usual_s
    stands_out = (ratios > _UNEVEN) | (ratios < 1 / _UNEVEN)
    for first, stop in true_spans(stands_out & (is_usual.sum(axis=1) >= 2 * _NEIGHBOURS - 1)):
        if intervals_s[first:stop].min() < _CLOSEST_BEATS_S:
            continue
        lengths = " and ".join(f"{interval_s:.2f}" for interval_s in intervals_s[first:stop])
        reason = f"{lengths} s between beats, where {usual_s[first]:.2f} s is usual"
        yield Finding("beats", beats.time_s[first], beats.time_s[stop], "uneven", reason, 0.6)


def _broken_counts(beats: Beats) -> Iterator[Finding]:
    """Some sets mark only every other beat, and count 1, 3, 1, 3."""
    steps, goes_on = np.diff(beats.place), beats.place[1:] > 1
    rises = steps[goes_on & (steps > 0)]
    usual_step = np.quantile(rises, 0.5, method="lower") if len(rises) else 1
    for first, stop in true_spans(goes_on & np.isfinite(steps) & (steps != usual_step)):
        places = ", ".join(f"{place:g}" for place in beats.place[first : stop + 1][:8])
        yield Finding("beats", beats.time_s[first], beats.time_s[stop], "bar-count", f"the count goes {places}", 0.9)


def _odd_bars(beats: Beats) -> Iterator[Finding]:
    """One or two bars of another length, unless the piece keeps changing its metre."""
    firsts = np.flatnonzero(beats.place == 1)
    lengths = np.diff(firsts)
    if len(lengths) < 3:
        return
    usual = np.bincount(lengths).argmax()
    if np.mean(lengths == usual) < 2 / 3:
        return
    counts_well = beats.place[firsts[1:] - 1] == lengths  # a broken count is a finding already
    for first, stop in true_spans((lengths != usual) & (counts_well | np.isnan(beats.place[firsts[1:] - 1]))):
        if stop - first <= 2:
            bars = (
                f"a bar of {lengths[first]}"
                if stop == first + 1
                else f"bars of {lengths[first]} and {lengths[first + 1]}"
            )
            start_s, end_s = beats.time_s[firsts[[first, stop]]]
            yield Finding("beats", start_s, end_s, "bar-count", f"{bars} among bars of {usual} beats", 0.5)


def _stray_notes(name: str, notes: Notes) -> Iterator[Finding]:
    for onset, offset, pitch in notes.select(notes.offset_s - notes.onset_s < _SHORTEST_NOTE_S):
        reason = f"{note_name(pitch)} lasts only {1000 * (offset - onset):.0f} ms"
        yield Finding(name, onset, offset, "stray", reason, 0.3)
    for onset, offset, pitch in notes.select((notes.pitch < _PIANO[0]) | (notes.pitch > _PIANO[1])):
        yield Finding(name, onset, offset, "stray", f"{note_name(pitch)} lies beyond a piano's range", 0.4)
    if name == "melody" and len(notes) > 2:
        leaps = np.diff(notes.pitch)
        is_spike = (np.minimum(abs(leaps[:-1]), abs(leaps[1:])) >= _WIDEST_LEAP) & (leaps[:-1] * leaps[1:] < 0)
        for onset, offset, pitch in notes.select(1 + np.flatnonzero(is_spike)):
            yield Finding(name, onset, offset, "stray", f"{note_name(pitch)} is two octaves from its neighbours", 0.4)


def _overlapping_notes(name: str, notes: Notes) -> Iterator[Finding]:
    """A line has one note at a time. Among all notes, two players may share a pitch, so only twins are odd."""
    if name in ("melody", "bass"):
        shared_s = np.minimum(notes.offset_s[:-1], notes.offset_s[1:]) - notes.onset_s[1:]
        half_s = (notes.offset_s[1:] - notes.onset_s[1:]) / 2
        for first, stop in true_spans(shared_s > np.maximum(_LEGATO_S, half_s)):
            pair = " and ".join(map(note_name, notes.pitch[first : first + 2]))
            end_s = notes.onset_s[stop] + shared_s[stop - 1]
            yield Finding(name, notes.onset_s[first + 1], end_s, "stray", f"{pair} overlap, in one line", 0.7)
    else:
        rows = np.column_stack([notes.onset_s, notes.offset_s, notes.pitch])
        for onset, offset, pitch in notes.select(np.flatnonzero((rows[1:] == rows[:-1]).all(axis=1))):
            yield Finding(name, onset, offset, "stray", f"{note_name(pitch)} is there twice", 0.2)


def spans_s(part: Part) -> tuple[Array, Array]:
    """Where each event starts and ends. A label with no end claims no time, nor does an unvoiced frame."""
    if isinstance(part, Notes):
        return part.onset_s, part.offset_s
    if isinstance(part, Segments):
        return part.start_s, np.where(np.isinf(part.end_s), part.start_s, part.end_s)
    time_s = part.time_s[(part.voices > 0).any(axis=1)] if isinstance(part, Contour) else part.time_s
    return time_s, time_s


def past_the_end(name: str, part: Part, duration_s: float) -> Iterator[Finding]:
    start_s, end_s = spans_s(part)
    is_late = (start_s > duration_s + _LATE_START_S) | (end_s > duration_s + _LATE_END_S)
    if is_late.any():
        last_s = end_s[is_late].max()
        reason = f"goes on for {last_s - duration_s:.2f} s past the end of the recording, at {clock(duration_s)}"
        yield Finding(name, duration_s, last_s, "past-the-end", reason)


def too_short(name: str, part: Part, others: Mapping[str, tuple[float, float]]) -> Iterator[Finding]:
    """`others` has the first and last second of whatever else shows how long the music is."""
    if not len(part) or not others:
        return
    first_s, last_s = extent(part)
    if isinstance(part, Segments) and np.isinf(part.end_s[-1]):
        last_s = np.inf
    earliest, latest = min(others, key=lambda other: others[other][0]), max(others, key=lambda other: others[other][1])
    start_s, end_s = others[earliest][0], others[latest][1]
    seconds, share = _LEEWAY.get(name, _WITH_RESTS)
    leeway_s, noun = max(seconds, share * (end_s - start_s)), "frame" if isinstance(part, Contour) else entry(name).noun
    if end_s - last_s > leeway_s:
        reason = f"the last {noun} is {end_s - last_s:.0f} s before the end of the {latest}"
        yield Finding(name, last_s, last_s + EXAMPLE_S, "length", reason)
    if first_s - start_s > leeway_s:
        reason = f"the first {noun} is {first_s - start_s:.0f} s after the start of the {earliest}"
        yield Finding(name, first_s - EXAMPLE_S, first_s, "length", reason)


def extent(part: Part) -> tuple[float, float]:
    """Of a part that is not empty."""
    start_s = part.time_s if isinstance(part, Contour) else spans_s(part)[0]
    return float(start_s.min()), part.last_s

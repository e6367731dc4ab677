"""What is known of a part beforehand, and laying it over what an engine finds."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from annot.annotations import Array, Beats, Contour, Lyrics, Notes, Segments, Transcription
from annot.annotations.parts import Part

UNKNOWN = "X"  # a chord or key that is left to the engine
_ROUNDING_S = 0.002
_SAME_ONSET_S = 0.05
_SLIVER_S = 0.2  # a found label that the given ones leave less of is dropped
_NO_GAP_S = 0.1  # between given labels, as between regions drawn by hand: it is left empty
_GAP_BEATS = 1.6  # from which beats are missing, where the count skips too
_UNCOUNTED_GAP_BEATS = 2.5  # the same, where there is no count; up to this it is a pause
_SLOWEST_BEAT_S = 4.0
_NEIGHBOURS = 4  # intervals on each side that tell the tempo


class GivenFile(NamedTuple):
    """A user's annotations as they were read, and what a message calls them."""

    name: str
    transcription: Transcription


class Given(NamedTuple):
    """Within `spans_s`, which is (spans, 2) and in order, the part holds all that there is."""

    part: Any
    spans_s: Array

    @classmethod
    def of(cls, part: Part) -> Given:
        """Labels cover their own time, notes that from the first to the last, and beats each unbroken run."""
        if isinstance(part, Segments) and not isinstance(part, Lyrics):
            part = part.select(np.array([label != UNKNOWN for label in part.labels], bool))
        return cls(part, merged(_own_spans(part) if len(part) else []))

    @classmethod
    def during(cls, part: Part, spans_s: Iterable[Iterable[float]]) -> Given:
        """The events that start within some spans. Where there are none, there are to be none, but for labels."""
        spans = merged(spans_s)
        if isinstance(part, (Beats, Contour)):
            return cls(_selected(part, _inside(part.time_s, spans, _ROUNDING_S)), spans)
        start_s = part.onset_s if isinstance(part, Notes) else part.start_s
        own = part.select(_inside(start_s + _ROUNDING_S, spans))
        return cls(own, spans) if isinstance(own, (Notes, Lyrics)) else cls.of(own)

    def covers(self, time_s: Array) -> Array:
        return _inside(time_s, self.spans_s)

    def moved(self, seconds: float) -> Given:
        return Given(self.part.moved(seconds), self.spans_s + seconds)

    def joined(self, earlier: Given) -> Given:
        """Where both speak, this one holds."""
        part = self.over(earlier.part, is_draft=False)
        return Given(part, merged([*self.spans_s, *earlier.spans_s]))

    def over(self, found: Any, is_draft: bool = True) -> Any:
        """The given events, with the found ones around them."""
        if not len(self.spans_s):
            return found
        if isinstance(found, Beats):
            return _beats_over(self, found)
        if isinstance(found, Contour):
            return _contour_over(self, found)
        if isinstance(found, Notes):
            return _notes_over(self, found)
        return _words_over(self, found) if isinstance(found, Lyrics) else _labels_over(self.part, found, is_draft)


def merged(spans_s: Iterable[Iterable[float]]) -> Array:
    spans: list[list[float]] = []
    for start_s, end_s in sorted(map(tuple, spans_s)):
        if spans and start_s <= spans[-1][1] + _ROUNDING_S:
            spans[-1][1] = max(spans[-1][1], end_s)
        else:
            spans.append([start_s, end_s])
    return np.array(spans, float).reshape(-1, 2)


def _inside(time_s: Array, spans_s: Array, reach_s: float = 0.0) -> Array:
    latest = np.searchsorted(spans_s[:, 0] - reach_s, time_s, side="right") - 1
    return time_s < np.append(spans_s[:, 1] + reach_s, -np.inf)[latest]


def _selected(part: Any, which: Array) -> Any:
    return Contour(part.time_s[which], part.f0_hz[which]) if isinstance(part, Contour) else part.select(which)


def _in_order(first: Any, second: Any) -> Any:
    """The events of two parts of one kind, by their first column, which is their start."""
    ours, theirs = vars(first), vars(second)
    columns = {
        name: (*own, *theirs[name]) if isinstance(own, tuple) else np.append(own, theirs[name], 0)
        for name, own in ours.items()
    }
    start_s = next(column for name, column in columns.items() if name.endswith("_s"))
    return _selected(type(first)(**columns), np.argsort(start_s, kind="stable"))


def _is_one_line(notes: Notes) -> bool:
    return bool((notes.onset_s[1:] >= notes.offset_s[:-1] - _SAME_ONSET_S).all())


def _own_spans(part: Part) -> Iterable[tuple[float, float]]:
    if isinstance(part, Beats):
        firsts = np.flatnonzero(np.append(True, _are_gaps(part)))
        return zip(part.time_s[firsts], part.time_s[np.append(firsts[1:], len(part)) - 1])
    if isinstance(part, Contour):
        return [(part.time_s[0], part.last_s)]
    if isinstance(part, Notes):
        return [(part.onset_s.min(), part.last_s if _is_one_line(part) else part.onset_s.max() + _SAME_ONSET_S)]
    return [(part.start_s[0], part.last_s)] if isinstance(part, Lyrics) else zip(part.start_s, part.end_s)


def _are_gaps(beats: Beats) -> Array:
    """For each interval, whether beats are left out of it. A pause is none, if the count goes on after it."""
    intervals_s, before, after = np.diff(beats.time_s), beats.place[:-1], beats.place[1:]
    bar = np.nanmax(beats.place, initial=1)
    are_bar_lines = (before == 1) & (after == 1)
    windows = np.lib.stride_tricks.sliding_window_view
    usual_s = np.full(len(intervals_s), _SLOWEST_BEAT_S)
    if len(intervals_s):
        near_s = windows(np.pad(intervals_s, _NEIGHBOURS, mode="reflect"), 2 * _NEIGHBOURS + 1)
        usual_s = np.minimum(np.quantile(near_s, 0.3, axis=1, method="lower"), _SLOWEST_BEAT_S)
    counts_on = (after == before + 1) | ((after == 1) & (before >= min(beats.beats_per_bar or bar, bar)))
    longest = np.where(counts_on, max(bar + 0.6, _UNCOUNTED_GAP_BEATS), _GAP_BEATS)
    longest[np.isnan(before + after)] = _UNCOUNTED_GAP_BEATS
    return (intervals_s > longest * usual_s) | (are_bar_lines & ((bar == 1) | (intervals_s > _GAP_BEATS * usual_s)))


def _beats_over(given: Given, found: Beats) -> Beats:
    """A given beat that lacks a place or a signature takes that of the found beat at its time."""
    beats = given.part
    if len(found) and len(beats):
        twins = np.searchsorted(found.time_s, beats.time_s - _ROUNDING_S).clip(max=len(found) - 1)
        is_twin = np.abs(found.time_s[twins] - beats.time_s) <= _ROUNDING_S
        place = np.where(np.isnan(beats.place) & is_twin, found.place[twins], beats.place)
        metre = np.where(np.isnan(beats.metre) & is_twin[:, None], found.metre[twins], beats.metre)
        beats = replace(beats, place=place, metre=metre)
    return _in_order(beats, found.select(~_inside(found.time_s, given.spans_s, _SAME_ONSET_S)))


def _contour_over(given: Given, found: Contour) -> Contour:
    around = _selected(found, ~_inside(found.time_s, given.spans_s, found.hop_s / 2))
    if not len(around):
        return given.part
    return _in_order(Contour(given.part.time_s, given.part.voices[:, 0]), Contour(around.time_s, around.voices[:, 0]))


def _notes_over(given: Given, found: Notes) -> Notes:
    """In a line, a found note also gives way to one that it would overlap."""
    notes = given.part
    around = found.select(~given.covers(found.onset_s) & ~given.covers(found.onset_s + _SAME_ONSET_S))
    if _is_one_line(notes) and _is_one_line(found):
        following = np.searchsorted(notes.onset_s, around.onset_s)
        onset_s = np.maximum(around.onset_s, np.append(notes.offset_s, 0)[following - 1])
        offset_s = np.minimum(around.offset_s, np.append(notes.onset_s, np.inf)[following])
        is_left = offset_s - onset_s >= np.minimum(_SAME_ONSET_S, around.offset_s - around.onset_s)
        around = replace(around, onset_s=onset_s, offset_s=offset_s).select(is_left)
    return _in_order(notes, around)


def _words_over(given: Given, found: Lyrics) -> Lyrics:
    around = found.select(~given.covers(found.start_s) & ~given.covers((found.start_s + found.end_s) / 2))
    if not len(around):
        return given.part
    words = _in_order(given.part, replace(around, line=-1 - around.line))  # so that no line is of both
    begins_line = np.diff(words.line, prepend=np.nan) != 0
    return words if np.isnan(words.line).any() else replace(words, line=np.cumsum(begins_line) - 1)


def _labels_over(labels: Segments, found: Segments, is_draft: bool) -> Segments:
    gaps_s = merged(zip(labels.start_s, labels.end_s)).ravel()
    around, least_s = Segments(), _NO_GAP_S if is_draft else _ROUNDING_S
    for start_s, end_s in np.concatenate([[0], gaps_s, [np.inf]]).reshape(-1, 2):
        if min(end_s, found.end_s.max(initial=0)) > max(start_s, found.start_s.min(initial=np.inf)) + least_s:
            own = found.select((found.end_s > start_s) & (found.start_s < end_s))
            own = replace(own, start_s=np.maximum(own.start_s, start_s), end_s=np.minimum(own.end_s, end_s))
            around = _in_order(around, _without_slivers(own, start_s, end_s) if is_draft else own)
    return _in_order(labels, around)


def _without_slivers(labels: Segments, start_s: float, end_s: float) -> Segments:
    """Of the labels in a gap. A given change seldom falls just where it was heard."""
    is_sliver = labels.end_s - labels.start_s < _SLIVER_S
    is_sliver &= ((labels.start_s == start_s) & (start_s > 0)) | (labels.end_s == end_s)
    if is_sliver.all():
        return labels
    kept = labels.select(~is_sliver)
    starts_s, ends_s = np.append(labels.start_s[0], kept.start_s[1:]), np.append(kept.end_s[:-1], labels.end_s[-1])
    return replace(kept, start_s=starts_s, end_s=ends_s)

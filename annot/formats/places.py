"""What the labels of beats say about their places in the bar, and whether times are beats at all."""

from __future__ import annotations

import re
import statistics
from collections.abc import Sequence

import numpy as np

from annot.annotations import Array

_LONGEST_BAR = 64  # beats
_PLACE = re.compile(r"(\d{1,9})(?:[.,]0*)?")
_BAR_AND_PLACE = re.compile(r"-?\d+[.,:|](\d{1,9})")
_DOWNBEAT = re.compile(r"(?i)(db|down\s*beat)(,.*)?")
_OTHER_BEAT = re.compile(r"(?i)(br?|beat|[\d.]+ bpm)(,.*)?|")
_ADDED = "new point"  # Sonic Visualiser's label for an instant that a person has added
_TRUTHS = {"true": "1", "yes": "1", "false": "0", "no": "0"}  # of being a downbeat
_BEAT_LENGTHS_S = (0.12, 2.2)
_FEWEST_BEATS = 4


def is_pulse(time_s: Sequence[float] | Array) -> bool:
    """Whether times follow each other as beats do, rather than as frames, notes or sections."""
    intervals_s = np.diff(np.unique([time for time in time_s if 0 <= time < 1e9]).round(6))
    if len(intervals_s) < _FEWEST_BEATS - 1:
        return False
    is_steady = np.abs(np.diff(intervals_s)) < 0.25 * intervals_s[1:]
    return bool(_BEAT_LENGTHS_S[0] < np.median(intervals_s) < _BEAT_LENGTHS_S[1] and is_steady.mean() >= 0.6)


def is_beat_label(label: str) -> bool:
    label = label.strip()
    if number := _PLACE.fullmatch(label) or _BAR_AND_PLACE.fullmatch(label):
        return int(number[1]) <= _LONGEST_BAR
    return bool(_DOWNBEAT.fullmatch(label) or _OTHER_BEAT.fullmatch(label)) or label.lower() == _ADDED


def from_labels(labels: Sequence[str]) -> Array:
    """Places from 1, for labels in order of time. NaN where a label does not tell."""
    labels = [_TRUTHS.get(label.strip().lower(), label.strip()) for label in labels]
    if any(map(_DOWNBEAT.fullmatch, labels)):
        return _from_downbeats(np.array([bool(_DOWNBEAT.fullmatch(label)) for label in labels]))
    places = _from_numbers(_numbers(labels))
    return _with_added_beats(places, np.array([label.lower() == _ADDED for label in labels], bool))


def _numbers(labels: list[str]) -> Array:
    """Of `3` or `3.0`, or the part after the bar's number in `12.3`."""
    digits = [match[1] if (match := _BAR_AND_PLACE.fullmatch(label)) else "" for label in labels]
    if not any(text.strip("0") for text in digits):
        digits = [match[1] if (match := _PLACE.fullmatch(label)) else "" for label in labels]
    elif all(text.endswith("0") for text in digits if text):  # printed with a fixed number of decimals
        digits = [text.rstrip("0") for text in digits]
    return np.array([int(text) if text else np.nan for text in digits], float)


def _from_numbers(numbers: Array) -> Array:
    """Numbers may count the beats of a bar from 1 or from 0, flag the downbeats, or have nothing to do with bars."""
    known = numbers[~np.isnan(numbers)]
    steps = np.diff(known)
    if set(known) == {0, 1}:
        return _from_downbeats(numbers == 1)
    if set(known) == {1} and len(known) < len(numbers):  # only the downbeats are marked
        return numbers
    counts_on = len(known) > 16 and (steps > 0).all()
    stands_still = len(known) > 2 and np.mean(steps == 0) > 0.5
    if not len(known) or counts_on or stands_still or np.median(known) > _LONGEST_BAR:
        return np.full(len(numbers), np.nan)
    counts_from_zero = np.sum(known[1:][steps < 0] == 0) > np.sum(known[1:][steps < 0] == 1)
    places = numbers + 1 if counts_from_zero else numbers
    return np.where((places >= 1) & (places <= _LONGEST_BAR), places, np.nan)


def _from_downbeats(is_downbeat: Array) -> Array:
    """Beats before the first downbeat are the end of a bar as long as the first whole one."""
    downbeats = np.flatnonzero(is_downbeat)
    beats = np.arange(len(is_downbeat))
    places = np.full(len(beats), np.nan)
    for downbeat, following in zip(downbeats, [*downbeats[1:], len(beats)]):
        places[downbeat:following] = beats[: following - downbeat] + 1
    if len(downbeats) > 1:
        first, second = downbeats[:2]
        places[:first] = (beats[:first] - first) % (second - first) + 1
    return np.where(places <= _LONGEST_BAR, places, np.nan)


def _with_added_beats(places: Array, is_added: Array) -> Array:
    """An added beat takes the place that counting gives it, if its neighbours on both sides agree."""
    known = np.flatnonzero(~np.isnan(places))
    if not len(known) or not is_added.any():
        return places
    last_places = places[known[:-1]][places[known[1:]] == 1].tolist()
    bar = statistics.mode(last_places) if len(last_places) > 2 else places[known].max()
    places = places.copy()
    for beat in np.flatnonzero(is_added):
        after = int(np.searchsorted(known, beat))
        neighbours = known[max(after - 1, 0) : after + 1]
        counted = {(places[neighbour] - 1 + beat - neighbour) % bar + 1 for neighbour in neighbours}
        if len(counted) == 1:
            places[beat] = counted.pop()
    return places

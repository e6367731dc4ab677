"""What the labels of beats say about their places in the bar, and whether times are beats at all."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from annot.annotations import Array, Beats

LONGEST_BAR = 64  # beats
_PLACE = re.compile(r"(\d{1,9})(?:[.,]0*)?")
_BAR_AND_PLACE = re.compile(r"-?\d+[.,:|](\d{1,9})")
_DOWNBEAT = re.compile(r"(?i)(db|down\s*beat)(,.*)?")
_OTHER_BEAT = re.compile(r"(?i)(br?|beat|[\d.]+ bpm)(,.*)?|")
_ADDED = "new point"  # Sonic Visualiser's label for an instant that a person has added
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
        return int(number[1]) <= LONGEST_BAR
    return bool(_DOWNBEAT.fullmatch(label) or _OTHER_BEAT.fullmatch(label)) or label.lower() == _ADDED


def from_labels(labels: Sequence[str]) -> Array:
    """Places from 1, for labels in order of time. NaN where a label does not tell."""
    labels = [label.strip() for label in labels]
    if any(map(_DOWNBEAT.fullmatch, labels)):
        return from_downbeats(np.array([bool(_DOWNBEAT.fullmatch(label)) for label in labels]))
    matches = [_PLACE.fullmatch(label) or _BAR_AND_PLACE.fullmatch(label) for label in labels]
    places = from_numbers(np.array([int(match[1]) if match else np.nan for match in matches], float))
    return _with_added_beats(places, np.array([label.lower() == _ADDED for label in labels], bool))


def from_numbers(numbers: Array) -> Array:
    """Numbers may count the beats of a bar from 1 or from 0, flag the downbeats, or have nothing to do with bars."""
    numbers = np.where((numbers >= 0) & (numbers == np.floor(numbers)), numbers, np.nan)
    known = numbers[~np.isnan(numbers)]
    steps = np.diff(known)
    if set(known) == {0, 1}:
        return from_downbeats(numbers == 1)
    counts_on = len(known) > 16 and (steps > 0).all()
    stands_still = len(known) > 2 and np.mean(steps == 0) > 0.5
    if not len(known) or counts_on or stands_still or np.median(known) > LONGEST_BAR:
        return np.full(len(numbers), np.nan)
    counts_from_zero = np.sum(known[1:][steps < 0] == 0) > np.sum(known[1:][steps < 0] == 1)
    places = numbers + 1 if counts_from_zero else numbers
    return np.where((places >= 1) & (places <= LONGEST_BAR), places, np.nan)


def from_downbeats(is_downbeat: Array) -> Array:
    """Beats before the first downbeat are the end of a bar as long as the first whole one."""
    downbeats = np.flatnonzero(is_downbeat)
    beats = np.arange(len(is_downbeat))
    places = np.full(len(beats), np.nan)
    for downbeat, following in zip(downbeats, [*downbeats[1:], len(beats)]):
        places[downbeat:following] = beats[: following - downbeat] + 1
    if len(downbeats) > 1:
        first, second = downbeats[:2]
        places[:first] = (beats[:first] - first) % (second - first) + 1
    return np.where(places <= LONGEST_BAR, places, np.nan)


def _with_added_beats(places: Array, is_added: Array) -> Array:
    """An added beat takes the place that counting gives it, if its neighbours on both sides agree."""
    known = np.flatnonzero(~np.isnan(places))
    if not len(known) or not is_added.any():
        return places
    bar = Beats(np.arange(len(places)), places).beats_per_bar or 1
    places = places.copy()
    for beat in np.flatnonzero(is_added):
        after = int(np.searchsorted(known, beat))
        neighbours = known[max(after - 1, 0) : after + 1]
        counted = {(places[neighbour] - 1 + beat - neighbour) % bar + 1 for neighbour in neighbours}
        if len(counted) == 1:
            places[beat] = counted.pop()
    return places

"""Lessons for the rhythm network: a mix that the pitch network has heard, in other time and other colours."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Beats
from annot.engines.neural.inputs import HOP_S, RHYTHM_BANDS
from annot.engines.neural.rhythm import CUES

FRAMES = 900
_STRETCH = 1.1  # the most by which a lesson is faster or slower than its mix
_SEVEN_EIGHT, _FIVE_FOUR = 0.03, 0.03  # the shares of mixes in four that are cut into these metres
_STEADY = 0.04  # of a beat: the most by which such a mix may waver


class Heard(NamedTuple):
    """Beats that a program tracked may be in double time. Those of 7/8 are uneven, and have no tempo."""

    features: Array
    beats: Beats
    may_be_doubled: bool = False
    has_tempo: bool = True


def varied(heard: Heard, rng: np.random.Generator) -> Heard:
    luck, periods_s = rng.random(), np.diff(heard.beats.time_s)
    is_steady_four = heard.beats.beats_per_bar == 4 and len(periods_s) > 12 and np.std(np.log(periods_s)) < _STEADY
    if is_steady_four and luck < _SEVEN_EIGHT + _FIVE_FOUR:
        heard = _in_odd_metre(heard, int(rng.choice([2, 4, 4])), is_shortened=luck < _SEVEN_EIGHT)
    heard = _retimed(heard, rng)
    return heard._replace(features=_recoloured(heard.features, rng).astype(np.float32))


def _in_odd_metre(heard: Heard, place: int, is_shortened: bool) -> Heard:
    """One beat of each bar loses its second half, and so joins the beat before; or else it is played twice."""
    edges = (np.rint(heard.beats.time_s / HOP_S).astype(int) - 2).clip(0, len(heard.features))  # before each attack
    frames, starts, are_first = list(range(edges[0])), [], []
    for (time_s, its_place), first, stop in zip(heard.beats, edges, edges[1:]):
        if its_place == place and is_shortened:
            frames += range(first, (first + stop) // 2)
            continue
        for _ in range(2 if its_place == place else 1):
            starts.append(time_s + (len(frames) - first) * HOP_S)
            are_first.append(its_place == 1)
            frames += range(first, stop)
    beats = Beats(starts, np.where(are_first, 1, 2))
    return Heard(heard.features[frames], beats, has_tempo=not is_shortened)


def _speeds(rng: np.random.Generator) -> tuple[Array, bool]:
    """How fast to read a mix at each frame of a lesson: steadily, with rubato, or so wildly that no pulse is left."""
    frames, speed, luck = np.arange(FRAMES), _STRETCH ** rng.uniform(-1, 1), rng.random()
    if luck < 0.03:
        return np.repeat(rng.choice([0.45, 0.6, 0.85, 1.2, 1.6], FRAMES // 15), 15), False
    if luck < 0.25:
        turns = np.arange(0, FRAMES + 1, rng.choice([60, 100, 225]))
        return speed * np.exp(np.interp(frames, turns, rng.normal(0, rng.uniform(0.02, 0.09), len(turns)))), True
    return np.full(FRAMES, speed), True


def _retimed(heard: Heard, rng: np.random.Generator) -> Heard:
    speeds, keeps_pulse = _speeds(rng)
    last = len(heard.features) - 1
    read_at = np.cumsum(speeds) + rng.uniform(0, max(last - speeds.sum(), 0))
    read_at = read_at[read_at < last]
    before, share = read_at.astype(int), (read_at % 1).astype(np.float32)[:, None]
    features = (1 - share) * heard.features[before] + share * heard.features[before + 1]
    padded = np.pad(features, ((0, FRAMES - len(features)), (0, 0)), mode="edge")
    if not keeps_pulse:
        return Heard(padded, Beats())
    frames = np.interp(heard.beats.time_s / HOP_S, read_at, np.arange(len(read_at)), left=np.nan, right=np.nan)
    return heard._replace(features=padded, beats=Beats(frames * HOP_S, heard.beats.place).select(~np.isnan(frames)))


def _recoloured(features: Array, rng: np.random.Generator) -> Array:
    """With the spectrum shifted, tilted and partly hidden, and sometimes without a cue or a moment."""
    bands = features[:, :-CUES].reshape(len(features), RHYTHM_BANDS, 2)
    bands = bands[:, (np.arange(RHYTHM_BANDS) + rng.integers(-2, 3)).clip(0, RHYTHM_BANDS - 1)]
    bands += np.interp(np.arange(RHYTHM_BANDS), np.linspace(0, RHYTHM_BANDS, 6), rng.normal(0, 0.25, 6))[:, None]
    if rng.random() < 0.3:
        lowest = rng.integers(RHYTHM_BANDS)
        bands[:, lowest : lowest + rng.integers(2, 12)] = -1
    cues = features[:, -CUES:] * (rng.random(CUES) > 0.05)
    features = np.column_stack([bands.reshape(len(features), -1), cues])
    for first in rng.integers(len(features), size=rng.integers(4)):  # the beat must go on through these
        features[first : first + rng.integers(5, 40)] = features[first]
    return features

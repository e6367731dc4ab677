"""The frame of each onset of a passage, after Peter, Hu and Widmer (2026).

Dynamic programming matches each chord with the onset and sounding activations of its pitches. Each path carries its
own tempo, by which it expects the next chord.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from annot.alignment.scores.heard import Heard
from annot.alignment.scores.passages import Passage
from annot.annotations import Array
from annot.engines.neural.inputs import HOP_S
from annot.kernels import kernel

_NEIGHBOURS, _MARGIN_S, _FURTHEST_S = 2, 0.8, 4.0  # an onset is sought as far as its neighbours' rough times, and more
_OPENING = 12  # onsets that give the first tempo
_RESTRIKE = 3  # frames before a pitch can start again


class Timing(NamedTuple):
    faintest_onset: float = 0.01  # probability below which all frames are alike
    sounding_weight: float = 0.1  # for each frame and pitch
    usual_sounding: float = 0.15  # probability above which a pitch speaks for a chord
    strictness: float = 5.0  # cost of an interval that is e times as long or short as expected
    slack: float = 4.0  # frames added to both before they are compared
    most_timing_cost: float = 8.0  # for a longer interval: a pause may last any time
    memory: float = 20.0  # frames over which the tempo adapts


def onset_times(passage: Passage, heard: Heard, settings: Timing) -> Array:
    rough_s, written_s = passage.rough_s, passage.score.onsets_s
    around_s = np.pad(rough_s, _NEIGHBOURS, mode="edge")
    earliest_s = np.maximum(around_s[: len(rough_s)] - _MARGIN_S, rough_s - _FURTHEST_S)
    latest_s = np.minimum(around_s[-len(rough_s) :] + _MARGIN_S, rough_s + _FURTHEST_S)
    firsts, lasts = ((time_s / HOP_S).astype(int).clip(0, len(heard.onset) - 1) for time_s in (earliest_s, latest_s))
    struck, sounding = passage.score.pitches()
    is_restruck = np.array([False, *(bool(before & after) for before, after in zip(struck, struck[1:]))])
    opening = min(_OPENING, len(rough_s) - 1)
    stretch = (rough_s[opening] - rough_s[0] + HOP_S) / (written_s[opening] - written_s[0] + HOP_S)
    intervals = np.diff(written_s, prepend=written_s[0]) / HOP_S
    chords = heard.columns(struck), heard.columns(sounding), is_restruck
    back = np.zeros((len(intervals), (lasts - firsts).max() + 1), np.int16)
    odds = _forward(heard.onset, heard.sounding, *chords, intervals, firsts, lasts, stretch, settings, back)
    frames, place = firsts.copy(), odds[: lasts[-1] - firsts[-1] + 1].argmax()
    for chord in reversed(range(len(frames))):
        frames[chord] += place
        place = back[chord, place]
    return HOP_S * frames


@kernel
def _onset_gain(onset: Array, frame: int, pitches: Array, settings: Timing) -> float:
    """A chord's notes are seldom quite together, so the frames next to it count too."""
    gain, before, after = 0.0, max(frame - 1, 0), min(frame + 1, len(onset) - 1)
    for pitch in pitches:
        if pitch >= 0:
            p = onset[frame, pitch] + 0.5 * (onset[before, pitch] + onset[after, pitch])
            p += 0.15 * (onset[max(frame - 2, 0), pitch] + onset[min(frame + 2, len(onset) - 1), pitch])
            gain += np.log(1 + p / settings.faintest_onset)
    return gain


@kernel
def _forward(
    onset: Array, sounding: Array, struck: Array, held: Array, is_restruck: Array,
    intervals: Array, firsts: Array, lasts: Array, stretch: float, settings: Timing, back: Array,
) -> Array:  # fmt: skip
    """Fills in `back`, and gives the odds of the last chord's frames.

    `intervals` are the written frames since the onset before, and `stretch` how much longer they are played.
    """
    width = back.shape[1]
    odds, stretches = np.zeros(width), np.full(width, stretch)
    for place in range(lasts[0] - firsts[0] + 1):
        odds[place] = _onset_gain(onset, firsts[0] + place, struck[0], settings)
    for chord in range(1, len(intervals)):
        origin, interval = firsts[chord - 1], intervals[chord]
        sustain = np.zeros(lasts[chord] - origin + 2)  # of the chord before, summed up to each frame
        for frame in range(origin, lasts[chord] + 1):
            gain = 0.0
            for pitch in held[chord - 1]:
                if pitch >= 0:
                    gain += sounding[frame, pitch] - settings.usual_sounding
            sustain[frame - origin + 1] = sustain[frame - origin] + settings.sounding_weight * gain
        log_lengths = np.log(np.arange(len(sustain)) + settings.slack)
        log_expected = np.log(stretches * interval + settings.slack)
        new_odds, new_stretches = np.full(width, -np.inf), np.full(width, stretch)
        for frame in range(firsts[chord], lasts[chord] + 1):
            top, winner = -np.inf, 0
            for place in range(min(lasts[chord - 1], frame) - origin + 1):
                length = frame - origin - place
                miss = log_lengths[length] - log_expected[place]
                cost = settings.strictness * abs(miss)
                if miss > 0:
                    cost = min(cost, settings.most_timing_cost)
                if is_restruck[chord] and length < _RESTRIKE:
                    cost += settings.most_timing_cost
                if odds[place] - sustain[place] - cost > top:
                    top, winner = odds[place] - sustain[place] - cost, place
            expected = stretches[winner] * interval
            played = min(max(frame - origin - winner, expected / 2), 2 * expected)
            place = frame - firsts[chord]
            new_odds[place] = top + sustain[frame - origin] + _onset_gain(onset, frame, struck[chord], settings)
            new_stretches[place] = stretches[winner] * (settings.memory + played) / (settings.memory + expected)
            back[chord, place] = winner
        odds, stretches = new_odds, new_stretches
    return odds

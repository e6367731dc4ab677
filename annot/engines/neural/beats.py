"""Beats and bars from the rhythm network's evidence."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from annot.annotations import Array, Beats
from annot.decoding.pulses import places, pulse_trains
from annot.engines.neural.inputs import HOP_S
from annot.engines.protocol import Request

_USUAL_BPM = (45, 250)
_HINT_REACH = 1.38  # a hinted tempo may be wrong by this ratio, which leaves out its half and its double
_LEVEL_REACH = 0.7  # octaves of tempo within which a passage stays
_SAME_PULSE = 0.1  # octaves by which a tempo may miss another, its half or its double
_LONGEST_BREAK = 4  # beats
_FEWEST_BEATS = 4
_NEAR = np.arange(-1, 2)  # frames


@dataclass(frozen=True)
class Rhythm:
    """Log probabilities, unless a unit is given."""

    beat_bias: float = -0.5
    tempo_change_cost: float = 55.0  # for each unit of the logarithm of two successive periods' ratio
    rounding: float = 0.6  # frames by which a period may change for nothing
    usual_tempo: float = 115.0  # BPM
    tempo_weight: float = 1.4  # for each beat, of the squared octaves from the usual tempo
    rest_weight: float = 0.05  # of the odds against a pulse, for each frame
    switch_cost: float = 12.0  # for starting or stopping
    duple_bias: float = -0.3  # for each beat in a bar of two, against one of four
    triple_bias: float = -0.1
    sextuple_bias: float = -0.1
    metre_change_cost: float = 12.0
    short_bar_cost: float = 9.0


def _periods(tempo: float | None) -> Array:
    """In frames; no more than the decoder can number."""
    slowest, fastest = (tempo / _HINT_REACH, tempo * _HINT_REACH) if tempo else _USUAL_BPM
    return np.arange(round(60 / fastest / HOP_S), round(60 / slowest / HOP_S) + 1)[:127]


def _search(gains: Array, rest_gains: Array, periods: Array, usual_tempo: float, settings: Rhythm) -> list[Array]:
    steps = (np.abs(periods[:, None] - periods) - settings.rounding).clip(0)
    change_costs = settings.tempo_change_cost * np.log1p(steps / np.minimum.outer(periods, periods))
    period_gains = -settings.tempo_weight * np.log2(60 / (periods * HOP_S) / usual_tempo) ** 2
    return pulse_trains(gains, rest_gains, periods, period_gains, change_costs, settings.switch_cost)


def _goes_on(earlier: Array, later: Array) -> bool:
    """Whether `later` takes up the pulse of `earlier` at once, be it in half or double time."""
    before, after = np.median(np.diff(earlier[-_FEWEST_BEATS:])), np.median(np.diff(later[:_FEWEST_BEATS]))
    octaves = np.log2(after / before)
    is_at_once = later[0] - earlier[-1] <= _LONGEST_BREAK * max(before, after)
    return is_at_once and abs(octaves - round(octaves)) < _SAME_PULSE


def _joined(trains: list[Array], shortest_period: int) -> list[Array]:
    """The search reaches a far tempo by stopping and starting again, perhaps on the same beat."""
    passages = trains[:1]
    for train in trains[1:]:
        later = train[train >= passages[-1][-1] + shortest_period]
        if _goes_on(passages[-1], later):
            passages[-1] = np.append(passages[-1], later)
        else:
            passages.append(later)
    return passages


def _on_one_level(train: Array, gains: Array, periods: Array, settings: Rhythm) -> Array:
    """A train that goes over to half or double time is tracked again, near the tempo that it has for longest."""
    own = np.diff(train)
    usual = np.median(np.repeat(own, own))
    if np.abs(np.log2(own / usual)).max() < _LEVEL_REACH:
        return train
    near, span = periods[np.abs(np.log2(periods / usual)) < _LEVEL_REACH], gains[train[0] : train[-1] + 1]
    no_rest, unbroken = np.full(len(span), -10.0), replace(settings, switch_cost=np.inf)
    trains = _search(span, no_rest, near, 60 / (usual * HOP_S), unbroken)
    return train[0] + max(trains, key=len) if trains else train


def _trains(beat: Array, pulse: Array, tempo: float | None, settings: Rhythm) -> list[Array]:
    periods, gains = _periods(tempo), beat + settings.beat_bias
    if tempo:  # it may ask for beats that the network takes for off-beats, and those must not end the train
        gains = gains.clip(0)
    rest_gains = -settings.rest_weight * pulse.clip(-6, 6)
    trains = _search(gains, rest_gains, periods, tempo or settings.usual_tempo, settings)
    believed = [train for train in trains if len(train) >= _FEWEST_BEATS and pulse[train].mean() > 0]
    return [_on_one_level(train, gains, periods, settings) for train in _joined(believed, periods[0])]


def _places(downbeat: Array, beats_per_bar: int | None, settings: Rhythm) -> Array:
    if beats_per_bar:
        return places(downbeat, {beats_per_bar: 0}, 0, 3 * settings.short_bar_cost)
    biases = {4: 0, 3: settings.triple_bias, 2: settings.duple_bias, 6: settings.sextuple_bias}
    return places(downbeat, biases, settings.metre_change_cost, settings.short_bar_cost)


def track(log_odds: Array, silent: Array, request: Request, settings: Rhythm) -> list[Beats]:
    """The beats of each passage that has a pulse. The confidence is raw: the mean probability of the nearby beats."""
    beat, downbeat, pulse = log_odds.T
    beat, pulse = np.where(silent, -12, beat), np.where(silent, np.minimum(pulse, 0), pulse)
    passages = []
    for train in _trains(beat, pulse, request.tempo, settings):
        near = (train[:, None] + _NEAR).clip(0, len(beat) - 1)
        p = 1 / (1 + np.exp(-beat[near]))
        time_s = HOP_S * (near * p).sum(axis=1) / p.sum(axis=1)
        place = _places(downbeat[near].mean(axis=1).clip(-5, 5), request.barring and request.barring.beats, settings)
        confidence = np.convolve(np.pad(p.max(axis=1), 2, mode="reflect"), np.full(5, 0.2), "valid")
        passages.append(Beats(time_s.round(3), place, confidence.round(3)))
    return passages

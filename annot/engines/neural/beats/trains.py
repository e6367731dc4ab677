"""The frames on which beats fall, passage by passage."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from annot.annotations import Array
from annot.decoding.pulses import pulse_trains
from annot.engines.neural.activations import RhythmActivations
from annot.engines.neural.beats.settings import BeatSettings
from annot.engines.neural.inputs import HOP_S
from annot.engines.neural.rhythm import TEMPI, TEMPO_STEP

_USUAL_BPM = (42, 250)
_HINT_REACH = 1.38  # a hinted tempo may be wrong by this ratio, which leaves out its half and its double
_LEVEL_REACH = 0.7  # octaves of tempo within which a passage stays
_SAME_PULSE = 0.1  # octaves by which a tempo may miss another, or a multiple of it
_LONGEST_BREAK = 4  # beats
_FEWEST_BEATS = 4
_LEAST_LIKELY = 0.02  # of the likeliest tempo's probability: the network may not rule one out


def _periods(tempo: float | None) -> Array:
    """In frames; no more than the decoder can number."""
    slowest, fastest = (tempo / _HINT_REACH, tempo * _HINT_REACH) if tempo else _USUAL_BPM
    return np.arange(round(60 / fastest / HOP_S), round(60 / slowest / HOP_S) + 1)[:127]


def _near(tempo: float, periods: Array, settings: BeatSettings) -> Array:
    return -settings.usual_tempo_weight * np.log2(60 / (periods * HOP_S) / tempo) ** 2


def _as_heard(tempi: Array, periods: Array, settings: BeatSettings) -> Array:
    """The gain of each period at each step. It goes by time, so that more beats do not cost more."""
    steps, reach = np.arange(len(tempi)), round(settings.tempo_reach_s / (TEMPO_STEP * HOP_S))
    totals = np.cumsum(np.pad(np.exp(tempi), ((1, 0), (0, 0))), axis=0, dtype=float)
    pooled = totals[np.minimum(steps + reach + 1, len(tempi))] - totals[np.maximum(steps - reach, 0)]
    nearest = np.abs(np.log(TEMPI * periods[:, None] * HOP_S / 60)).argmin(axis=1)
    odds = pooled[:, nearest] / pooled.max(axis=1, keepdims=True)
    return settings.heard_tempo_weight * periods * HOP_S * np.log(odds + _LEAST_LIKELY)


def _search(
    gains: Array, rest_gains: Array, periods: Array, period_gains: Array, settings: BeatSettings
) -> list[Array]:
    steps = (np.abs(periods[:, None] - periods) - settings.rounding).clip(0)
    change_costs = settings.tempo_change_cost * np.log1p(steps / np.minimum.outer(periods, periods))
    return pulse_trains(gains, rest_gains, periods, period_gains, change_costs, settings.switch_cost)


def unbroken_train(gains: Array, tempo: float, periods: Array, settings: BeatSettings) -> Array:
    """One train through all of `gains`, near a tempo. Empty if they are too few."""
    no_rest, unbroken = np.full(len(gains), -10.0), replace(settings, switch_cost=np.inf)
    trains = _search(gains, no_rest, periods, _near(tempo, periods, settings), unbroken)
    return max(trains, key=len, default=np.zeros(0, int))


def _goes_on(earlier: Array, later: Array) -> bool:
    """Whether `later` takes up the pulse of `earlier` at once, be it up to four times as fast or as slow."""
    before, after = np.median(np.diff(earlier[-_FEWEST_BEATS:])), np.median(np.diff(later[:_FEWEST_BEATS]))
    octaves = abs(np.log2(after / before))
    is_at_once = later[0] - earlier[-1] <= _LONGEST_BREAK * max(before, after)
    return is_at_once and np.abs(octaves - np.log2([1, 2, 3, 4])).min() < _SAME_PULSE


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


def _tracked_again(train: Array, gains: Array, periods: Array, settings: BeatSettings) -> Array:
    """Near the tempo that it has for longest: if it goes over to half or double time, or if a freer tempo gains."""
    own = np.diff(train)
    usual = np.median(np.repeat(own, own))
    near, span = periods[np.abs(np.log2(periods / usual)) < _LEVEL_REACH], gains[train[0] : train[-1] + 1]

    def again(change_cost: float) -> Array:
        found = unbroken_train(span, 60 / (usual * HOP_S), near, replace(settings, tempo_change_cost=change_cost))
        return train[0] + found if len(found) >= _FEWEST_BEATS else train

    keeps_its_level = np.abs(np.log2(own / usual)).max() < _LEVEL_REACH
    strict = train if keeps_its_level else again(settings.tempo_change_cost)
    free = again(settings.rubato_change_cost)
    return free if gains[free].sum() - gains[strict].sum() > settings.rubato_gain * len(strict) else strict


def _benefit_of_doubt(log_odds: Array, settings: BeatSettings) -> float:
    """Where no beat is sure, as in rubato, the search would rather leave out every other one."""
    second = round(1 / HOP_S)
    peaks = np.maximum.reduceat(log_odds, np.arange(0, len(log_odds), second))
    return float(np.interp(np.median(peaks), settings.doubtful_odds, [0, settings.benefit_of_doubt, 0]))


def find_trains(pulse: RhythmActivations, hint: float | None, settings: BeatSettings) -> list[Array]:
    periods, gains = _periods(hint), pulse.beat + _benefit_of_doubt(pulse.beat, settings)
    if hint:  # it may ask for beats that the network takes for off-beats, and those must not end the train
        gains = gains.clip(0)
    if hint or pulse.tempi is None:
        period_gains = _near(hint or settings.usual_tempo, periods, settings)
    else:
        period_gains = _as_heard(pulse.tempi, periods, settings)
    trains = _search(gains, -settings.rest_weight * pulse.present.clip(-6, 6), periods, period_gains, settings)
    believed = [train for train in trains if len(train) >= _FEWEST_BEATS and pulse.present[train].mean() > 0]
    return [_tracked_again(train, gains, periods, settings) for train in _joined(believed, periods[0])]

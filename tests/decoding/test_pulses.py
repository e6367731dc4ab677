import itertools

import numpy as np
import pytest

from annot.decoding.pulses import places, pulse_trains

PERIODS, FRAMES, SWITCH = np.array([2, 3]), 11, 0.7


def all_paths(first=0):
    """Every list of trains, each with at least two pulses, from a frame on."""
    yield []
    for start in range(first, FRAMES):
        for count in range(1, (FRAMES - start) // 2 + 1):
            for steps in itertools.product(PERIODS, repeat=count):
                train = start + np.cumsum([0, *steps])
                if train[-1] < FRAMES:
                    yield from ([train, *rest] for rest in all_paths(train[-1] + 1))


def worth(trains, gains, rest_gains, period_gains, change_costs):
    total = rest_gains.sum()
    for train in trains:
        periods = np.diff(train) - PERIODS[0]
        total += gains[train].sum() + period_gains[periods].sum() - change_costs[periods[:-1], periods[1:]].sum()
        total -= rest_gains[train[0] : train[-1] + 1].sum()
        total -= SWITCH * (int(train[0] >= PERIODS[-1]) + int(train[-1] < FRAMES - PERIODS[-1]))
    return total


@pytest.mark.parametrize("seed", range(20))
def test_pulse_trains_are_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    scores = rng.normal(0, 2, FRAMES), rng.normal(0, 0.5, FRAMES), rng.normal(0, 0.5, 2), rng.uniform(0, 2, (2, 2))
    found = pulse_trains(scores[0], scores[1], PERIODS, scores[2], scores[3], SWITCH)
    assert worth(found, *scores) == pytest.approx(max(worth(trains, *scores) for trains in all_paths()))


def test_places_ride_over_one_false_accent():
    accents = np.where(np.arange(24) % 4 == 1, 2.0, -2.0)
    accents[[9, 10]] = -2, 2
    assert list(places(accents, {3: 0, 4: 0}, change_cost=10, short_cost=8)) == 6 * [4, 1, 2, 3]

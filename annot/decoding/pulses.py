"""Nearly periodic events in a stream of frames, and their places in cycles. All scores are logarithms."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from annot.annotations import Array
from annot.decoding.viterbi import best_path
from annot.kernels import kernel

_FROM_REST = -1


def pulse_trains(
    gains: Array, rest_gains: Array, periods: Array, period_gains: Array, change_costs: Array, switch_cost: float
) -> list[Array]:
    """The frames of each train of pulses on the best path, by Viterbi over (frame, time since the last pulse).

    `period_gains` has rows that share out the frames evenly, or just one.
    A pulse earns its frame's gain, and that of the period which led to it, less `change_costs[from, to]` between
    periods. A frame outside any train earns its rest gain. A train pays `switch_cost` to start and to stop, except
    within a period of either end.
    """
    back = np.empty((len(gains), len(periods)), np.int8)
    stops = np.empty(len(gains), np.int8)
    costs_by_target = np.ascontiguousarray(change_costs.T, float)
    by_row = np.atleast_2d(period_gains).astype(float)
    _forward(gains.astype(float), rest_gains.astype(float), periods, by_row, costs_by_target, switch_cost, back, stops)
    trains = []
    frame = len(gains) - 1
    while frame >= 0:
        if (period := stops[frame]) != _FROM_REST:
            train = [frame]
            while period != _FROM_REST:
                frame, period = frame - periods[period], back[frame, period]
                train.append(frame)
            trains.append(np.array(train[::-1]))
        frame -= 1
    return trains[::-1]


@kernel
def _forward(
    gains: Array, rest_gains: Array, periods: Array, period_gains: Array,
    costs: Array, switch_cost: float, back: Array, stops: Array,
) -> None:  # fmt: skip
    frames, longest = len(gains), periods[-1]
    recent = np.full((longest + 1, len(periods)), -np.inf)  # by frame, round a ring
    starting = np.empty(frames)
    resting = 0.0
    for t in range(frames):
        starting[t] = resting + gains[t] - (switch_cost if t >= longest else 0.0)
        resting += rest_gains[t]
        stopping_cost = switch_cost if t < frames - longest else 0.0
        stops[t] = _FROM_REST
        row = t * len(period_gains) // frames
        for new, period in enumerate(periods):
            top, winner = -np.inf, _FROM_REST
            if t >= period:
                top = starting[t - period]
                before = recent[(t - period) % len(recent)]
                for old in range(len(periods)):
                    if before[old] - costs[new, old] > top:
                        top, winner = before[old] - costs[new, old], old
            score = top + gains[t] + period_gains[row, new]
            recent[t % len(recent), new], back[t, new] = score, winner
            if score - stopping_cost > resting:
                resting, stops[t] = score - stopping_cost, new


def places(first_gains: Array, cycle_gains: Mapping[int, float], change_cost: float, short_cost: float) -> Array:
    """Each pulse's place in its cycle, from 1.

    A pulse earns its first gain if it starts a cycle, and in any case the gain of the cycle's length. It costs to
    take another length, and to end a cycle early.
    """
    length, place = np.array([(length, place) for length in cycle_gains for place in range(1, length + 1)]).T
    same_length, starts = length[:, None] == length, place == 1
    transitions = np.where(same_length & (place[:, None] + 1 == place), 0, -np.inf)
    restarting = -change_cost * ~same_length - short_cost * (place < length)[:, None]
    transitions[:, starts] = restarting[:, starts]
    scores = first_gains[:, None] * starts + np.array([cycle_gains[count] for count in length])
    return place[best_path(scores, transitions)]

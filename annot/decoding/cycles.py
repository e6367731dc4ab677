"""One unbroken train of pulses that are counted in cycles, between two known ends. All scores are logarithms."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.kernels import kernel

_FIRST = -1


class End(NamedTuple):
    """A pulse on the first or the last frame: what each place in the cycle earns it, and each period beside it."""

    place_gains: Array
    period_gains: Array


def counted_train(
    gains: Array, periods: Array, period_gains: Array, change_costs: Array, short_cost: float,
    first: End | None, last: End | None,
) -> tuple[Array, Array]:  # fmt: skip
    """The frame and the place, from 0, of each pulse on the best path; none if no path meets both ends.

    `gains` is (frames, places). `period_gains` has rows that share out the frames evenly, and `change_costs` is
    (from, to) between periods. It costs to end a cycle early. An end that is None may lie within a period of the edge.
    """
    frames, places = gains.shape
    opening = np.full((min(periods[-1], frames), len(periods), places), -np.inf)
    if first:
        opening[0] = first.period_gains[:, None] + first.place_gains
    else:
        opening[:] = np.where(np.arange(len(opening))[:, None] < periods, 0, -np.inf)[..., None]
        opening += gains[: len(opening), None]
    old_periods, old_places = np.empty((2, frames, len(periods), places), np.int8)
    costs = np.ascontiguousarray(change_costs.T, float)
    recent = _forward(gains.astype(float), periods, period_gains, costs, short_cost, opening, old_periods, old_places)
    ends = np.arange(frames - 1, frames - 2 if last else max(frames - 1 - periods[-1], -1), -1)
    closing = recent[ends % len(recent)]
    if last:
        closing += last.period_gains[:, None] + last.place_gains
    else:
        closing[frames - 1 - ends[:, None] >= periods] = -np.inf
    if not np.isfinite(closing.max()):
        return np.zeros(0, int), np.zeros(0, int)
    end, period, place = map(int, np.unravel_index(closing.argmax(), closing.shape))
    path = [(frame := int(ends[end]), place)]
    while (old := old_periods[frame, period, place]) != _FIRST:
        frame, period, place = frame - periods[period], old, old_places[frame, period, place]
        path.append((frame, place))
    pulses, counts = np.array(path[::-1]).T
    return pulses, counts


@kernel
def _forward(
    gains: Array, periods: Array, period_gains: Array, costs: Array, short_cost: float, opening: Array,
    old_periods: Array, old_places: Array,
) -> Array:  # fmt: skip
    frames, places = gains.shape
    recent = np.full((periods[-1] + 1, len(periods), places), -np.inf)  # by frame, round a ring
    arriving, sources = np.empty(places), np.zeros(places, np.int64)
    for t in range(frames):
        row, now = t * len(period_gains) // frames, recent[t % len(recent)]
        for new, period in enumerate(periods):
            before = recent[(t - period) % len(recent)]
            for place in range(places):
                top, winner = -np.inf, 0
                for old in range(len(periods) if t >= period else 0):
                    if before[old, place] - costs[new, old] > top:
                        top, winner = before[old, place] - costs[new, old], old
                arriving[place], sources[place] = top, winner
            for place in range(places):
                previous = (place - 1) % places
                top = arriving[previous]
                for early in range(places - 1 if place == 0 else 0):
                    if arriving[early] - short_cost > top:
                        top, previous = arriving[early] - short_cost, early
                top += gains[t, place] + period_gains[row, new]
                now[new, place], old_periods[t, new, place], old_places[t, new, place] = (
                    top,
                    sources[previous],
                    previous,
                )
                if t < len(opening) and opening[t, new, place] > top:
                    now[new, place], old_periods[t, new, place] = opening[t, new, place], _FIRST
    return recent

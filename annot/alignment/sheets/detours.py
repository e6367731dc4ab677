"""The user's chords are kept, even where the recording contradicts so many that the best route goes round them."""

from __future__ import annotations

import numpy as np

from annot.alignment.route import GAP, Chain, Route, best_route
from annot.annotations import Array

_SAME_LENGTH = {True: 1.1, False: 1.5}  # a ratio, by whether the passage is in written bars
_LONGEST_DETOUR = 4  # runs
_USUAL_STEPS = 8  # of a chord
_CUT_OFF = 8  # half beats of a sheet's outer bars that a recording may lack
_FORCE = 100.0  # log odds for each step, which leave no reason to start late or stop early


def straightened(route: Route, chain: Chain, evidence: Array, pace: Array, is_barred: Array, is_music: Array) -> Route:
    """Takes the written way wherever the route leaves the sheet, and comes back when that way would have."""
    runs, music = route.runs(), np.flatnonzero(is_music)
    state, is_entry = route.state.copy(), route.is_entry.copy()
    steps_in = np.bincount(state[state != GAP], minlength=len(is_barred))
    is_played = steps_in > 0
    usual_steps = np.median(steps_in[is_played & ~is_barred]) if (is_played & ~is_barred).any() else _USUAL_STEPS
    lengths = np.append(0, np.cumsum(np.where(is_barred, 1, usual_steps)))
    # The step and state after each run, and at each run's start; the music's edges stand for the sheet's.
    exits = [(min(music[0], runs[0].start), 0), *((run.stop, route.state[run.stop - 1] + 1) for run in runs)]
    entries = [
        *((run.start, route.state[run.start]) for run in runs),
        (max(music[-1] + 1, runs[-1].stop), len(is_barred)),
    ]
    number = 0
    while number < len(exits):
        step, first = exits[number]
        for later, (stop_step, stop) in enumerate(entries[number : number + _LONGEST_DETOUR], number):
            written, taken = lengths[stop] - lengths[first], stop_step - step
            in_bars = bool(is_barred[first:stop].all())  # only then is the length sure enough to overrule other lines
            if written <= 0 or taken <= 0 or (later > number and not in_bars):
                continue
            is_as_long = max(written / taken, taken / written) <= _SAME_LENGTH[in_bars]
            if not is_as_long or is_played[first:stop].mean() > 0.5:
                continue
            through = _through(chain, slice(first, stop), evidence[step:stop_step], pace[step:stop_step])
            if through is not None:
                state[step:stop_step], is_entry[step : stop_step + 1] = first + through, False
                is_entry[step], number = number == 0, later
                break
        number += 1
    return _with_outer_bars(Route(state, is_entry, route.odds), is_barred)


def straight_through(chain: Chain, evidence: Array, pace: Array, is_music: Array) -> Route:
    """The whole sheet over all of the music, as most sheets are meant."""
    music, state = np.flatnonzero(is_music), np.full(len(evidence), GAP)
    steps = slice(music[0], music[-1] + 1)
    if (through := _through(chain, slice(0, len(chain.held)), evidence[steps], pace[steps])) is None:
        return Route(state, state != GAP, -np.inf)
    state[steps] = through
    route = Route(state, np.arange(len(state)) == steps.start, 0.0)
    is_skipped = ~np.isin(np.arange(len(chain.held)), through)
    return route._replace(odds=float(route.gains(chain, evidence, pace).sum() - chain.skip_cost[is_skipped].sum()))


def _with_outer_bars(route: Route, is_barred: Array) -> Route:
    """The first and last written bars are counted out, whatever is heard in them, if the recording has the time."""
    state, is_entry, runs = route.state.copy(), route.is_entry.copy(), route.runs()
    first, last = runs[0].start, runs[-1].stop - 1
    before, after = np.arange(state[first]), np.arange(state[last] + 1, len(is_barred))
    if is_barred[before].all() and len(before) <= first + _CUT_OFF and not np.isin(before, state).any():
        before = before[len(before) - min(len(before), first) :]
        state[first - len(before) : first], is_entry[first] = before, False
        is_entry[first - len(before)] = True
    if is_barred[after].all() and len(after) < len(state) - last + _CUT_OFF and not np.isin(after, state).any():
        state[last + 1 : last + 1 + len(after)] = after[: len(state) - last - 1]
    return Route(state, is_entry, route.odds)


def _through(chain: Chain, states: slice, evidence: Array, pace: Array) -> Array | None:
    """The best way from the first of some states to the last, in all of the steps; None if there is none."""
    count = states.stop - states.start
    held, never = (
        np.column_stack([np.full(count, evidence.shape[1], np.int32), chain.held[states]]),
        np.full(count, np.inf),
    )
    part = Chain(held, chain.entered[states], chain.stay_cost[states], chain.skip_cost[states], never, never, 1.0)
    route = best_route(part, np.column_stack([evidence, np.full(len(evidence), _FORCE)]), pace)
    return route.state if (route.state != GAP).all() else None

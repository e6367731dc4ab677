"""The route that a recording takes through a score or a sheet: on from state to state, with jumps and gaps.

This is JumpDTW (Fremerey, Müller and Clausen, 2010) with every jump going by way of one gap, in which the recording
may also stay. All scores are log odds against being in that gap.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.kernels import kernel

GAP = -1
_LONGEST_STRIDE = 3  # states in one step
_FIRST_ENTRY, _FROM_GAP = 4, 5  # moves, after the strides
_NO_STATE = -2

# A long chain is searched only near the best routes so far, and where it resembles what comes next.
_SEARCHED_WHOLE = 3000  # states
_BLOCK, _STRETCH = 64, 32  # steps searched at a time; steps or states compared at a time
_LEADERS, _LOOKALIKES = 5, 5  # stretches


class Chain(NamedTuple):
    """States in their written order. `held` and `entered` are tables of `columns`; the costs are for each state."""

    held: Array  # the columns of the evidence that count at every step in a state
    entered: Array  # those that count at its first step too
    stay_cost: Array
    skip_cost: Array
    enter_cost: Array  # from the gap
    leave_cost: Array  # for the gap
    outer_share: float  # of those two, where the route begins or ends within the chain
    resume_share: float = 1.0  # of the cost of entering, at the state after the one that was left


class Route(NamedTuple):
    """The state at each step, or GAP; where it jumped in; and its log odds."""

    state: Array
    is_entry: Array
    odds: float

    def runs(self) -> list[slice]:
        """The steps of each stretch without a jump."""
        stops = np.append(np.flatnonzero(self.is_entry | (self.state == GAP)), len(self.state))
        firsts = np.flatnonzero(self.is_entry)
        return list(map(slice, firsts.tolist(), stops[np.searchsorted(stops, firsts, side="right")].tolist()))

    def gains(self, chain: Chain, evidence: Array, pace: Array) -> Array:
        """What each step adds to the odds, but for jumps and skips."""
        steps = np.arange(len(evidence))[:, None]
        held, entered = (
            (evidence[steps, table[self.state]] * (table[self.state] >= 0)).sum(axis=1)
            for table in (chain.held, chain.entered)
        )
        moves = self.is_entry | (np.diff(self.state, prepend=GAP) != 0)
        return (self.state != GAP) * (held + np.where(moves, entered, -pace * chain.stay_cost[self.state]))


def columns(rows: Sequence[Iterable[int]]) -> Array:
    """Rows of any lengths as one table, filled up with -1."""
    lists = [list(row) for row in rows]
    table = np.full((len(lists), max(map(len, lists), default=0) + 1), -1, np.int32)
    for line, row in zip(table, lists):
        line[: len(row)] = row
    return table


def best_route(chain: Chain, evidence: Array, pace: Array) -> Route:
    """`evidence` is (steps, columns). Staying in a state costs `pace` times its cost, which is for each step."""
    evidence, count = np.ascontiguousarray(evidence, np.float32), len(chain.held)
    best = np.full(count, -np.inf)
    gap, ending = np.array([-np.inf, GAP]), np.array([0.0, -1, GAP])  # odds and the state left; odds, step and state
    left = np.empty(len(evidence), np.int32)
    profiles = _profiles(chain, evidence.shape[1]) if count > _SEARCHED_WHOLE else None
    blocks, states = [], np.arange(count, dtype=np.int32)
    for first in range(0, len(evidence), _BLOCK):
        if profiles is not None:
            states = _shortlist(best, int(gap[1]), profiles, evidence[first : first + _BLOCK + _STRETCH])
            best[np.setdiff1d(np.flatnonzero(best > -np.inf), states, assume_unique=True)] = -np.inf
        moves = np.empty((min(_BLOCK, len(evidence) - first), len(states)), np.int8)
        _advance(chain, evidence, pace, first, states, best, gap, ending, moves, left)
        blocks.append((states, moves))
    return _traced(blocks, left, ending)


def _unit_rows(rows: Array) -> Array:
    centred = rows - rows.mean(axis=1, keepdims=True)
    return centred / (np.linalg.norm(centred, axis=1, keepdims=True) + 1e-9)


def _profiles(chain: Chain, width: int) -> Array:
    """How much each half stretch of states, with the next, uses each column."""
    table, half = np.hstack([chain.held, chain.entered]), _STRETCH // 2
    counts = np.zeros((len(table) // half + 2, width + 1), np.float32)
    np.add.at(counts, (np.arange(len(table))[:, None] // half, table), 1)
    return _unit_rows(np.sqrt(counts[:-1, :-1] + counts[1:, :-1]))


def _shortlist(best: Array, left: int, profiles: Array, coming: Array) -> Array:
    half = _STRETCH // 2
    heard = np.add.reduceat(coming.clip(0), np.arange(0, len(coming), _STRETCH))
    lookalikes = np.argsort(-_unit_rows(np.sqrt(heard)) @ profiles.T, kind="stable")[:, :_LOOKALIKES]
    by_stretch = np.maximum.reduceat(best, np.arange(0, len(best), _STRETCH))
    leaders = _STRETCH * np.argsort(-by_stretch, kind="stable")[:_LEADERS]
    ahead = np.append(leaders, left)[:, None] + np.arange(_STRETCH + _LONGEST_STRIDE * _BLOCK)
    around = half * lookalikes.reshape(-1, 1) + np.arange(-2 * _STRETCH, 3 * _STRETCH)
    return np.unique(np.append(ahead, around).clip(0, len(best) - 1)).astype(np.int32)


@kernel
def _total(evidence: Array, step: int, table: Array, state: int) -> float:
    total, place = 0.0, 0
    while table[state, place] >= 0:
        total += evidence[step, table[state, place]]
        place += 1
    return total


@kernel
def _advance(
    chain: Chain, evidence: Array, pace: Array, first: int, states: Array,
    best: Array, gap: Array, ending: Array, moves: Array, left: Array,
) -> None:  # fmt: skip
    """Takes `best`, `gap` and `ending` through a block of steps, and fills in its `moves` and what was `left`."""
    held, entered, stay_cost, skip_cost, enter_cost, leave_cost, outer_share, resume_share = chain
    for step in range(first, first + len(moves)):
        gap_odds, resumed, left[step] = gap[0], gap[1] + 1, _NO_STATE
        for place in range(len(states) - 1, -1, -1):  # backwards, so that earlier states still hold the last step's
            state = states[place]
            top, move = -outer_share * enter_cost[state] if state else 0.0, _FIRST_ENTRY
            odds = gap_odds - enter_cost[state] * (resume_share if state == resumed else 1.0)
            if odds > top:
                top, move = odds, _FROM_GAP
            skipped = 0.0
            for stride in range(1, min(_LONGEST_STRIDE, state) + 1):
                if best[state - stride] - skipped > top:
                    top, move = best[state - stride] - skipped, stride
                skipped += skip_cost[state - stride]
            top += _total(evidence, step, entered, state)
            odds = best[state] - pace[step] * stay_cost[state]
            if odds > top:
                top, move = odds, 0
            top += _total(evidence, step, held, state)
            best[state], moves[step - first, place] = top, move
            if top - leave_cost[state] > gap[0]:
                gap[0], gap[1], left[step] = top - leave_cost[state], state, state
            odds = top - outer_share * leave_cost[state] if state < len(best) - 1 else top
            if odds >= ending[0]:
                ending[0], ending[1], ending[2] = odds, step, state


def _traced(blocks: list[tuple[Array, Array]], left: Array, ending: Array) -> Route:
    path, is_entry = np.full(len(left), GAP), np.zeros(len(left), bool)
    state = int(ending[2])
    for step in range(int(ending[1]), -1, -1):
        if state == _NO_STATE and (state := int(left[step])) == _NO_STATE:
            continue
        states, moves = blocks[step // _BLOCK]
        move = int(moves[step % _BLOCK, states.searchsorted(np.int32(state))])
        path[step], is_entry[step] = state, move > _LONGEST_STRIDE
        if move == _FIRST_ENTRY:
            break
        state = _NO_STATE if move == _FROM_GAP else state - move
    return Route(path, is_entry, float(ending[0]))

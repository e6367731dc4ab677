import numpy as np
import pytest

from annot.alignment import route
from annot.alignment.route import GAP, Chain, best_route, columns


def chain_of(held, entered, stay, skip, enter, leave, outer_share=0.5):
    return Chain(columns(held), columns(entered), stay, skip, enter, leave, outer_share)


def by_every_step(chain, evidence):
    """The best odds, by trying every last step of every way."""
    count, ways, best = len(chain.held), [], 0.0
    for step, row in enumerate(evidence):
        held, entered = ([row[line[line >= 0]].sum() for line in table] for table in (chain.held, chain.entered))
        ways.append([])
        for state in range(count):
            options = [-chain.outer_share * chain.enter_cost[state] * (state > 0) + entered[state]]
            for earlier, other in np.ndindex(step, count):
                odds = ways[earlier][other]
                options.append(odds - chain.leave_cost[other] - chain.enter_cost[state] + entered[state])
                if earlier == step - 1 and other == state:
                    options.append(odds - chain.stay_cost[state])
                elif earlier == step - 1 and 0 < state - other <= 3:
                    options.append(odds - chain.skip_cost[other + 1 : state].sum() + entered[state])
            ways[step].append(max(options) + held[state])
            best = max(best, ways[step][state] - chain.outer_share * chain.leave_cost[state] * (state < count - 1))
    return best


@pytest.mark.parametrize("seed", range(8))
def test_the_route_is_the_best(seed):
    rng = np.random.default_rng(seed)
    held, entered = ([rng.choice(5, rng.integers(3), replace=False) for _ in range(6)] for _ in range(2))
    chain, evidence = chain_of(held, entered, *rng.uniform(0, 3, (4, 6))), rng.normal(0, 2, (14, 5)).astype("f4")
    found = best_route(chain, evidence, np.ones(14, "f4"))
    assert found.odds == pytest.approx(by_every_step(chain, evidence), abs=1e-4)
    runs, visited = found.runs(), [np.arange(found.state[run][0], found.state[run][-1]) for run in found.runs()]
    skips = sum(chain.skip_cost[np.setdiff1d(passed, found.state[run])].sum() for run, passed in zip(runs, visited))
    jumps = [
        cost for run in runs for cost in (chain.enter_cost[found.state[run][0]], chain.leave_cost[found.state[run][-1]])
    ]
    first, last = found.state[found.state != GAP][[0, -1]]
    costs = skips + sum(jumps[1:-1]) + 0.5 * (jumps[0] * (first > 0) + jumps[-1] * (last < 5))
    assert found.gains(chain, evidence, np.ones(14)).sum() - costs == pytest.approx(found.odds, abs=1e-4)


def test_a_long_chain_is_followed_through_far_jumps_in_little_memory():
    rng, count = np.random.default_rng(0), 20_000
    tune = (40 + 25 * np.sin(np.arange(count) / 70) + rng.integers(-8, 9, count)).astype(int) % 80
    chords = np.column_stack([tune, np.repeat(rng.integers(80, size=count // 8), 8)])
    played = np.concatenate([np.arange(15_000, 15_300), [GAP] * 50, np.arange(2000, 2400), np.arange(9000, 9200)])
    evidence = np.full((len(played), 80), -2, "f4")
    evidence[np.flatnonzero(played != GAP)[:, None], chords[played[played != GAP]]] = 2
    found = best_route(
        chain_of([[]] * count, chords, *np.full((4, count), [[3.0], [3], [9], [9]])),
        evidence,
        np.ones(len(played), "f4"),
    )
    assert (found.state == played).mean() > 0.97
    assert len(route._shortlist(np.zeros(count), 0, rng.normal(size=(count // 16, 80)), evidence[:96])) < 4000

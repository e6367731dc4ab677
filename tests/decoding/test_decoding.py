import itertools

import numpy as np
import pytest
from scipy.stats import norm

from annot.decoding.baum_welch import Hmm, baum_welch
from annot.decoding.durations import best_path_with_durations, exchange_probabilities
from annot.decoding.mixtures import Mixtures
from annot.decoding.runs import Runs
from annot.decoding.viterbi import Viterbi, best_path


def brute_force(scores, tables, chosen):
    def total(path):
        return sum(scores[t, s] + (tables[chosen[t], path[t - 1], s] if t else 0) for t, s in enumerate(path))

    return list(max(itertools.product(range(scores.shape[1]), repeat=len(scores)), key=total))


def problem(rng, frames, states=3):
    tables = np.where(
        (rng.random((states, states)) < 0.3) & ~np.eye(states, dtype=bool),
        -np.inf,
        rng.normal(size=(2, states, states)),
    )
    return rng.normal(size=(frames, states)), tables, rng.integers(2, size=frames)


def in_pieces(viterbi, scores, chosen, rng):
    pieces = np.split(np.arange(len(scores)), np.sort(rng.integers(0, len(scores) + 1, 3)))
    answers = [viterbi.push(scores[p], p, tables=chosen[p], last=p is pieces[-1]) for p in pieces]
    path, cargo = map(np.concatenate, zip(*answers))
    assert list(cargo) == list(range(len(scores)))
    return path


@pytest.mark.parametrize("seed", range(25))
def test_viterbi_in_pieces_finds_the_best_path_of_each_chain(seed):
    rng = np.random.default_rng(seed)
    scores, tables, chosen = problem(rng, 7)
    paths = in_pieces(Viterbi(tables, chains=2), np.stack([scores, -scores], axis=2), chosen, rng)
    assert paths.T.tolist() == [brute_force(scores, tables, chosen), brute_force(-scores, tables, chosen)]


@pytest.mark.parametrize("seed", range(15))
def test_fixed_lag_decides_by_what_it_has_heard(seed):
    rng = np.random.default_rng(seed)
    (scores, tables, chosen), lag = problem(rng, 7), seed % 4
    expected = [brute_force(scores[: t + lag + 1], tables, chosen)[t] for t in range(7)]
    assert list(in_pieces(Viterbi(tables, lag=lag), scores, chosen, rng)) == expected


def test_exact_decoding_does_not_hold_back_what_is_clear():
    scores = np.random.default_rng(0).normal(size=(5000, 4))
    assert len(Viterbi(np.eye(4)).push(scores)[0]) > 4950


@pytest.mark.parametrize("seed", range(10))
def test_constant_exchange_is_plain_viterbi(seed):
    rng = np.random.default_rng(seed)
    scores, changes = 2 * rng.normal(size=(30, 4)), rng.normal(size=(4, 4))
    plain = np.where(np.eye(4), np.log(0.7), np.log(0.3) + changes)
    assert list(best_path_with_durations(scores, changes, np.full((4, 3), 0.3))) == list(best_path(scores, plain))


def test_explicit_durations():
    assert exchange_probabilities(np.array([0.2, 0.4, 0.4])) == pytest.approx([0.2, 0.4 / 0.8, 1])
    scores = np.zeros((9, 2))
    scores[0, 0] = 5
    path = best_path_with_durations(scores, np.zeros((2, 2)), np.tile([0, 0, 1], (2, 1)).astype(float))
    assert list(path) == [0, 0, 0, 1, 1, 1, 0, 0, 0]


def test_mixture_density():
    rng = np.random.default_rng(0)
    mixtures, point = (
        Mixtures(np.array([[0.3, 0.7]]), rng.normal(size=(1, 2, 3)), rng.random((1, 2, 3)) + 0.5),
        rng.normal(size=3),
    )
    expected = mixtures.weights[0] @ norm.pdf(point, mixtures.means[0], np.sqrt(mixtures.variances[0])).prod(axis=1)
    assert mixtures.log_likelihood(point[:, None])[0, 0] == pytest.approx(np.log(expected))


def two_states():
    mixtures = Mixtures(np.ones((2, 1)), np.array([[[-1.0]], [[1.0]]]), np.ones((2, 1, 1)))
    return Hmm(np.array([1.0, 0]), np.array([[0.5, 0.5], [0, 0.5]]), np.array([0, 0.5]), mixtures)


def test_baum_welch_sums_over_all_paths():
    hmm, points = two_states(), np.array([0.3, -1, 0.5, 2])
    total = sum(
        hmm.initial[p[0]]
        * hmm.transitions[p[:-1], p[1:]].prod()
        * hmm.exits[p[-1]]
        * norm.pdf(points, 2 * np.array(p) - 1).prod()
        for p in itertools.product((0, 1), repeat=4)
    )
    assert baum_welch(hmm, points[None], np.array([4]))[1] == pytest.approx(np.log(total))


def test_baum_welch_recovers_a_known_model():
    rng = np.random.default_rng(0)
    notes = [
        np.append(rng.normal(-2, 0.5, rng.geometric(0.4)), rng.normal(3, 1, rng.geometric(0.1))) for _ in range(400)
    ]
    hmm, fits = two_states(), []
    for _ in range(6):
        hmm, fit = baum_welch(hmm, np.concatenate(notes)[None], np.array(list(map(len, notes))))
        fits.append(fit)
    assert (np.diff(fits) > -1e-6).all()
    assert [*hmm.mixtures.means.ravel(), *np.diag(hmm.transitions)] == pytest.approx([-2, 3, 0.6, 0.9], abs=0.05)


def test_runs_go_on_across_blocks():
    runs = Runs()
    found = runs.push(np.array([4, 4, 7]), np.ones(3)) + runs.push(
        np.array([7, 7, 4]), np.ones(3), np.array([False, True, False]), last=True
    )
    assert [(r.label, r.first, r.stop, r.total) for r in found] == [
        (4, 0, 2, 2),
        (7, 2, 4, 2),
        (7, 4, 5, 1),
        (4, 5, 6, 1),
    ]

"""A sung line is heard together with its repeats."""

import numpy as np
import pytest

from annot.engines.neural.repeats import RepeatSettings, with_repeats

NOTE, TUNE = 20, 600  # frames


def heard(pitches, sureness=0.9):
    """Of 20 pitches and the rest."""
    p = np.full((len(pitches), 21), (1 - sureness) / 20)
    p[np.arange(len(pitches)), pitches] = sureness
    return np.log(p, dtype=np.float32)


def three_times(seed):
    """With a rest of no whole number of steps after each."""
    tune = np.random.default_rng(seed).integers(0, 19, TUNE // NOTE).repeat(NOTE)
    return np.tile(np.append(tune, np.full(132, 20)), 3)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("sung", [1, 0])
def test_a_doubtful_note_goes_by_its_repeats_if_it_is_sung(seed, sung):
    truth = three_times(seed)
    log_p, slip = heard(truth), slice(300, 300 + NOTE)
    log_p[slip, truth[300]], log_p[slip, 19] = np.log([0.4, 0.5])
    found = with_repeats(log_p, np.full(len(truth), sung, np.float32), RepeatSettings())
    assert np.array_equal(found.argmax(axis=1), truth if sung else log_p.argmax(axis=1))


@pytest.mark.parametrize("frames", [1, 47, 48, 49, 2000])
@pytest.mark.parametrize("pitches", [range(21), [20]], ids=["notes", "silence"])
def test_a_line_without_repeats_stays_as_it_is(frames, pitches):
    log_p = heard(np.random.default_rng(frames).choice(pitches, 100).repeat(NOTE)[:frames])
    assert with_repeats(log_p, np.ones(frames, np.float32), RepeatSettings()) == pytest.approx(log_p, abs=1e-5)

"""Each fast feature against a plain version of its equation."""

import numpy as np
import pytest

from annot.features import salience, yin
from annot.features.accent import Accent
from annot.features.constant_q import ConstantQ
from annot.features.framing import framed, with_margins
from annot.features.pitch_classes import KEY_OCCURRENCES, fold, pair_likelihood
from annot.features.sinusoids import sinusoids
from annot.features.tuning import survey
from tests.helpers import line, tones
from tests.sounds import RATE, sung


def test_whitening():
    power = np.random.default_rng(0).random((salience.BINS, 1), np.float32) + 0.1
    hz = np.arange(salience.BINS) * 44100 / 8192

    def centre(c):
        return 229 * (10 ** ((0.5 * c + 1) / 21.4) - 1)

    gains = []
    for c in range(1, 61):
        triangle = np.minimum(
            (hz - centre(c - 2)) / (centre(c) - centre(c - 2)), (centre(c + 2) - hz) / (centre(c + 2) - centre(c))
        )
        gains.append(np.sqrt(triangle.clip(0) @ power[:, 0]) ** (0.33 - 1))
    expected = np.interp(hz, centre(np.arange(1, 61)), gains) * np.sqrt(power[:, 0])
    assert salience.whiten(power)[:, 0] == pytest.approx(expected, rel=1e-4)


def test_salience():
    whitened = np.random.default_rng(1).random((salience.BINS, 3), np.float32)
    fast = salience.salience(whitened)
    assert (salience.F0_HZ[0], salience.F0_HZ[-1]) == pytest.approx((35, 1100), rel=0.01)
    for candidate in range(0, len(fast), 37):
        period, total = 44100 / salience.F0_HZ[candidate], 0
        for i in range(1, 21):
            partial = whitened[round(i * 8192 / (period + 0.25)) : round(i * 8192 / (period - 0.25)) + 1]
            total += (44100 / period + 52) / (i * 44100 / period + 320) * partial.max(axis=0, initial=0)
        assert fast[candidate] == pytest.approx(total, rel=1e-5)


def test_strongest_candidate_near_each_note():
    values, notes = np.random.default_rng(2).random((len(salience.PITCHES), 5), np.float32), np.arange(26.2, 85)
    expected = [np.where(np.abs(salience.PITCHES - n)[:, None] <= 1, values, -1).argmax(axis=0) for n in notes]
    assert (salience.strongest(values, notes, 1.0) == expected).all()


def test_key_likelihood():
    profile = fold(np.random.default_rng(3).random((1, 36), np.float32), 48)[0]
    major, minor = np.log(KEY_OCCURRENCES[[0, 12]])
    expected = [
        sum(major[d] * profile[(d + k) % 12] + minor[d] * profile[(d + k + 9) % 12] for d in range(12))
        for k in range(12)
    ]
    assert pair_likelihood(profile) == pytest.approx(expected)


def test_accent_peaks_at_an_onset():
    frames = np.concatenate(list(framed([tones([(1, 2, 60)])], 2048, 512)))
    accent = Accent(22050, 512)
    assert accent(accent.band_power(frames), np.full(len(frames), 0.03)).argmax() * 512 / 22050 == pytest.approx(
        1, abs=0.024
    )


def test_yin_difference():
    samples = np.random.default_rng(4).normal(size=150)
    plain = np.array([((samples[:100] - samples[lag : lag + 100]) ** 2).sum() for lag in range(51)])
    expected = [1] + [plain[lag] / plain[1 : lag + 1].mean() for lag in range(1, 51)]
    assert yin.normalised_difference(samples[None], 100)[0] == pytest.approx(expected)


def test_constant_q_reads_a_sinusoid_at_its_pitch_and_amplitude():
    pitches = np.arange(40, 100, 0.2)
    magnitudes = ConstantQ(pitches, 11025, 48, 1400)(
        0.5 * np.sin(2 * np.pi * 440 / 11025 * np.arange(1400, dtype=np.float32))[None]
    )[0]
    assert (pitches[magnitudes.argmax()], magnitudes.max()) == pytest.approx((69, 0.5), abs=0.01)


def test_close_sinusoids_are_told_apart():
    time_s = np.arange(500) / 2000
    frequencies, amplitudes = sinusoids(
        np.sin(2 * np.pi * 55.3 * time_s) + 0.4 * np.cos(2 * np.pi * 66.1 * time_s), 2000, 5
    )
    assert [*frequencies[:2], *amplitudes[:2]] == pytest.approx([55.3, 66.1, 1, 0.4], abs=0.05)


@pytest.mark.parametrize("cents", [-45, -20, 0, 40])
def test_tuning(cents):
    samples = tones(line(np.array([57, 60, 64, 67, 62]) + cents / 100), partials=(1, 0.5, 0.3))
    assert 100 * survey(iter([samples]), 22050).tuning == pytest.approx(cents, abs=2)


@pytest.mark.parametrize("vibrato", [0.3, 0.5, 0.7, 1.2])
@pytest.mark.parametrize("cents", [-15, 0, 15])
def test_vibrato_leaves_the_tuning_alone(cents, vibrato):
    samples = sung(line(np.array([57, 60, 64, 67, 62]) + cents / 100, step=1.2, length=1.1), vibrato)
    assert 100 * survey(iter([samples]), RATE).tuning == pytest.approx(cents, abs=10)


@pytest.mark.parametrize("seed", range(20))
def test_cuts_between_blocks_leave_no_trace(seed):
    rng = np.random.default_rng(seed)
    samples = rng.random(rng.integers(1, 300), np.float32)
    blocks = np.split(samples, np.sort(rng.integers(0, len(samples) + 1, 4)))
    padded = np.pad(samples, 8)
    expected = [padded[first : first + 16] for first in range(0, len(samples) + 1, 5)]
    assert np.array_equal(np.concatenate(list(framed(blocks, 16, 5, count=3))), expected)
    chunks = [(rows.tolist(), rows[core].tolist()) for rows, core in with_margins(blocks, 20, 30)]
    values = samples.tolist()
    assert chunks == [(values[max(i - 30, 0) : i + 50], values[i : i + 20]) for i in range(0, len(values), 20)]

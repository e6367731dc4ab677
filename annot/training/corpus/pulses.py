"""Pieces that teach only beats and bars: metronomes, dance tunes played alone, and the rarer styles."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array, Beats
from annot.training.corpus import ensembles, instruments, styles
from annot.training.corpus.arrangement import EXCERPT_S, Arrangement, Commission
from annot.training.corpus.performance import performed
from annot.training.corpus.players.lead import lead
from annot.training.dataset import RATE

_DANCES = ("waltz", "waltz", "waltz", "waltz", "pop", "pop", "country", "polka", "six-eight", "nine-eight", "five")
_RARE_STYLES = ("reggae", "reggae", "reggae", "five", "ballad", "ballad", "two-beat", "twelve-eight", "six-eight")


def _tick(hz: float, decay_s: float, noisiness: float, rng: np.random.Generator) -> Array:
    time_s = np.arange(round(6 * decay_s * RATE)) / RATE
    sound = (1 - noisiness) * np.sin(2 * np.pi * hz * time_s) + noisiness * rng.normal(size=len(time_s))
    return sound * np.exp(-time_s / decay_s)


def metronome(order: Commission) -> Arrangement:
    """Every tick is a beat. The first of a bar is higher or louder, or else nobody can tell the bars."""
    rng = order.rng
    time_s = np.arange(rng.uniform(0, 0.5), EXCERPT_S, 60 / np.exp(rng.uniform(np.log(50), np.log(225))))
    count = rng.choice([2, 3, 3, 3, 4, 4, 4, 5])
    place = 1 + np.arange(len(time_s)) % count
    hz, decay_s, noisiness = 2 ** rng.uniform(8.5, 11.5), 2 ** rng.uniform(-9, -5), float(rng.choice([0, 0, 0.2, 1]))
    pitch_ratio, gain = [(1, 1), (1, 2.5), (1.5, 1), (2, 1.6), (1.26, 1.4), (1.5, 2)][rng.integers(6)]
    weak, strong = _tick(hz, decay_s, noisiness, rng), gain * _tick(hz * pitch_ratio, decay_s, noisiness, rng)
    samples = np.zeros(round((EXCERPT_S + 1) * RATE), np.float32)
    for first, is_downbeat in zip(np.rint(time_s * RATE).astype(int), place == 1):
        samples[first : first + len(weak)] += strong if is_downbeat else weak
    is_accented = gain > 1 or (pitch_ratio > 1 and noisiness < 1)
    beats = Beats(time_s, place if is_accented else None)
    return Arrangement(EXCERPT_S, {}, beats=beats, sound=samples[: round(EXCERPT_S * RATE)])


def dance_tune(order: Commission) -> Arrangement:
    """Its rhythm comes round every bar or two, and nothing else shows the metre."""
    chart = styles.new_chart(styles.STYLES[order.rng.choice(_DANCES)], order, unsteadiness=0.008)
    odds = chart.pick((0, 0.1, 0.55, 0.8, 1), (0, 0.35, 0.7, 0.9, 1), (0, 0, 0.6, 0.8, 1))
    rhythm = chart.figure(odds, bars=chart.pick(2, 2, 4, 8))
    tune = lead(chart, instruments.lead_program(order.rng, order.held_out), lowest=55, rhythm=rhythm)
    return Arrangement(EXCERPT_S, {"melody": [performed(tune, order.rng)]}, beats=chart.grid.beats, in_one_stem=True)


def rare_band(order: Commission) -> Arrangement:
    style = styles.STYLES[order.rng.choice(_RARE_STYLES)]
    return ensembles.band_in(style, styles.new_chart(style, order, unsteadiness=0.004), order)

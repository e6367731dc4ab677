"""Learning the rhythm priors."""

import numpy as np

from annot.models import Model, shipped_model
from annot.notation.arranging.feels import FEELS, LINE_STYLES
from annot.notation.arranging.priors import from_counts, places, step_index
from annot.notation.score import TICKS
from annot.training.notation import lines, steps
from tests.notation.sheets import counted, line


def taught(parts):
    return Model(None, "notation", steps.counted(parts))


def test_a_rhythm_that_is_counted_becomes_likely_in_its_own_style_only():
    beats = counted([4] * 40)
    shuffle = line(np.sort(np.r_[np.arange(150), np.arange(150) + 2 / 3]))
    free = line(np.sort(np.random.default_rng(0).uniform(0, 150, 200)))
    swung, unplaced = (lines.placed(lines.played("melody", notes, beats)) for notes in (shuffle, free))
    on_the_beat, two_thirds = places(np.array([0, 2 * TICKS // 3]))
    step = step_index(np.array([0]), on_the_beat, np.array([0]), two_thirds, np.array([0]))[0]
    chances = dict(zip(LINE_STYLES, from_counts(taught([swung]), "melody")[:, step]))
    assert (unplaced, chances["swing"] > 0.9, chances["eighths"] < 0.6) == (None, True, True)


def test_the_shipped_priors_allow_just_the_steps_that_can_be_written():
    for kind in FEELS:
        assert np.array_equal(from_counts(shipped_model("notation"), kind) > 0, from_counts(taught([]), kind) > 0)

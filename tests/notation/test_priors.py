"""Learning the rhythm priors."""

import numpy as np
from annot.notation.feels import STYLES

from annot.models import shipped_model
from annot.training.notation import fit, played
from tests.notation.sheets import counted, line


def test_a_rhythm_that_is_counted_becomes_likely_in_its_own_style_only():
    beats = counted([4] * 40)
    shuffle = line(np.sort(np.r_[np.arange(150), np.arange(150) + 2 / 3]))
    free = line(np.sort(np.random.default_rng(0).uniform(0, 150, 200)))
    arrays, counted_lines = fit([played("melody", notes, beats) for notes in (shuffle, free)])
    from_the_downbeat = dict(zip(STYLES, arrays["melody.steps"][:, 0, 0]))
    assert (counted_lines, from_the_downbeat["swing"][0, 8] > 0.9) == (1, True)
    assert from_the_downbeat["eighths"][0, 8] < 0.2


def test_the_shipped_priors_allow_just_the_steps_that_can_be_written():
    for name, untaught in fit([])[0].items():
        assert np.array_equal(shipped_model("notation")[name] > 0, untaught > 0)

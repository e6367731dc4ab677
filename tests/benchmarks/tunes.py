"""Seeded tunes with triplets among their eighths, which real corpora have too few of to measure."""

import numpy as np

from annot.annotations import Beats, Notes
from annot.annotations.bars import make_grid
from annot.notation.score import TICKS

_FIGURES = [(), (0,), (0, 24), (24,), (0, 36), (0, 16, 32)]  # of a beat, in ticks
_SHARES = [(12, 42, 26, 5, 0, 15), (20, 45, 22, 7, 0, 6), (15, 40, 20, 5, 8, 12)]


def with_triplets(seed, beats_in_a_bar, bars=32):
    """The notes as they are meant, their ticks, and the grid. Half of the tunes go round eight bars."""
    rng, count = np.random.default_rng(seed), bars * beats_in_a_bar
    drawn = rng.choice(
        len(_FIGURES), count if seed % 2 else 8 * beats_in_a_bar, p=np.divide(_SHARES[seed % 3], sum(_SHARES[seed % 3]))
    )
    figures = [_FIGURES[number] for number in np.resize(drawn, count)]
    beats = np.array([beat + tick / TICKS for beat, figure in enumerate(figures) for tick in figure])
    beat_s = 60 / rng.uniform(84, 132)
    notes = Notes(1 + beat_s * beats, 1.1 + beat_s * beats, np.full(len(beats), 60))
    grid = make_grid(Beats(1 + beat_s * np.arange(count + 1), 1 + np.arange(count + 1) % beats_in_a_bar), {})
    return notes, np.rint(TICKS * grid.position(notes.onset_s)).astype(int), grid

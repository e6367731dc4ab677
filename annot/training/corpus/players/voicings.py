"""The pitches with which a chord is played, lowest first."""

from __future__ import annotations

import numpy as np

from annot.annotations.chords import Chord
from annot.training.corpus.chart import at_or_above

_OPEN_STRINGS = (40, 45, 50, 55, 59, 64)


def close(chord: Chord, lowest: int) -> list[int]:
    return sorted(at_or_above(lowest, chord.root + tone) for tone in chord.all_tones)


def guitar_shape(chord: Chord, fret: int) -> list[int]:
    """The chord's bass note on a low string, then on each string a tone within reach, new ones first."""
    shape: list[int] = []
    for string in _OPEN_STRINGS:
        wanted = chord.all_tones if shape else {chord.bass}
        reach = range(string + fret, string + fret + 5)
        choices = [pitch for pitch in reach if (pitch - chord.root) % 12 in wanted]
        new = [pitch for pitch in choices if all((pitch - held) % 12 for held in shape)]
        shape += (new or choices)[:1]
    return shape


def jazz(chord: Chord, lowest: int, rng: np.random.Generator) -> list[int]:
    """Without the root: the guide tones, and some of the fifth and the tensions that the chord allows."""
    guides = set(chord.tones) - {0, 7}
    tensions = [7, 7, 7, 2] if 7 in chord.tones else [0]
    if {4, 10} <= guides:
        tensions += [9, 9, 2, int(rng.choice([1, 3, 8]))]
    elif {4, 11} <= guides:
        tensions += [9, 7]
    elif {3, 10} <= guides:
        tensions += [5]
    tones = guides | set(rng.choice(tensions, rng.integers(1, 3)).tolist())
    if len(tones) < 3:
        tones.add(7 if 7 in chord.tones else 0)
    pitches = sorted(at_or_above(lowest, chord.root + tone) for tone in tones)
    if rng.random() < 0.4:  # an open voicing
        pitches[rng.integers(1, len(pitches))] += 12
    return sorted(pitches)

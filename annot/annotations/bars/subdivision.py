"""Dividing beats, and whether notes divide them in three. Swing does too, but leaves out the middle third."""

from __future__ import annotations

import numpy as np

from annot.annotations.parts import Array, Notes, Parts

# The share of the notes between two beats that fall on each twelfth of the way.
_STRAIGHT = {3: 0.14, 6: 0.56, 9: 0.2, 4: 0.03, 8: 0.04, 2: 0.01, 10: 0.02}
_SWUNG = {8: 0.76, 4: 0.08, 6: 0.08, 9: 0.06, 3: 0.02}
_COMPOUND = {4: 0.38, 8: 0.48, 2: 0.03, 6: 0.05, 10: 0.06}
_LOOSENESS_S, _STRAY = 0.025, 0.01
_TOGETHER_S = 0.04
_ON_THE_BEAT = 0.12  # beats
_MOST_BETWEEN = 3  # a beat with more notes may as well be a sextuplet
_STRONGEST_VOTE = 2.0  # of one beat, as a log-likelihood ratio
_LEAD = 3.0  # that compound time needs over the others, and so much more for each beat:
_LEAD_A_BEAT = 0.1


def divided(time_s: Array, parts: int) -> Array:
    """With each interval in so many equal parts."""
    return np.interp(np.arange(parts * (len(time_s) - 1) + 1) / parts, np.arange(len(time_s)), time_s)


def plays_thirds(beats_s: Array, parts: Parts) -> bool:
    onset_s = np.sort(np.concatenate([[], *(part.onset_s for part in parts.values() if isinstance(part, Notes))]))
    onset_s = onset_s[(np.diff(onset_s, prepend=-1) > _TOGETHER_S) & (onset_s >= beats_s[0]) & (onset_s < beats_s[-1])]
    positions = np.interp(onset_s, beats_s, np.arange(len(beats_s)))
    lateness = positions - np.rint(positions)
    if (is_on_beat := np.abs(lateness) < _ON_THE_BEAT).any():
        positions -= np.median(lateness[is_on_beat])
    beat, phase = np.divmod(positions[~is_on_beat], 1)
    _, beat, counts = np.unique(beat, return_inverse=True, return_counts=True)
    spread = np.clip(_LOOSENESS_S / np.median(np.diff(beats_s)), 0.03, 0.08)

    def fit(shares: dict[int, float]) -> Array:
        near = np.exp(-0.5 * ((phase[:, None] - np.divide(list(shares), 12)) / spread) ** 2)
        return np.bincount(beat, np.log(near @ list(shares.values()) + _STRAY))[counts <= _MOST_BETWEEN]

    votes = [(fit(_COMPOUND) - fit(other)).clip(-_STRONGEST_VOTE, _STRONGEST_VOTE) for other in (_STRAIGHT, _SWUNG)]
    return all(vote.sum() > _LEAD + _LEAD_A_BEAT * len(vote) for vote in votes)

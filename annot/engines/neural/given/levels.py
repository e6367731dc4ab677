"""Given beats on another metrical level, or in another phase, than those that were found.

The network is no guide to them, as it hears beats where they have none. But the found beats are.
"""

from __future__ import annotations

import numpy as np

from annot.annotations import Array, Beats

_LEVELS = np.array([1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 1, 4 / 3, 3 / 2, 2, 3, 4, 5, 6, 8])  # found beats to a given one
_PHASES = (1, 2, 3, 4)  # the parts of a found beat on which a given one may fall
_SAME_PHASE = 0.1  # found beats
_IN_STEP_S = 0.05  # by which given beats may typically miss their level
_SAME_TEMPO = 0.2  # octaves
_FEWEST_BEATS = 4
_BEATS_AHEAD = 8


def in_step(given: Beats, found: Beats, least_confidence: float) -> Array:
    """The times that keep to the found beats as the given do, while the tempo holds. None, if those are the same."""
    nowhere, numbers = np.zeros(0), np.arange(len(found))
    counts = np.flatnonzero((given.time_s >= found.time_s.min(initial=np.inf)) & (given.time_s <= found.last_s))
    if len(counts) < _FEWEST_BEATS:
        return nowhere
    positions = np.interp(given.time_s[counts], found.time_s, numbers)
    if found.confidence[int(positions[0]) : int(positions[-1]) + _BEATS_AHEAD].mean() < least_confidence:
        return nowhere
    level = _LEVELS[np.abs(np.log(_LEVELS * np.ptp(counts) / np.ptp(positions))).argmin()]
    measured = np.median(positions - level * counts)
    phases = (np.round(measured * parts) / parts for parts in _PHASES)
    phase = next((phase for phase in phases if abs(phase - measured) < _SAME_PHASE), measured)
    misses_s = np.interp(phase + level * counts, numbers, found.time_s) - given.time_s[counts]
    if np.quantile(np.abs(misses_s), 0.75) > _IN_STEP_S or (level == 1 and phase % 1 == 0):
        return nowhere
    time_s = np.interp(np.arange(phase % level, numbers[-1] + 1e-6, level), numbers, found.time_s)
    octaves = np.log2(np.diff(time_s) / np.median(np.diff(given.time_s)))
    breaks = np.flatnonzero(np.abs(octaves) > _SAME_TEMPO) + 1
    return np.split(time_s, breaks)[np.searchsorted(time_s[breaks], np.median(given.time_s))]

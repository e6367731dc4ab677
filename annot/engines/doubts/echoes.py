"""How often a line has each of its notes again, where the passage is repeated."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array, Notes

_LAG_STEP_S = 0.06
_CONTEXT_S = 4  # on each side, by which a repeat is known
_NEAREST_REPEAT_S = 3.0
_FEWEST_ALIKE, _SHARE_ALIKE = 6, 0.35  # of the notes in that context
_SHARE_OF_BEST = 0.8  # a steady line is somewhat like itself at every bar
_MOST_S = 300  # that are compared with each other


def echoes(line: Notes) -> Array:
    pieces = np.split(np.arange(len(line)), np.flatnonzero(np.diff(line.onset_s // _MOST_S)) + 1)
    return np.concatenate([_echoes(line.onset_s[piece], np.rint(line.pitch[piece])) for piece in pieces])


def _around(counts: Array, reach: int) -> Array:
    """Sums over neighbouring rows."""
    padded = np.pad(counts, ((reach, reach), (0, 0)))
    return sum((padded[step : step + len(counts)] for step in range(2 * reach)), start=padded[2 * reach :])


def _echoes(onset_s: Array, pitch: Array) -> Array:
    second = (onset_s - onset_s[0]).astype(int)
    note, twin = np.nonzero((pitch[:, None] == pitch) & (abs(onset_s[:, None] - onset_s) > _NEAREST_REPEAT_S))
    lag = ((onset_s[twin] - onset_s[note] + np.ptp(onset_s)) / _LAG_STEP_S).astype(int)
    twins = np.zeros((lag.max(initial=0) + 1, second[-1] + 1), np.int16)
    np.add.at(twins, (lag, second[note]), 1)
    alike = _around(_around(twins, 1).T, _CONTEXT_S).T
    notes_around = _around(np.bincount(second)[:, None], _CONTEXT_S)[:, 0]
    enough = np.maximum(_SHARE_ALIKE * notes_around, _SHARE_OF_BEST * alike.max(axis=0)).clip(_FEWEST_ALIKE)
    return np.bincount(note, alike[lag, second[note]] >= enough[second[note]], len(pitch))

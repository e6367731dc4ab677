"""Keys from the network's activations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from annot.annotations import Array, Segments
from annot.decoding.viterbi import best_path
from annot.engines.music.harmony import NO_KEY, chords_in_keys, key_name, key_transitions
from annot.engines.neural.activations import HarmonyActivations
from annot.engines.neural.cells import Cells
from annot.models import Model

_LEAST = 0.01  # probability of any key in a frame: no few chords may rule it out
_SUREST = 3.0  # log odds for or against there being a key: no few frames may decide it


@dataclass(frozen=True)
class KeySettings:
    """Log probabilities."""

    change_cost: float = 350.0  # high enough that a few bars in another key are no change
    no_key_cost: float = 190.0  # to or from `N`; over half the above, or keys would change by way of `N`
    chord_weight: float = 0.3  # of how well the chords suit each key


def _among_keys(log_p: Array) -> Array:
    """Probabilities, given that there is a key."""
    odds = np.exp(log_p[:, :NO_KEY] - log_p[:, :NO_KEY].max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


def read_keys(log_p: Array, harmony: HarmonyActivations, cells: Cells, model: Model, settings: KeySettings) -> Segments:
    """From either of the harmony's keys. The confidence is raw: the key's mean probability."""
    nothing_sounds = harmony.no_notes * np.exp(harmony.triad[:, -1])
    none = np.where(harmony.silent, 1, np.maximum(np.exp(log_p[:, NO_KEY]), nothing_sounds)).clip(max=1)
    p = _among_keys(log_p)
    suits = np.exp(chords_in_keys(model["chords.in_key"]), dtype=np.float32)
    chord_fit = np.log(np.exp(harmony.triad[:, :-1]) @ suits.T + np.exp(harmony.triad[:, -1:]) + 1e-9)
    scores = np.log(p + _LEAST) + settings.chord_weight * chord_fit
    scores *= 1 - none[:, None]
    # `N` is measured against the key that prevails, so that doubt about which key does not speak for none.
    prevailing = _prevailing(scores, cells, settings)
    against_any = np.log((none + 1e-6) / (1 - none + 1e-6)).clip(-_SUREST, _SUREST)
    sums = np.column_stack([cells.sums(scores), prevailing + cells.sums(against_any)])
    path = best_path(sums, key_transitions(settings.change_cost, settings.no_key_cost))
    support = cells.sums(np.column_stack([p * (1 - none[:, None]), none]))[np.arange(len(path)), path]
    return cells.segments([key_name(key) for key in path], support, len(p))


def _prevailing(scores: Array, cells: Cells, settings: KeySettings) -> Array:
    sums = cells.sums(scores)
    path = best_path(sums, key_transitions(settings.change_cost, settings.no_key_cost)[:NO_KEY, :NO_KEY])
    return sums[np.arange(len(path)), path]

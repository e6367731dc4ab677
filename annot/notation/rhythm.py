"""Where in the bar each note was meant: a hidden Markov model over ticks.

The prior gives the chance of each onset's place after the one before it, for each style in `feels.STYLES`. What is
heard is that place plus the performer's own lateness and looseness, which are estimated along the way.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.models import shipped_model
from annot.notation.feels import COMPOUND, STRAIGHT, STYLES, TICKS, Feel
from annot.notation.grid import Grid
from annot.notation.paths import best_path

FURTHEST = 4  # beats from one onset to the next; more count as the same
PRIOR_SHAPE = (4, TICKS, FURTHEST + 1, TICKS)  # an onset's beat and tick; beats until the next, and its tick

_NEARBY_TICKS = np.arange(-6, 7)
_TAILS = 5  # Student's degrees of freedom: singers stray further than a normal distribution allows
_ROUNDS = 3


@dataclass(frozen=True)
class Settings:
    prior_weight: float = 1.1  # above 1, a plain rhythm is worth a worse fit
    lateness_s: float = 0.01  # the first guess
    looseness_s: float = 0.035  # the first guess
    least_looseness_s: float = 0.012
    guess_weight: float = 4.0  # in notes
    ornament_s: float = 0.05  # a note of about this length is readily left out
    straight_advantage: float = 0.1  # in log-likelihood for each note
    straight_head_start: float = 3.0


class _Readings(NamedTuple):
    """A line as each style reads it."""

    scores: Array  # (styles,)
    ticks: Array  # (styles, notes)


def quantise(
    onsets_s: Mapping[str, Array], grid: Grid, settings: Settings = Settings()
) -> tuple[Feel, dict[str, Array]]:
    """The feel that suits all the lines, and the tick of the grid at which each of their notes sounds.

    A note that has the same tick as the next is an ornament, too short to write.
    """
    lines = {part: _read(line, _log_prior(part), grid, settings) for part, line in onsets_s.items()}
    feels = list(STYLES.values())
    notes = sum(len(line) for line in onsets_s.values())

    def best_style(readings: _Readings, feel: Feel) -> int:
        return max((style for style in range(len(feels)) if feels[style] is feel), key=readings.scores.__getitem__)

    def score(feel: Feel) -> float:
        advantage = settings.straight_head_start + settings.straight_advantage * notes if feel is STRAIGHT else 0
        return advantage + sum(readings.scores[best_style(readings, feel)] for readings in lines.values())

    feel = COMPOUND if grid.is_compound else max(feels, key=score)
    return feel, {part: readings.ticks[best_style(readings, feel)] for part, readings in lines.items()}


def prior_index(before: Array, after: Array, roles: Array) -> Array:
    """Where a step from one tick of a grid to a later one stands in a flattened prior.

    The first beat's role is counted back from the second's, so that a downbeat draws notes in any metre.
    """
    beats_on = np.clip(after // TICKS - before // TICKS, 0, FURTHEST)
    role = (roles[after // TICKS] - beats_on) % 4
    return np.ravel_multi_index((role, before % TICKS, beats_on, after % TICKS), PRIOR_SHAPE)


@functools.cache
def _log_prior(part: str) -> Array:
    """Shaped (styles, steps). Steps that cannot be written have no chance."""
    prior = shipped_model("notation")["bass.steps" if part == "bass" else "melody.steps"]
    with np.errstate(divide="ignore"):
        return np.log(prior.reshape(len(STYLES), -1))


def _read(onset_s: Array, log_prior: Array, grid: Grid, settings: Settings) -> _Readings:
    positions = grid.position(onset_s)
    choices = np.rint(positions * TICKS).astype(int)[:, None] + _NEARBY_TICKS  # (notes, choices)
    delays_s = onset_s[:, None] - grid.seconds(choices / TICKS)
    is_short = np.diff(positions) < 0.249  # of less than a sixteenth
    leaving_out = np.where(is_short, -((np.diff(onset_s) / settings.ornament_s) ** 2), -np.inf)
    steps = _Steps(choices, settings.prior_weight * log_prior, leaving_out, grid.roles)

    notes = np.arange(len(onset_s))
    lateness_s = np.full((len(STYLES), 1), settings.lateness_s)
    looseness_s = np.full((len(STYLES), 1), settings.looseness_s)
    for _ in range(_ROUNDS):
        errors = (delays_s[:, None] - lateness_s) / looseness_s  # (notes, styles, choices)
        scores, paths = steps.best_paths(-(_TAILS + 1) / 2 * np.log1p(errors**2 / _TAILS) - np.log(looseness_s))
        lateness_s, looseness_s = _manner(delays_s[notes, paths], settings)
    return _Readings(scores, choices[notes, paths])


def _manner(delays_s: Array, settings: Settings) -> tuple[Array, Array]:
    """Each style's lateness and looseness, from the delays of its notes. Few notes leave them near the guesses."""
    trust = delays_s.shape[1] / (delays_s.shape[1] + settings.guess_weight)
    lateness_s = trust * np.median(delays_s, axis=1, keepdims=True)
    measured_s = np.abs(delays_s - lateness_s).mean(axis=1, keepdims=True) * 1.25  # as a standard deviation
    looseness_s = trust * measured_s + (1 - trust) * settings.looseness_s
    return lateness_s, np.maximum(looseness_s, settings.least_looseness_s)


class _Steps:
    """The log-probabilities of going from each choice for a note to each choice for the next."""

    def __init__(self, choices: Array, log_prior: Array, leaving_out: Array, roles: Array) -> None:
        # Two more columns: one for a step backwards, and one, set for each note, for a step that goes nowhere.
        self._table = np.pad(log_prior, ((0, 0), (0, 2)), constant_values=-np.inf)
        self._leaving_out = leaving_out
        before, after = choices[:-1, None, :], choices[1:, :, None]
        self._index = np.select([after < before, after == before], [-2, -1], prior_index(before, after, roles))
        long_ago = (choices[0] // TICKS - FURTHEST) * TICKS
        self._opening = log_prior[:, prior_index(long_ago, choices[0], roles)]

    def best_paths(self, fit: Array) -> tuple[Array, Array]:
        """For all styles at once: their scores, and their choices shaped (styles, notes)."""
        return best_path(self._opening + fit[0], map(self._step, self._index, self._leaving_out, fit[1:]))

    def _step(self, index: Array, leaving_out: float, fit: Array) -> Array:
        self._table[:, -1] = leaving_out
        return self._table.take(index, axis=1) + fit[..., None]

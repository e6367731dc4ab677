"""Where in the bar each note was meant: a hidden Markov model over the places of `priors`.

What is heard is that place plus the performer's own lateness and looseness, which are estimated along the way,
as are the figures that a line favours.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.annotations.bars import Grid
from annot.notation.arranging.feels import FEELS, STRAIGHT, Feel
from annot.notation.arranging.paths import best_path
from annot.notation.arranging.priors import DIVISIONS, FIRST_PLACES, FURTHEST, adapted, log_prior, step_index
from annot.notation.score import TICKS

TOGETHER_S = 0.03  # notes this close are one onset
_SLOTS_TRIED = np.array([1, 2, 2, 3, 3, 4, 4, 4, 4])  # of each division, around an onset
_EXACT_S = 0.003  # a sequencer's looseness
_STRAIGHT_HEAD_START, _STRAIGHT_ADVANTAGE = 3.0, 0.1  # in log-likelihood: in all, and for each onset
_COSTS_IN_DOTTED_BEATS = {2: 3.0, 4: 3.0, 8: np.inf, 16: np.inf}  # by division
_ROUNDS = 2
_CHUNK = 64  # onsets


@dataclass(frozen=True)
class Settings:
    borrowed: float | None = 8.0  # onsets' worth of the style's prior, beside the piece's own steps; None for it alone
    lateness_s: float = 0.01  # the first guess
    looseness_s: tuple[float, float] = (0.035, 0.035)  # the first guess, on the beat and between beats
    least_looseness_s: float = 0.012
    guess_weight: float = 12.0  # in onsets
    tails: float = 9.0  # Student's degrees of freedom: performers stray further than a normal distribution allows
    carried: float = 0.0  # the share of an onset's delay that the next in its beat has too
    ornament_cost: float = 3.0  # for two onsets in one place, and for each so many seconds between them:
    ornament_s: float = 0.03
    longest_ornament_s: float = 0.09  # beyond it, the cost rises steeply


_LINE = Settings()
SETTINGS = {
    "melody": _LINE,
    "bass": _LINE,
    "keyboard": Settings(
        borrowed=None, lateness_s=0.0, looseness_s=(0.02, 0.025), least_looseness_s=0.015, tails=5.0, carried=0.5,
        ornament_cost=0.7, ornament_s=0.04, longest_ornament_s=np.inf,
    ),
}  # fmt: skip


class Onsets(NamedTuple):
    """A part's onsets in order, and the kind of prior that suits them."""

    time_s: Array
    kind: str


class _Manner(NamedTuple):
    lateness_s: float
    looseness_s: Array  # on the beat, and between beats


def quantise(parts: Mapping[str, Onsets], grid: Grid) -> tuple[Feel, dict[str, Array]]:
    """The feel that suits all the parts, and the tick of the grid at which each of their notes sounds.

    Notes that share a tick are a chord, or ornaments and their note.
    """
    lattices = {part: _Lattice(onsets, grid) for part, onsets in parts.items()}

    def score(feel: Feel) -> float:
        onsets = sum(len(lattice.onset_s) for lattice in lattices.values())
        advantage = _STRAIGHT_HEAD_START + _STRAIGHT_ADVANTAGE * onsets if feel is STRAIGHT else 0
        return advantage + sum(lattice.scores[lattice.best_style(feel)] for lattice in lattices.values())

    positions = grid.position(np.concatenate([[], *(lattice.onset_s for lattice in lattices.values())]))
    feels = [STRAIGHT] if grid.is_dotted.mean() > 0.5 else [f for f in FEELS["melody"] if f.may_explain(positions)]
    feel = max(feels, key=score)
    return feel, {part: lattice.ticks(lattice.best_style(feel)) for part, lattice in lattices.items()}


class _Lattice:
    """The places that each onset may have, shaped (onsets, choices), and a first reading in every style."""

    def __init__(self, onsets: Onsets, grid: Grid) -> None:
        self._kind, self._settings, self._roles = onsets.kind, SETTINGS[onsets.kind], grid.roles.astype(np.int32)
        self._onset_of = np.cumsum(np.diff(onsets.time_s, prepend=-np.inf) >= TOGETHER_S) - 1  # each note's
        self.onset_s = np.bincount(self._onset_of, onsets.time_s) / np.bincount(self._onset_of)
        division, tried = np.repeat(DIVISIONS, _SLOTS_TRIED), np.repeat(_SLOTS_TRIED, _SLOTS_TRIED)
        nth = np.concatenate([np.arange(count) for count in _SLOTS_TRIED])
        slots = np.floor(grid.position(self.onset_s)[:, None] * division + 1 - tried / 2).astype(np.int32) + nth
        self._beat, slot = np.divmod(slots.astype(np.int32), division.astype(np.int32))
        self._place = (np.repeat(FIRST_PLACES, _SLOTS_TRIED) + slot).astype(np.int32)
        self._ticks = slots * (TICKS // division)
        self._is_between = (slot > 0).astype(int)
        self._delays_s = (self.onset_s[:, None] - grid.seconds(self._ticks / TICKS)).astype(np.float32)
        dotted_costs = np.array([_COSTS_IN_DOTTED_BEATS.get(count, 0) for count in division.tolist()])
        self._costs = np.where(grid.is_dotted[self._beat], dotted_costs, 0).astype(np.float32)

        nearest_s = np.abs(self._delays_s[:, division <= 12]).min(axis=1)
        self._is_exact = len(nearest_s) > 3 and np.mean(nearest_s < _EXACT_S) > 0.9
        self._guess = _Manner(self._settings.lateness_s, np.array(self._settings.looseness_s))
        if self._is_exact:
            self._guess = _Manner(0.0, np.full(2, _EXACT_S))
        self.scores, self._paths = self._search(log_prior(self._kind), self._guess)

    def best_style(self, feel: Feel) -> int:
        feels = FEELS[self._kind]
        styles = [style for style, own in enumerate(feels) if own is feel] or range(len(feels))
        return max(styles, key=self.scores.__getitem__)

    def ticks(self, style: int) -> Array:
        """For each note."""
        path = self._paths[style]
        for _ in range(0 if self._is_exact else _ROUNDS):
            (path,) = self._search(self._prior(style, path)[None], self._manner(path))[1]
        return self._ticks[np.arange(len(path)), path][self._onset_of]

    def _prior(self, style: int, path: Array) -> Array:
        if not self._settings.borrowed:
            return log_prior(self._kind)[style]
        beat, place = (column[np.arange(len(path)), path] for column in (self._beat, self._place))
        steps = step_index(beat[:-1], place[:-1], beat[1:], place[1:], self._roles)
        return adapted(log_prior(self._kind)[style], steps, self._settings.borrowed)

    def _manner(self, path: Array) -> _Manner:
        """From the delays of a reading's onsets. Few leave it near the guess."""
        settings, chosen = self._settings, (np.arange(len(path)), path)
        delays_s, is_between = self._delays_s[chosen], self._is_between[chosen]
        lateness_s = float(np.median(delays_s)) * len(path) / (len(path) + settings.guess_weight)
        errors_s = delays_s - lateness_s
        errors_s[1:] -= settings.carried * (np.diff(self._beat[chosen]) == 0) * errors_s[:-1]
        deviations_s = 1.25 * np.minimum(np.abs(errors_s), 3 * self._guess.looseness_s[is_between])
        sums_s = np.bincount(is_between, deviations_s, 2) + settings.guess_weight * self._guess.looseness_s
        looseness_s = sums_s / (np.bincount(is_between, minlength=2) + settings.guess_weight)
        return _Manner(lateness_s, np.maximum(looseness_s, settings.least_looseness_s))

    def _search(self, table: Array, manner: _Manner) -> tuple[Array, Array]:
        """For some styles at once: their scores, and their choices shaped (styles, onsets)."""
        errors_s = self._delays_s - np.float32(manner.lateness_s)
        looseness_s = manner.looseness_s.astype(np.float32)[self._is_between]
        long_ago = step_index(self._beat[0] - FURTHEST, np.zeros(1, int), self._beat[0], self._place[0], self._roles)
        opening = table[:, long_ago] + self._fit(errors_s[0], looseness_s[0])
        return best_path(opening - self._costs[0], self._steps(table, errors_s, looseness_s))

    def _fit(self, errors_s: Array, looseness_s: Array) -> Array:
        """Against a density of 1 in `TOGETHER_S`."""
        tails = self._settings.tails
        return -(tails + 1) / 2 * np.log1p((errors_s / looseness_s) ** 2 / tails) - np.log(looseness_s / TOGETHER_S)

    def _steps(self, table: Array, errors_s: Array, looseness_s: Array) -> Iterator[Array]:
        """The log-probabilities of going to each choice for an onset from each for the one before."""
        settings = self._settings
        gaps_s, longest_s = np.diff(self.onset_s), 2 * TOGETHER_S if self._is_exact else settings.longest_ornament_s
        ornament_costs = settings.ornament_cost + gaps_s / settings.ornament_s
        ornament_costs += (2 * (gaps_s - longest_s).clip(0) / settings.ornament_s) ** 2
        table = np.pad(table, ((0, 0), (0, 2)))
        table[:, -1] = -np.inf  # for a step backwards; the column before it is for one that goes nowhere
        for first in range(0, len(ornament_costs), _CHUNK):
            stop = min(first + _CHUNK, len(ornament_costs))
            old, new = np.s_[first:stop, None, :], np.s_[first + 1 : stop + 1, :, None]
            index = step_index(self._beat[old], self._place[old], self._beat[new], self._place[new], self._roles)
            in_one_beat = self._beat[old] == self._beat[new]
            stays = in_one_beat & (self._place[old] == self._place[new])
            index[stays] = -2
            index[self._beat[new] < self._beat[old]] = -1
            carried_s = np.float32(settings.carried) * in_one_beat * errors_s[old] if settings.carried else 0
            fit = self._fit(errors_s[new] - carried_s, looseness_s[new])
            fit = np.where(stays, -ornament_costs[first:stop, None, None].astype(np.float32), fit)
            yield from (table.take(index, axis=1) + (fit - self._costs[new])).swapaxes(0, 1)

"""Where a whole part fits the recording best: shifted, stretched or transposed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.decoding.curves import Curves

_FARTHEST_S, _FARTHEST_STRETCHED_S = 30.0, 3.0
_WIDEST_STRETCH = 0.13  # as a logarithm; 48 for 44.1 kHz is 0.085, and two semitones of tape speed 0.116
_MOST_EVENTS, _MOST_STRETCHES = 240, 700  # in a wide search
_COST_OF_A_SECOND = 0.004  # of fit: music repeats itself, and the nearest place is the likeliest
_COST_OF_STRETCHING = 0.06
_NUDGES = np.arange(-4, 5)


class Placing(NamedTuple):
    """What is labelled at `t`, with pitch `p`, sounds at `t * stretch + seconds` with `p + semitones`."""

    seconds: float = 0.0
    semitones: int = 0
    stretch: float = 1.0

    def heard_s(self, labelled_s: Array) -> Array:
        return labelled_s * self.stretch + self.seconds

    def labelled_s(self, heard_s: float) -> float:
        return max((heard_s - self.seconds) / self.stretch, 0.0)


class Fits(NamedTuple):
    """What the mean support of a kind of part means."""

    fair: float  # true labels seldom have less
    good: float  # from here on, no stretch or transposition is looked for


@dataclass(frozen=True)
class Events:
    """A part's events, and the recording's support for them.

    `rows` has, for each transposition that makes sense, each event's row of `sounding`. `onsets` has one row, or the
    same rows; it times the events more finely, as far as they `begin` anything.
    """

    start_s: Array
    end_s: Array
    rows: dict[int, Array]
    sounding: Curves
    onsets: Curves | None = None
    begins: Array | float = 1.0

    def __len__(self) -> int:
        return len(self.start_s)

    def support(self, placing: Placing) -> Array:
        """For each event, the mean probability that it sounds."""
        return self.sounding.means(self.rows[placing.semitones], *map(placing.heard_s, (self.start_s, self.end_s)))

    def fit(self, placing: Placing) -> float:
        return float(self.support(placing).mean())

    def timing(self, semitones: int, start_s: Array, end_s: Array) -> Array:
        """A score for each event at other times, which may have further axes in front."""
        rows = self.rows[semitones]
        scores = self.sounding.means(rows, start_s, end_s)
        if self.onsets:
            rows, reach_s = rows % len(self.onsets.rows), self.onsets.hop_s
            scores = scores + self.begins * self.onsets.means(rows, start_s - reach_s, start_s + reach_s)
        return scores

    def timing_at(self, placing: Placing) -> Array:
        return self.timing(placing.semitones, placing.heard_s(self.start_s), placing.heard_s(self.end_s))


def refined(events: Events, placing: Placing, may_stretch: bool) -> Placing:
    """The best placing nearby, by nudging the first and the last event in ever smaller steps."""
    first_s, length_s = events.start_s[0], max(events.end_s.max() - events.start_s[0], 1.0)
    for step_s in (0.03, 0.008, 0.002):
        nudges_s = step_s * _NUDGES[np.argsort(abs(_NUDGES), kind="stable")]  # of equals, the least wins
        early_s, late_s = (x.ravel() for x in np.meshgrid(nudges_s, nudges_s)) if may_stretch else (nudges_s, nudges_s)
        stretches = placing.stretch + (late_s - early_s) / length_s
        seconds = placing.seconds + early_s - (stretches - placing.stretch) * first_s
        times_s = (np.outer(stretches, time_s) + seconds[:, None] for time_s in (events.start_s, events.end_s))
        best = events.timing(placing.semitones, *times_s).mean(axis=1).argmax()
        placing = Placing(float(seconds[best]), placing.semitones, float(stretches[best]))
    return placing


def cost(placing: Placing) -> float:
    """The fit that a placing must gain to be worth as much as none."""
    return _COST_OF_A_SECOND * abs(placing.seconds) + _COST_OF_STRETCHING * (placing.stretch != 1)


def best_shift(events: Events, semitones: list[int]) -> Placing:
    return _best(events, _FARTHEST_S, (Placing(semitones=steps) for steps in semitones))


def best_stretch(events: Events) -> Placing:
    """A recording that plays at another speed is mostly at another pitch too."""
    step = 2 * events.sounding.hop_s / max(events.end_s.max(), 1.0)
    count = min(int(2 * _WIDEST_STRETCH / step), _MOST_STRETCHES)
    stretches = np.exp(np.linspace(-_WIDEST_STRETCH, _WIDEST_STRETCH, count)).tolist()
    trials = (
        Placing(0.0, semitones, stretch)
        for stretch in stretches
        for semitones in {0, round(-12 * np.log2(stretch))} & events.rows.keys()
    )
    return _best(events, _FARTHEST_STRETCHED_S, trials)


def _best(events: Events, reach_s: float, trials: Iterator[Placing]) -> Placing:
    """Each trial at every shift within reach."""
    curves, some = events.sounding, slice(None, None, -(-len(events) // _MOST_EVENTS))
    reach = round(reach_s / curves.hop_s)
    padded, lags_s = curves.padded(reach), curves.hop_s * np.arange(-reach, reach + 1)
    best, best_fit = Placing(), -np.inf
    for trial in trials:
        spans_s = (trial.heard_s(time_s[some]) for time_s in (events.start_s, events.end_s))
        fits = curves.by_lag(padded, events.rows[trial.semitones][some], *spans_s) - _COST_OF_A_SECOND * abs(lags_s)
        if fits.max() > best_fit:
            best, best_fit = trial._replace(seconds=float(lags_s[fits.argmax()])), fits.max()
    return best

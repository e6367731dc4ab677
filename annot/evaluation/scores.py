"""What every metric returns."""

from __future__ import annotations

import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field


@dataclass
class Scores:
    """Measures by name. In a summary over tracks each counts once, unless `weights` says otherwise.

    A measure with nothing to judge is left out, so that a right answer never scores 0.
    """

    values: dict[str, float] = field(default_factory=dict)
    weights: dict[str, float] = field(default_factory=dict)

    def __or__(self, other: Scores) -> Scores:
        return Scores(self.values | other.values, self.weights | other.weights)

    def without(self, is_left_out: Callable[[str], object]) -> Scores:
        return Scores({name: value for name, value in self.values.items() if not is_left_out(name)}, self.weights)

    def only(self, names: Iterable[str]) -> Scores:
        """In that order."""
        return Scores({name: self.values[name] for name in names if name in self.values}, self.weights)

    @classmethod
    def mean(cls, several: Sequence[Scores]) -> Scores:
        """Each measure over those that have it."""
        if len(several) == 1:
            return several[0]
        return cls(_means([scores.values for scores in several]), _means([scores.weights for scores in several]))


def _means(tables: list[dict[str, float]]) -> dict[str, float]:
    names = dict.fromkeys(name for table in sorted(tables, key=len, reverse=True) for name in table)
    return {name: statistics.fmean(table[name] for table in tables if name in table) for name in names}


def share(part: float, whole: float) -> float:
    """0 where there is nothing to share, as in mir_eval."""
    return float(part / whole) if whole else 0.0


def harmonic_mean(a: float, b: float) -> float:
    return share(2 * a * b, a + b)

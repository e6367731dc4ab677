"""What every metric returns."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass
class Scores:
    """Measures by name. In a summary over tracks each counts once, unless `weights` says otherwise."""

    values: dict[str, float] = field(default_factory=dict)
    weights: dict[str, float] = field(default_factory=dict)

    def __or__(self, other: Scores) -> Scores:
        return Scores(self.values | other.values, self.weights | other.weights)


def share(part: float, whole: float) -> float:
    """0 where there is nothing to share, as in mir_eval."""
    return float(part / whole) if whole else 0.0


def harmonic_mean(a: float, b: float) -> float:
    return share(2 * a * b, a + b)

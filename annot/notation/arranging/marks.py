"""Tempo marks and dynamics: one at the start, and another wherever the music changes and stays changed."""

from __future__ import annotations

import itertools

import numpy as np

from annot.annotations import Array, Notes
from annot.notation.arranging.paths import best_path
from annot.notation.score import TICKS, Bar

_CHANGE = 0.08  # as a share of the tempo
_RUBATO = 5.0  # times the usual change from bar to bar, that a new tempo must differ by
_FEWEST_BARS = 4
_VELOCITIES = {"pp": 34, "p": 47, "mf": 64, "f": 80, "ff": 96}
_DYNAMIC_COST = 450.0  # of a mark, in squared velocities over bars


def add_tempi(bars: list[Bar]) -> None:
    tempi = np.array([60 * bar.ticks / TICKS / (bar.end_s - bar.start_s) for bar in bars])
    units = [bar.metre.beat_quarters for bar in bars]
    in_quarters = tempi * np.array(units, float)
    unsteadiness = np.median(np.abs(np.diff(np.log(in_quarters)))) if len(bars) > 1 else 0
    change = max(_CHANGE, _RUBATO * unsteadiness)
    fewest = _FEWEST_BARS if change == _CHANGE else 2 * _FEWEST_BARS
    starts = [0]
    for bar in range(fewest, len(bars) - fewest + 1):
        if bar - starts[-1] < fewest:
            continue
        changes = np.log(in_quarters[bar : bar + fewest] / np.median(in_quarters[starts[-1] : bar][:16]))
        if changes.min() > change or changes.max() < -change:
            starts.append(bar)
    for start, stop in itertools.pairwise([*starts, len(bars)]):
        bars[start].tempo = max(round(_prevailing(in_quarters[start:stop], change) / units[start]), 1)


def _prevailing(tempi: Array, change: float) -> float:
    middle = np.quantile(tempi, 0.5, method="lower")
    return float(tempi[np.abs(tempi / middle - 1) < change].mean())


def add_dynamics(bars: list[Bar], notes: Notes) -> None:
    """For notes in order, if they differ in loudness."""
    notes = notes.select(np.isfinite(notes.level))
    if not len(notes) or np.ptp(notes.level) < 0.05:
        return
    spans = np.searchsorted(notes.onset_s, [(bar.start_s - 0.05, bar.end_s - 0.05) for bar in bars])
    heard = [(bar, 127 * notes.level[first:stop].mean()) for bar, (first, stop) in zip(bars, spans) if stop > first]
    names, velocities = list(_VELOCITIES), np.array(list(_VELOCITIES.values()))[:, None]
    change_costs = _DYNAMIC_COST * (1 - np.eye(len(names)))
    _, path = best_path(np.zeros(len(names)), (-change_costs - (velocities - mean) ** 2 for _, mean in heard))
    for (bar, _), before, now in zip(heard, [-1, *path[1:]], path[1:]):
        bar.dynamic = names[now] if now != before else None

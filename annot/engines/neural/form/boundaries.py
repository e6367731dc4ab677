"""The bar lines at which sections start: where the sound changes and repeats begin or end, at likely lengths."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.engines.neural.form.bars import Bars, along_diagonals
from annot.engines.neural.form.priors import length_scores
from annot.engines.neural.form.settings import Form

_PHRASE_S = 8.0
_SHORTEST_S, _LONGEST_BARS = 3.0, 64
_EDGE_WEIGHT = 0.4  # of the length of the first and last sections, which are often short


def _sides(rows: Array, reach: int) -> tuple[Array, Array]:
    """At the start of each bar, the means of the rows before and after it."""
    totals, at = np.cumsum(np.insert(rows, 0, 0, axis=0), axis=0), np.arange(len(rows))
    first, stop = (at - reach).clip(0), (at + reach).clip(max=len(rows))
    after = (totals[stop] - totals[at]) / (stop - at)[:, None]
    before = (totals[at] - totals[first]) / (at - first).clip(1)[:, None]
    before[0] = after[0]
    return before, after


def _change(rows: Array, reach: int) -> Array:
    return np.linalg.norm(np.subtract(*_sides(rows, reach)), axis=1)


def _standing_out(cue: Array, reach: int) -> Array:
    """Above its surroundings, in standard deviations."""
    before, after = _sides(cue[:, None], reach)
    raised = cue - 0.35 * (before + after)[:, 0]
    return ((raised - np.median(raised)) / (raised.std() + 1e-6)).clip(-1.5, 3)


def _repeats(bars: Bars, offsets: range) -> Array:
    """From 0 to 1: whether some bars from or before each bar are heard again at each other."""
    runs = along_diagonals(bars.likeness, offsets)
    np.fill_diagonal(runs, 0)
    clear = max(float(np.quantile(runs.max(axis=1), 0.6)), 0.3)
    return ((runs / clear - 0.35) / 0.65).clip(0, 1)


def strengths(bars: Bars, settings: Form) -> Array:
    """For the start of each bar, the log odds that a section starts there."""
    phrase = int(np.clip(round(_PHRASE_S / np.median(np.diff(bars.lines_s)) / 2) * 2, 2, 8))
    ahead, behind = _repeats(bars, range(phrase)), _repeats(bars, range(-phrase, 0))
    breath = 1 - np.roll(bars.melody[:, 2:7].mean(axis=1), 1) + bars.melody[:, 2:].mean(axis=1)
    cues = [
        (settings.sound_change_weight, _change(bars.sound, phrase) + _change(bars.sound, phrase // 2)),
        (settings.content_change_weight, _change(bars.content, phrase)),
        (settings.repeat_edge_weight, np.linalg.norm(ahead - behind, axis=1)),
        (settings.voice_change_weight, _change(bars.singing[:, None], phrase)),
        (settings.breath_weight, breath),
    ]
    own = sum(weight * _standing_out(cue, phrase) for weight, cue in cues)
    echoes = settings.echo_weight * np.maximum(ahead, behind) ** 2
    echoes[:, 0] = 0
    echoes /= np.maximum(echoes.sum(axis=1, keepdims=True), 1)
    return (own + echoes @ own) / (1 + echoes.sum(axis=1)) - settings.boundary_cost


def find_boundaries(bars: Bars, settings: Form) -> list[int]:
    """Indices of bar lines, with the first and the last."""
    count, gains = len(bars), np.append(strengths(bars, settings), 0)
    best, previous = np.zeros(count + 1), np.zeros(count + 1, int)
    for stop in range(1, count + 1):
        firsts = np.arange(max(stop - _LONGEST_BARS, 0), stop)
        seconds, lengths = bars.lines_s[stop] - bars.lines_s[firsts], stop - firsts
        fits = settings.length_weight * length_scores(seconds)
        fits += settings.four_bars_bonus * (lengths % 4 == 0) - settings.odd_bars_cost * (lengths % 2)
        fits[(firsts == 0) | (stop == count)] *= _EDGE_WEIGHT
        totals = np.where(seconds < _SHORTEST_S, -1e3, fits) + best[firsts]
        best[stop], previous[stop] = totals.max() + gains[stop], firsts[totals.argmax()]
    edges = [count]
    while edges[-1]:
        edges.append(int(previous[edges[-1]]))
    return edges[::-1]

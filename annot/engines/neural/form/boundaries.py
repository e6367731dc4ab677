"""The bar lines at which sections start: where the sound changes and repeats begin or end, at likely lengths."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.engines.neural.form.bars import Bars, along_diagonals
from annot.engines.neural.form.priors import length_scores
from annot.engines.neural.form.settings import FormSettings
from annot.engines.neural.form.words import Words

_PHRASE_S = 8.0
_USUAL_LINE_START = 0.7  # a weaker one counts against a boundary
_AROUND = range(-2, 4)  # bars from a bar line that a repeat must share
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


def _raised(cue: Array, reach: int, share: float = 1.0) -> Array:
    """Above a share of its surroundings."""
    before, after = _sides(cue[:, None], reach)
    return cue - share * (before + after)[:, 0] / 2


def _standing_out(cue: Array, reach: int) -> Array:
    """The same, in standard deviations."""
    raised = _raised(cue, reach, share=0.7)
    return ((raised - np.median(raised)) / (raised.std() + 1e-6)).clip(-1.5, 3)


def _repeats(bars: Bars, offsets: range) -> Array:
    """From 0 to 1: whether some bars from or before each bar are heard again at each other."""
    runs = along_diagonals(bars.likeness, offsets)
    np.fill_diagonal(runs, 0)
    clear = max(float(np.quantile(runs.max(axis=1), 0.6)), 0.3)
    return ((runs / clear - 0.35) / 0.65).clip(0, 1)


def _by_the_music(bars: Bars, settings: FormSettings) -> Array:
    phrase = int(np.clip(round(_PHRASE_S / np.median(np.diff(bars.lines_s)) / 2) * 2, 2, 8))
    half, melody = phrase // 2, bars.melody.mean(axis=1)
    ahead = {reach: _repeats(bars, range(reach)) for reach in {1, half, 2 * phrase}}
    behind = {reach: _repeats(bars, range(-reach, 0)) for reach in ahead}
    breath = bars.melody[:, 2:].mean(axis=1) - np.roll(bars.melody[:, 2:7].mean(axis=1), 1)
    odds = (
        settings.sound_change_weight * _standing_out(_change(bars.sound, 1), phrase)
        + settings.repeat_edge_weight * _standing_out(np.linalg.norm(ahead[1] - behind[1], axis=1), phrase)
        + settings.breath_weight * _standing_out(1 + breath, phrase)
        + settings.melody_change_weight * _raised(_change(melody[:, None], half), phrase)
        + settings.melody_ahead_weight * _raised(np.roll(melody, -1), phrase)
    )
    for reach, weight in zip((1, half, 2 * phrase), settings.repeat_start_weights):
        odds += weight * _raised((ahead[reach] - behind[reach]).max(axis=1), phrase)
    return odds


def _by_the_words(words: Words, settings: FormSettings) -> Array:
    return (
        settings.line_start_weight * (words.line_start - _USUAL_LINE_START)
        + settings.break_weight * words.break_edge
        + settings.refrain_weight * words.refrain_edge
    )


def strengths(bars: Bars, settings: FormSettings) -> Array:
    """For the start of each bar, the log odds that a section starts there. A passage's repeats are cut alike."""
    odds = _by_the_music(bars, settings)
    if bars.words:
        odds += _by_the_words(bars.words, settings)
    alike = settings.pooling_weight * _repeats(bars, _AROUND) ** 3
    alike[:, 0] = 0  # the first bar has nothing before it to differ from
    pooled = (odds + alike @ odds) / (1 + alike.sum(axis=1))
    if bars.words:
        pooled += settings.stanza_weight * bars.words.stanza_start - settings.in_stanza_cost * bars.words.in_stanza
    return pooled - settings.boundary_cost


def find_boundaries(bars: Bars, odds: Array, settings: FormSettings) -> list[int]:
    """Indices of bar lines, with the first and the last. `odds` are the bars' `strengths`."""
    count, gains = len(bars), np.append(odds, 0)
    best, previous = np.zeros(count + 1), np.zeros(count + 1, int)
    between = bars.likeness - np.diag(bars.likeness.diagonal())
    sums = np.pad(between, (1, 0)).cumsum(axis=0).cumsum(axis=1)
    for stop in range(1, count + 1):
        firsts = np.arange(max(stop - _LONGEST_BARS, 0), stop)
        seconds, lengths = bars.lines_s[stop] - bars.lines_s[firsts], stop - firsts
        fits = length_scores(seconds)
        fits += settings.four_bars_bonus * (lengths % 4 == 0) - settings.odd_bars_cost * (lengths % 2)
        fits[(firsts == 0) | (stop == count)] *= _EDGE_WEIGHT
        within = sums[stop, stop] - 2 * sums[firsts, stop] + sums[firsts, firsts]
        fits += settings.coherence_weight * within / lengths
        totals = np.where(seconds < _SHORTEST_S, -1e3, fits) + best[firsts]
        best[stop], previous[stop] = totals.max() + gains[stop], firsts[totals.argmax()]
    edges = [count]
    while edges[-1]:
        edges.append(int(previous[edges[-1]]))
    return edges[::-1]

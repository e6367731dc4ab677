"""Which sections are of one kind, and which bars have the same chords."""

from __future__ import annotations

import itertools

import numpy as np

from annot.annotations import Array
from annot.engines.neural.form.bars import Bars
from annot.engines.neural.form.settings import FormSettings

_OVERHANG = 2  # bars by which two sections of a kind may be out of step
_FEWEST_BARS = 3  # that show a repeat


def likeness(matrix: Array, a: range, b: range) -> float:
    """Where the shorter fits best into the longer. What it leaves uncovered counts a little against it."""
    block = matrix[a.start : a.stop, b.start : b.stop]
    shorter, longer = sorted(block.shape)
    block = block if len(block) == shorter else block.T
    best = max(np.trace(block, offset) for offset in range(-_OVERHANG, longer - shorter + _OVERHANG + 1))
    return float(best / (0.75 * shorter + 0.25 * longer))


def _kinship(bars: Bars, a: range, b: range, settings: FormSettings) -> float:
    """The same words join two sections, and words that come back part one from another whose words do not."""
    by_the_music = likeness(bars.likeness, a, b)
    if not bars.words:
        return by_the_music
    contrast = abs(bars.words.returning_share(a) - bars.words.returning_share(b))
    return (
        by_the_music
        + settings.same_words_weight * likeness(bars.words.sameness, a, b)
        - settings.contrast_weight * contrast
    )


def group(bars: Bars, spans: list[range], settings: FormSettings, most: int | None = None) -> Array:
    """The kind of each section, numbered as they appear, by average linkage."""
    alike = np.zeros((len(spans), len(spans)))
    for a, b in itertools.combinations(range(len(spans)), 2):
        alike[a, b] = alike[b, a] = _kinship(bars, spans[a], spans[b], settings)
    members = np.eye(len(spans))
    while len(members) > 1:
        shares = members / members.sum(axis=1, keepdims=True)
        between = shares @ alike @ shares.T + np.where(np.tri(len(members)), -np.inf, 0)
        if between.max() < settings.same_section and len(members) <= (most or len(spans)):
            break
        earlier, later = np.unravel_index(between.argmax(), between.shape)
        members[earlier] += members[later]
        members = np.delete(members, later, axis=0)
    return members.argmax(axis=0)


def first_times(bars: Bars, spans: list[range], settings: FormSettings) -> Array:
    """For each bar, the earliest that it repeats, by way of the earlier stretch that its section is most like."""
    first_time = np.arange(len(bars))
    for span in spans:
        if len(span) < _FEWEST_BARS or span.start < len(span):
            continue
        own = np.arange(span.start, span.stop)
        earlier = own - np.arange(len(span), span.start + 1)[:, None]
        chords, overall = bars.harmony[own, earlier].mean(axis=1), bars.likeness[own, earlier].mean(axis=1)
        if chords[best := (chords + overall).argmax()] > settings.same_chords:
            first_time[own] = first_time[earlier[best]]
    return first_time

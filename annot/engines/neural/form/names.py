"""Names for sections: a song's by their order and their sound, and letters for other music."""

from __future__ import annotations

import itertools
import string
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.annotations.sections import SONG_NAMES
from annot.engines.neural.form.bars import Bars
from annot.engines.neural.form.priors import ENDS, following, length_scores
from annot.engines.neural.form.repeats import group, likeness
from annot.engines.neural.form.settings import FormSettings
from annot.engines.neural.form.words import Words

_INTRO, _VERSE, _PRECHORUS, _CHORUS, _BRIDGE, _INSTRUMENTAL, _OUTRO = range(len(SONG_NAMES))
_MOST_KINDS = 6  # of sung sections; every way to name them is tried
_EARLY = 0.35  # of the song


def letters(kinds: Array) -> list[str]:
    """After Z come AA, BB, and so on."""
    return [string.ascii_uppercase[kind % 26] * (1 + kind // 26) for kind in kinds.tolist()]


def _standardised(values: list[float], least_spread: float) -> Array:
    return (np.array(values) - np.mean(values)) / (np.std(values) + least_spread)


def _as_a_chorus(bars: Bars, spans: list[range], kinds: Array, settings: FormSettings) -> Array:
    """A chorus is louder and higher than a verse, and comes back with the same words."""

    def exactness(span: range, kind: int) -> float:
        others = [other for other, its in zip(spans, kinds) if its == kind and other != span]
        return max((likeness(bars.exactness, span, other) for other in others), default=0.0)

    heights = [np.average(bars.height[span], weights=bars.singing[span] + 1e-6) for span in spans]
    return (
        settings.loud_chorus_weight * _standardised([bars.loudness[span].mean() for span in spans], 0.03)
        + settings.high_chorus_weight * _standardised(heights, 0.5)
        + settings.exact_chorus_weight * _standardised(list(map(exactness, spans, kinds)), 0.05)
    )


def _words_return(words: Words, spans: list[range]) -> Array:
    """Above 0 for a section whose words come back more than is usual in this song."""
    shares = np.array([words.returning_share(span) for span in spans])
    return shares - (shares.min() + shares.max()) / 2


def _namings(kinds: Array, sung: Array, count: int, may_sing_an_intro: bool) -> tuple[Array, Array]:
    """Every way to name the kinds of the `sung` sections, and what that calls each of all the sections."""
    choices = [[_VERSE, _PRECHORUS, _CHORUS, _BRIDGE] for _ in range(kinds.max() + 1)]
    if may_sing_an_intro and np.sum(kinds == kinds[0]) == 1:
        choices[kinds[0]].append(_INTRO)
    if (kinds[np.argmax(kinds == kinds[-1]) :] == kinds[-1]).all():
        choices[kinds[-1]].append(_OUTRO)
    of_kinds = np.array(list(itertools.product(*choices)))
    names = np.full((len(of_kinds), count), _INSTRUMENTAL)
    names[:, : sung[0]], names[:, sung[-1] + 1 :], names[:, sung] = _INTRO, _OUTRO, of_kinds[:, kinds]
    return of_kinds, names


def _order_scores(names: Array, goes_on: Array, seconds: Array, settings: FormSettings) -> Array:
    """By which section follows which, and by how long each lasts with those that go on from it."""
    whole = np.pad(names, ((0, 0), (1, 1)), constant_values=ENDS)
    steps = following()[whole[:, :-1], whole[:, 1:]]
    scores = np.where(goes_on, -settings.joining_cost, steps[:, :-1]).sum(axis=1) + steps[:, -1]
    lasts_s = np.zeros(len(names))
    for section in reversed(range(len(seconds))):
        lasts_s += seconds[section]
        scores += length_scores(lasts_s, names[:, section]) * ~goes_on[:, section]
        lasts_s *= goes_on[:, section]
    return scores


class Naming(NamedTuple):
    """The best names, and (bars, `SONG_NAMES`) probabilities over all ways to name the same sections."""

    sections: list[tuple[range, str]]
    belief: Array


def song_names(bars: Bars, spans: list[range], settings: FormSettings) -> Naming:
    """Neighbours of one name become one section, unless they are of one kind: then it is a repeat."""
    sung = bars.sung(spans, settings)
    sung_spans = [spans[section] for section in sung]
    kinds = group(bars, sung_spans, settings, _MOST_KINDS)
    of_kinds, names = _namings(kinds, sung, len(spans), may_sing_an_intro=not bars.words)
    repeats = np.zeros(len(spans), bool)
    repeats[sung[1:]] = np.diff(kinds) == 0
    goes_on = (np.diff(names, axis=1, prepend=-1) == 0) & ~(repeats & (names != _OUTRO))
    starts_s = bars.lines_s[[*(span.start for span in spans), len(bars)]]
    is_early = (starts_s[:-1] - starts_s[0]) < _EARLY * np.ptp(starts_s)
    namesakes = (np.diff(np.sort(of_kinds, axis=1), axis=1) == 0).sum(axis=1)
    chorus_or_verse = (names[:, sung] == _CHORUS).astype(float) - (names[:, sung] == _VERSE)
    scores = _order_scores(names, goes_on, np.diff(starts_s), settings) - settings.namesake_cost * namesakes
    scores += chorus_or_verse @ _as_a_chorus(bars, sung_spans, kinds, settings)
    if bars.words:
        scores += settings.returning_chorus_weight * (names[:, sung] == _CHORUS) @ _words_return(bars.words, sung_spans)
    scores -= settings.early_bridge_cost * ((names == _BRIDGE) & is_early).any(axis=1)
    best = scores.argmax()
    firsts = np.flatnonzero(~goes_on[best])
    edges = [*(spans[first].start for first in firsts), len(bars)]
    sections = [(range(*span), SONG_NAMES[name]) for span, name in zip(itertools.pairwise(edges), names[best, firsts])]
    weights = np.exp((scores - scores[best]) / settings.naming_temperature)
    belief = np.array([np.bincount(column, weights, len(SONG_NAMES)) for column in names.T]) / weights.sum()
    return Naming(sections, np.repeat(belief, list(map(len, spans)), axis=0))

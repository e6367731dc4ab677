"""The form of a piece: its sections, their names, and which bars repeat which."""

from __future__ import annotations

import itertools
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Lyrics, Segments
from annot.annotations.sections import SONG_NAMES
from annot.engines.neural.activations import FormActivations
from annot.engines.neural.form.bars import Bars, describe, form_cues
from annot.engines.neural.form.boundaries import find_boundaries, strengths
from annot.engines.neural.form.headings import renamed
from annot.engines.neural.form.names import letters, song_names
from annot.engines.neural.form.repeats import first_times, group
from annot.engines.neural.form.settings import FormSettings
from annot.engines.neural.form.words import describe_words
from annot.engines.neural.inputs import HOP_S, SLOW

__all__ = ["FormSettings", "Repeats", "form_cues", "read_form"]

_SHORTEST_PIECE_S, _FEWEST_BARS = 45.0, 12  # for more than one section
_LONGEST_PIECE_S, _MOST_BARS = 600.0, 500  # a longer recording is taken for several pieces
_LOOP_BARS, _LOOP_LIKENESS = 4, 0.85
_OTHER_LEANS = (-0.8, 0.8)  # log odds


class Repeats(NamedTuple):
    """`first_time` is, for each bar, the earliest one that has its chords."""

    bar_lines_s: Array = np.zeros(1)
    first_time: Array = np.zeros(0, int)


class _Section(NamedTuple):
    span: range
    name: str
    confidence: float


def _pieces(bar_lines_s: Array, level: Array, first: int, stop: int) -> list[range]:
    """A long recording is cut where it is quietest, until the pieces are short."""
    if stop - first <= _MOST_BARS and bar_lines_s[stop] - bar_lines_s[first] <= _LONGEST_PIECE_S:
        return [range(first, stop)]
    if stop - first < 4 * _FEWEST_BARS:
        return [range(first, stop)]
    cut = first + 2 * _FEWEST_BARS + int(level[first + 2 * _FEWEST_BARS - 1 : stop - 2 * _FEWEST_BARS].argmin())
    return _pieces(bar_lines_s, level, first, cut) + _pieces(bar_lines_s, level, cut, stop)


def _has_form(bars: Bars) -> bool:
    """Not if it is short, or one short loop throughout."""
    if len(bars) < _FEWEST_BARS or bars.lines_s[-1] - bars.lines_s[0] < _SHORTEST_PIECE_S:
        return False
    return all(np.quantile(bars.sameness(lag), 0.1) < _LOOP_LIKENESS for lag in range(1, _LOOP_BARS + 1))


def _spans(edges: list[int]) -> list[range]:
    return list(itertools.starmap(range, itertools.pairwise(edges)))


def _song_sections(bars: Bars, spans: list[range], odds: Array, settings: FormSettings) -> list[_Section]:
    """A name is as sure as the ways to name the song agree on it, also when it is cut more or less finely."""
    named, belief = song_names(bars, spans, settings)
    other_cuts = (_spans(find_boundaries(bars, odds + lean, settings)) for lean in _OTHER_LEANS)
    belief = np.mean([belief, *(song_names(bars, cut, settings).belief for cut in other_cuts)], axis=0)
    return [
        _Section(span, name, settings.best_confidence * belief[span, SONG_NAMES.index(name)].mean())
        for span, name in named
    ]


def _lettered(sections: list[_Section], bars: Bars, letters_used: int, settings: FormSettings) -> list[_Section]:
    """With no words to go by, a wrong name is worse than none. All sections of a name keep or lose it together."""
    confidences = defaultdict(list)
    for section in sections:
        confidences[section.name].append(section.confidence)
    least = 0 if bars.words else settings.least_confidence
    sure = {name for name, each in confidences.items() if np.mean(each) >= least}
    doubtful = [section.span for section in sections if section.name not in sure]
    names = iter(letters(letters_used + group(bars, doubtful, settings)) if doubtful else ())
    return [section if section.name in sure else section._replace(name=next(names)) for section in sections]


def read_form(
    heard: FormActivations,
    triads: Array,
    downbeats_s: Array,
    settings: FormSettings,
    lyrics: Lyrics = Lyrics(),
    stanzas: Segments = Segments(),
) -> tuple[Segments, Repeats]:
    end_s = len(triads) * SLOW * HOP_S
    inner_s = downbeats_s[(downbeats_s > 0.25) & (downbeats_s < end_s - 0.25)]
    lines_s = np.concatenate([[0], inner_s, [end_s]])
    quietest = np.minimum.reduceat(heard.loudness, (lines_s[:-1] / (SLOW * HOP_S)).astype(int))
    rows, first_time = list[tuple[float, str, float]](), np.arange(len(quietest))
    for piece in _pieces(lines_s, quietest, 0, len(quietest)):
        bars = describe(heard, triads, lines_s[piece.start : piece.stop + 1], settings)
        bars = replace(bars, words=describe_words(lyrics, stanzas, bars.lines_s))
        spans = [range(len(bars))]
        if _has_form(bars):
            odds = strengths(bars, settings)
            spans = _spans(find_boundaries(bars, odds, settings))
        if len(spans) > 1 and bars.is_a_song(settings):
            sections = _song_sections(bars, spans, odds, settings)
        else:
            sections = [_Section(span, "", np.nan) for span in spans]  # never sure, so all get letters
        sections = _lettered(sections, bars, len({name for _, name, _ in rows if name.isupper()}), settings)
        rows += [(bars.lines_s[span.start], name, confidence) for span, name, confidence in sections]
        first_time[piece] = piece.start + first_times(bars, spans, settings)
    starts_s, names, confidence = zip(*rows)
    found = Segments(starts_s, [*starts_s[1:], np.inf], names, np.round(confidence, 3))
    return renamed(found, stanzas, downbeats_s), Repeats(lines_s, first_time)

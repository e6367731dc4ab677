"""The form of a piece: its sections, their names, and which bars repeat which."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Segments
from annot.engines.neural.activations import FormActivations
from annot.engines.neural.form.bars import Bars, describe, form_cues
from annot.engines.neural.form.boundaries import find_boundaries
from annot.engines.neural.form.names import letters, song_names
from annot.engines.neural.form.repeats import first_times, group
from annot.engines.neural.form.settings import FormSettings
from annot.engines.neural.inputs import HOP_S, SLOW

__all__ = ["FormSettings", "Repeats", "form_cues", "read_form"]

_SHORTEST_PIECE_S, _FEWEST_BARS = 45.0, 12  # for more than one section
_LONGEST_PIECE_S, _MOST_BARS = 600.0, 500  # a longer recording is taken for several pieces
_LOOP_BARS, _LOOP_LIKENESS = 4, 0.85


class Repeats(NamedTuple):
    """`first_time` is, for each bar, the earliest one that has its chords."""

    bar_lines_s: Array = np.zeros(1)
    first_time: Array = np.zeros(0, int)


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


def _named(bars: Bars, spans: list[range], letters_used: int, settings: FormSettings) -> list[tuple[range, str]]:
    if len(spans) > 1 and bars.is_a_song(settings):
        return song_names(bars, spans, settings)
    return list(zip(spans, letters(letters_used + group(bars, spans, settings))))


def read_form(
    heard: FormActivations, triads: Array, downbeats_s: Array, settings: FormSettings
) -> tuple[Segments, Repeats]:
    end_s = len(triads) * SLOW * HOP_S
    inner_s = downbeats_s[(downbeats_s > 0.25) & (downbeats_s < end_s - 0.25)]
    lines_s = np.concatenate([[0], inner_s, [end_s]])
    quietest = np.minimum.reduceat(heard.loudness, (lines_s[:-1] / (SLOW * HOP_S)).astype(int))
    starts_s, labels, first_time = list[float](), list[str](), np.arange(len(quietest))
    for piece in _pieces(lines_s, quietest, 0, len(quietest)):
        bars = describe(heard, triads, lines_s[piece.start : piece.stop + 1], settings)
        edges = find_boundaries(bars, settings) if _has_form(bars) else [0, len(bars)]
        spans = list(itertools.starmap(range, itertools.pairwise(edges)))
        for span, label in _named(bars, spans, len({label for label in labels if label.isupper()}), settings):
            starts_s.append(bars.lines_s[span.start])
            labels.append(label)
        first_time[piece] = piece.start + first_times(bars, spans, settings)
    return Segments(starts_s, [*starts_s[1:], np.inf], labels), Repeats(lines_s, first_time)

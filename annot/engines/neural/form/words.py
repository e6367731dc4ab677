"""What the words say of the form: where lines start, where the singer rests, and which words come back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from annot.annotations import Array, Lyrics, Segments
from annot.decoding.runs import true_spans

_RUN = 3  # words in a row that must come back
_FAR_S = 20.0  # words that come back sooner are repeated within their section
_RETURNING_LINE, _REFRAIN_WORDS = 0.75, 10  # the share of its words that come back; the fewest in a refrain
_PICK_UP, _LATE_START = 0.75, 0.6  # bars by which a line may start before or after the bar line that it belongs to
_BREAK_BARS = 3.5  # without words, which make a section of their own
_TAIL = 0.6  # of a bar, into which a line's last word may reach


@dataclass(frozen=True)
class Words:
    """A row for each bar. `sameness` has a column for each too."""

    sameness: Array
    count: Array
    returning: Array  # how many of them come back elsewhere
    lines: Array  # how many have their middle here
    line_start: Array  # from 0 to 1: how well a line starts at the bar's start, and after how long a breath
    stanza_start: Array
    in_stanza: Array  # its start lies well within one
    refrain_edge: Array  # a passage of lines that come back starts or ends here
    break_edge: Array  # a long rest starts or ends here

    def returning_share(self, span: range) -> float:
        return float(self.returning[span].sum() / max(self.count[span].sum(), 1))


def _runs(lyrics: Lyrics) -> Array:
    """For each word, a number for it with its neighbours, whatever their case and punctuation."""
    plain = ["".join(filter(str.isalnum, word.casefold())) for word in lyrics.labels]
    numbers: dict[tuple[str, ...], int] = {}
    firsts = (np.arange(len(plain)) - _RUN // 2).clip(0, max(len(plain) - _RUN, 0))
    return np.array([numbers.setdefault(tuple(plain[first : first + _RUN]), len(numbers)) for first in firsts])


def _comes_back(runs: Array, start_s: Array) -> Array:
    """A word counts if it is in any run that does."""
    first_s, last_s = np.full(runs.max() + 1, np.inf), np.zeros(runs.max() + 1)
    np.minimum.at(first_s, runs, start_s)
    np.maximum.at(last_s, runs, start_s)
    is_in_a_run = np.pad((last_s - first_s)[runs] > _FAR_S, _RUN // 2)
    return np.convolve(is_in_a_run, np.ones(_RUN), "valid") > 0


def _refrain_edges(comes_back: Array, lines: list[range]) -> Array:
    """The lines that start a passage whose lines all come back, and those that follow one."""
    returns = np.array([comes_back[line].mean() >= _RETURNING_LINE for line in lines])
    refrains = [
        span for span in true_spans(returns) if lines[span[1] - 1].stop - lines[span[0]].start >= _REFRAIN_WORDS
    ]
    return np.array([line for span in refrains for line in span if line < len(lines)], int)


def _sameness(runs: Array, bar: Array, bars: int) -> Array:
    sung = np.zeros((bars, runs.max() + 1), np.float32)
    np.add.at(sung, (bar, runs), 1)
    sung /= np.linalg.norm(sung, axis=1, keepdims=True).clip(1)
    return sung @ sung.T


def _starting_near(starts: Array, strength: Array | float, bars: int) -> Array:
    after = starts - np.arange(bars)[:, None]
    nearness = 1.5 - np.maximum(after / _LATE_START, -after / _PICK_UP)
    return (nearness.clip(0, 1) * strength).max(axis=1, initial=0)


def describe_words(lyrics: Lyrics, stanzas: Segments, lines_s: Array) -> Words | None:
    """None if the bars between `lines_s` have no words. A text that is all one stanza says nothing of them."""
    lyrics = lyrics.select((lyrics.start_s >= lines_s[0]) & (lyrics.start_s < lines_s[-1]))
    if not lyrics:
        return None
    bars = len(lines_s) - 1

    def in_bars(time_s: Array) -> Array:
        return np.interp(time_s, lines_s, np.arange(bars + 1))

    def by_bar(place: Array, weights: Array | None = None) -> Array:
        return np.bincount(place.astype(int), weights, bars)[:bars]

    runs, start, lines = _runs(lyrics), in_bars(lyrics.start_s), lyrics.lines()
    comes_back = _comes_back(runs, lyrics.start_s)
    first_words, last_words = np.transpose([(line[0], line[-1]) for line in lines])
    firsts, lasts = start[first_words], start[last_words]
    breaths = firsts - np.append(-np.inf, lasts[:-1])
    before_a_break = np.append(breaths[1:], bars - lasts[-1]) > _BREAK_BARS
    stanzas = stanzas.clipped(lines_s[0], lines_s[-1]) if len(stanzas) > 1 else Segments()
    stanza_firsts, stanza_lasts, bar = in_bars(stanzas.start_s), in_bars(stanzas.end_s), np.arange(bars)[:, None]
    return Words(
        sameness=_sameness(runs, start.astype(int), bars),
        count=by_bar(start),
        returning=by_bar(start, comes_back),
        lines=by_bar((firsts + lasts) / 2),
        line_start=_starting_near(firsts, np.sqrt(breaths.clip(max=1)), bars),
        stanza_start=_starting_near(stanza_firsts, 1, bars),
        in_stanza=((stanza_firsts + 1 < bar) & (bar < stanza_lasts - 1)).sum(axis=1),
        refrain_edge=_starting_near(firsts[_refrain_edges(comes_back, lines)], 1, bars),
        break_edge=np.maximum(
            _starting_near(firsts[breaths > _BREAK_BARS], 1, bars),
            _starting_near(lasts[before_a_break] + 1 - _TAIL, 1, bars),
        ),
    )

"""Exactly when the beats fall: between frames, on a click, and at the ends of the recording."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.annotations.bars.clicks import PLAYED_ALONG, SEQUENCED, Click, find_clicks
from annot.decoding.odds import probability
from annot.engines.neural.inputs import HOP_S

_NEAR = np.arange(-1, 2)  # frames
_AT_THE_EDGE_S = 0.05
_CUT_ON_THE_BEAT_S = 0.015  # by which a loop's ends may miss its beats


def around(values: Array, time_s: Array) -> Array:
    """For each time, the values of its frame and of those on both sides."""
    return values[(np.rint(time_s / HOP_S).astype(int)[:, None] + _NEAR).clip(0, len(values) - 1)]


def peak_times(train: Array, log_odds: Array) -> Array:
    p = probability(around(log_odds, train * HOP_S))
    return HOP_S * (train + p @ _NEAR / p.sum(axis=1)).clip(0)


def on_clicks(time_s: Array) -> Array:
    """Beats that keep to a click become that click's."""
    for closeness in (PLAYED_ALONG, SEQUENCED):
        time_s = _replaced(time_s, find_clicks(time_s, closeness))
    return time_s


def _replaced(time_s: Array, clicks: list[Click]) -> Array:
    stretches, done = [], 0
    for click in clicks:
        start = 0 if click.span.start == 1 else click.span.start  # one beat is no lead-in with a tempo of its own
        first, last = click.number(time_s[[start, click.span.stop - 1]])
        stretches += [time_s[done:start], click.at(np.arange(first, last + 1))]
        done = click.span.stop
    return np.concatenate([*stretches, time_s[done:]])


def to_the_edges(time_s: Array, silent: Array, duration_s: float) -> Array:
    """A recording that is cut on a beat has that beat at its start, where no attack shows it, but not at its end."""
    earlier_s = 2 * time_s[0] - time_s[1]
    if abs(earlier_s) < _AT_THE_EDGE_S and not silent[: len(_NEAR)].all():
        time_s = np.append(earlier_s, time_s)
    time_s = time_s[time_s < duration_s - _AT_THE_EDGE_S]
    as_a_loop_s = np.arange(len(time_s)) * duration_s / len(time_s)
    is_even = np.ptp(np.diff(time_s)) < 1e-6
    return as_a_loop_s if is_even and np.abs(time_s - as_a_loop_s).max() < _CUT_ON_THE_BEAT_S else time_s.clip(0)

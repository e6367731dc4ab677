"""Finding the stretches in which beats keep to a click, and that click."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from annot.annotations.parts import Array

_SEED = 16  # beats from which a stretch grows
_NEARLY_ALL = 0.8  # of the beats
_STRAY_COST = 1.5  # against 1 for a beat on the click
_MOST_TRIES = 64


class Closeness(NamedTuple):
    """How near to a click beats must lie, and for how long. A free player drifts off sooner."""

    usual_miss_s: float  # the median
    widest_miss_s: float
    fewest: int  # beats, if they are nearly all that there are
    fewest_of_a_part: float  # and if they are not
    shortest_s: float = 0.0


SEQUENCED = Closeness(usual_miss_s=0.0075, widest_miss_s=0.03, fewest=4, fewest_of_a_part=48)
PLAYED_ALONG = Closeness(usual_miss_s=0.016, widest_miss_s=0.05, fewest=64, fewest_of_a_part=np.inf, shortest_s=100)


class Click(NamedTuple):
    """It holds for the beats with the indices `span`."""

    span: slice
    first_s: float
    period_s: float

    def number(self, time_s: Array) -> Array:
        """The number of the nearest click."""
        return np.rint((time_s - self.first_s) / self.period_s)

    def at(self, count: Array) -> Array:
        return self.first_s + self.period_s * count


def find_clicks(time_s: Array, closeness: Closeness = SEQUENCED) -> list[Click]:
    """In order of time. Within a stretch, a few beats may stray or be missing."""
    clicks, open_spans = [], [slice(0, len(time_s))]
    fewest = max(closeness.fewest, min(closeness.fewest_of_a_part, _NEARLY_ALL * len(time_s)))
    for _ in range(_MOST_TRIES):
        if not open_spans:
            break
        whole = open_spans.pop()
        if whole.stop - whole.start >= fewest and (click := _steadiest(time_s[whole], closeness)):
            span = slice(whole.start + click.span.start, whole.start + click.span.stop)
            if span.stop - span.start >= fewest and np.ptp(time_s[span]) >= closeness.shortest_s:
                clicks.append(click._replace(span=span))
                open_spans += [slice(whole.start, span.start), slice(span.stop, whole.stop)]
    return sorted(clicks, key=lambda click: click.span.start)


def _steadiest(time_s: Array, closeness: Closeness) -> Click | None:
    """From the most even few beats outwards, fitting a line anew to those that lie on it."""
    size = min(_SEED, len(time_s))
    unevenness = np.lib.stride_tricks.sliding_window_view(np.diff(time_s), size - 1).std(axis=1)
    first, reach = int(unevenness.argmin()), 0
    period_s, first_s = np.polyfit(np.arange(size), time_s[first : first + size], 1)
    click = Click(slice(first, first + size), first_s, period_s)
    while reach < 4 * len(time_s):
        reach = 2 * reach + size // 2
        near = slice(max(first - reach, 0), first + size + reach)
        is_on_it = np.abs(time_s[near] - click.at(click.number(time_s[near]))) < closeness.widest_miss_s
        start, stop = _best_stretch(np.where(is_on_it, 1, -_STRAY_COST))
        on_it_s = time_s[near][start:stop][is_on_it[start:stop]]
        if len(np.unique(click.number(on_it_s))) < SEQUENCED.fewest:
            return None
        period_s, first_s = np.polyfit(click.number(on_it_s), on_it_s, 1)
        click = Click(slice(near.start + start, near.start + stop), first_s, period_s)
    counts = click.number(time_s[click.span])
    is_close = np.median(np.abs(time_s[click.span] - click.at(counts))) <= closeness.usual_miss_s
    return click if is_close and np.median(np.diff(counts)) == 1 else None


def _best_stretch(gains: Array) -> tuple[int, int]:
    """The start and stop of the stretch with the highest sum."""
    sums = np.append(0, np.cumsum(gains))
    stop = int((sums - np.minimum.accumulate(sums)).argmax())
    return int(sums[: stop + 1].argmin()), stop

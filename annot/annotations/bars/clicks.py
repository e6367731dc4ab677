"""Finding the stretches in which beats keep to a click, and that click."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from annot.annotations.parts import Array

_USUAL_MISS_S = 0.0075  # the median distance of tracked beats from a click is below this, and from a free player above
_ON_THE_CLICK_S = 0.03
_SEED = 16  # beats from which a stretch grows
_FEWEST, _FEWEST_OF_A_PART = 4, 48  # beats that show a click: if they are all there is, and if not
_STRAY_COST = 1.5  # against 1 for a beat on the click
_MOST_TRIES = 64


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


def find_clicks(time_s: Array) -> list[Click]:
    """In order of time. Within a stretch, a few beats may stray or be missing."""
    clicks, open_spans = [], [slice(0, len(time_s))]
    for _ in range(_MOST_TRIES):
        if not open_spans:
            break
        whole = open_spans.pop()
        fewest = max(_FEWEST, min(_FEWEST_OF_A_PART, 0.8 * len(time_s)))
        if whole.stop - whole.start >= fewest and (click := _steadiest(time_s[whole])):
            span = slice(whole.start + click.span.start, whole.start + click.span.stop)
            if span.stop - span.start >= fewest:
                clicks.append(click._replace(span=span))
                open_spans += [slice(whole.start, span.start), slice(span.stop, whole.stop)]
    return sorted(clicks, key=lambda click: click.span.start)


def _steadiest(time_s: Array) -> Click | None:
    """From the most even few beats outwards, fitting a line anew to those that lie on it."""
    size = min(_SEED, len(time_s))
    unevenness = np.lib.stride_tricks.sliding_window_view(np.diff(time_s), size - 1).std(axis=1)
    first, reach = int(unevenness.argmin()), 0
    period_s, first_s = np.polyfit(np.arange(size), time_s[first : first + size], 1)
    click = Click(slice(first, first + size), first_s, period_s)
    while reach < 4 * len(time_s):
        reach = 2 * reach + size // 2
        near = slice(max(first - reach, 0), first + size + reach)
        misses_s = np.abs(time_s[near] - click.at(click.number(time_s[near])))
        start, stop = _best_stretch(np.where(misses_s < _ON_THE_CLICK_S, 1, -_STRAY_COST))
        on_it_s = time_s[near][start:stop][misses_s[start:stop] < _ON_THE_CLICK_S]
        if len(np.unique(click.number(on_it_s))) < _FEWEST:
            return None
        period_s, first_s = np.polyfit(click.number(on_it_s), on_it_s, 1)
        click = Click(slice(near.start + start, near.start + stop), first_s, period_s)
    counts = click.number(time_s[click.span])
    is_close = np.median(np.abs(time_s[click.span] - click.at(counts))) <= _USUAL_MISS_S
    return click if is_close and np.median(np.diff(counts)) == 1 else None


def _best_stretch(gains: Array) -> tuple[int, int]:
    """The start and stop of the stretch with the highest sum."""
    sums = np.append(0, np.cumsum(gains))
    stop = int((sums - np.minimum.accumulate(sums)).argmax())
    return int(sums[: stop + 1].argmin()), stop

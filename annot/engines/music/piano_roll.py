"""From each instrument's activity at each pitch to notes, for the engines that work with templates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from annot.annotations import Array, Notes, Part
from annot.decoding.runs import true_spans
from annot.engines.music.events import Clock
from annot.features.framing import sliding

_SHARED = 0.8  # of the leading instrument's part in a note, from which another plays it too
_QUIETEST_PASSAGE = 0.1  # of the peak within `_PASSAGE_S`, and its square of the recording's
_PASSAGE_S = 5
_EDGE_REACH_S = 0.2


@dataclass(frozen=True)
class RollSettings:
    """Activities are amplitudes, and thresholds are shares of the strongest one nearby."""

    median_reach: int  # frames on each side
    holding: float  # a note lasts while it stays above this
    striking: float  # and counts if it reaches this
    shortest_s: float
    dip: float  # of the peaks on both sides, below which a note is struck again
    onset_share: float  # of the first peak, at which the onset is read
    peak_reach_s: float  # what counts as nearby
    steadiness: float  # the share of its beginning for which a note must reach `striking`
    lead_s: float = 0.0


def _spans(activity: Array, peak: Array, hop_s: float, settings: RollSettings) -> Iterator[tuple[int, int]]:
    reach = round(_EDGE_REACH_S / hop_s)
    for first, stop in true_spans(activity > settings.holding * peak).tolist():
        if (stop - first) * hop_s < settings.shortest_s:
            continue
        around = sliding(activity[first:stop], reach)
        sides = np.minimum(around[:, :reach].max(axis=1), around[:, reach + 1 :].max(axis=1))
        is_dip = (around[:, reach] < settings.dip * sides) & (around.argmin(axis=1) == reach)
        edges = [first, *(first + np.flatnonzero(is_dip)).tolist(), stop]
        for start, end in zip(edges, edges[1:]):
            opening = activity[start : min(start + reach + 1, end)]
            start += int(np.argmax(opening >= settings.onset_share * opening.max()))
            beginning = slice(start, min(start + 2 * reach, end))
            steady = (activity[beginning] > settings.striking * peak[beginning]).mean() >= settings.steadiness
            if steady and (end - start) * hop_s >= settings.shortest_s:
                yield start, end


def notes_by_instrument(
    activity: Array, pitches: range, instruments: Sequence[str], hop_s: float, settings: RollSettings
) -> dict[str, Part]:
    """`activity` is (frames, pitches, instruments). A note's level is its share of the loudest."""
    total, clock = activity.sum(axis=2), Clock(hop_s, settings.lead_s)
    loudest = float(total.max()) + 1e-12
    nearby = sliding(total.max(axis=1), round(settings.peak_reach_s / hop_s)).max(axis=1)
    passage = sliding(total.max(axis=1), round(_PASSAGE_S / hop_s)).max(axis=1)
    peak = np.maximum(nearby, _QUIETEST_PASSAGE * np.maximum(passage, _QUIETEST_PASSAGE * loudest))
    rows, players = [], []
    for column in np.flatnonzero((total > settings.striking * peak[:, None]).any(axis=0)):
        smooth = np.median(sliding(total[:, column], settings.median_reach), axis=1)
        for first, stop in _spans(smooth, peak, hop_s, settings):
            shares = activity[first:stop, column].sum(axis=0)
            strength = float((smooth[first:stop] / peak[first:stop]).max())
            level = round(float(smooth[first:stop].max()) / loudest, 3)
            confidence = round(1 - settings.striking / strength, 3)
            rows.append((clock.edge_s(first), clock.edge_s(stop), pitches[column], confidence, level))
            players.append(shares >= _SHARED * shares.max())
    parts: dict[str, Part] = {"notes": Notes.from_rows(rows)}
    for number, name in enumerate(instruments):
        parts[f"notes-{name}"] = Notes.from_rows(row for row, plays in zip(rows, players) if plays[number])
    return parts

"""Beats and bars that go through given ones (Yamamoto, 2021): each gap is bridged from the beats on its two sides."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from annot.annotations import Array, Beats
from annot.decoding.pulses import places
from annot.decoding.runs import true_spans
from annot.engines.given import Given
from annot.engines.neural import beats
from annot.engines.neural.activations import Activations, RhythmActivations
from annot.engines.neural.beats import BeatSettings
from annot.engines.neural.beats.metres import has_compound_beats, signatures
from annot.engines.neural.beats.timing import around
from annot.engines.neural.given.bridges import AnchoredPiece, AnchorSettings, Manner, bridge
from annot.engines.neural.inputs import HOP_S
from annot.engines.protocol import Request
from annot.features.framing import sliding

__all__ = ["AnchorSettings", "track"]

_NO_PULSE = -2.0  # log odds, unless the given beats have less
_SAME_TEMPO, _SAME_LEVEL = 0.06, 0.25  # octaves
_TEMPO_REACH_S = 60.0
_RECENT_BARS = 8
_LONGEST_BAR, _LONGEST_BAR_S = 32, 8.0
_SHORTEST_BEAT_S = 0.1  # a shorter one is a double tap
_CERTAIN = 1e3
_TWO_BARS = range(6, 10)  # taps that are two bars of three or four, perhaps with the next downbeat


def track(
    heard: Activations, given: Given, request: Request, settings: BeatSettings, weights: AnchorSettings
) -> tuple[list[Beats], list[Beats]]:
    """The passages that have given beats, which are among theirs; and the other passages."""
    assert heard.rhythm
    anchors = _between(given.part, 0, heard.duration_s)
    free = beats.track(heard.rhythm, heard.silent, heard.duration_s, request, settings)
    if not anchors:
        return [], free
    stopped = _stops(heard.rhythm, heard.silent, anchors, settings)
    anchored, others = list[Beats](), list[Beats]()
    for start_s, end_s in _pieces(stopped, free):
        own, found = _between(anchors, start_s, end_s), _between(Beats.joined(free), start_s, end_s)
        if not own:
            others += filter(None, (_between(passage, start_s, end_s) for passage in free))
            continue
        span_numbers = np.searchsorted(given.spans_s[:, 0], own.time_s + HOP_S)
        runs = [own.select(span_numbers == number) for number in np.unique(span_numbers)]
        whole = _through(
            runs, AnchoredPiece(start_s, min(end_s, heard.duration_s), found, heard, heard.rhythm), request, weights
        )
        whole = _with_signatures(whole, heard.rhythm, request, settings)
        is_given = np.isin(whole.time_s, own.time_s)
        is_kept = is_given | ~(around(stopped, whole.time_s).all(axis=1) | given.covers(whole.time_s))
        whole = replace(whole, confidence=beats.raw_confidence(whole.time_s, heard.rhythm).round(3))
        anchored += [whole.select(np.arange(first, stop)) for first, stop in true_spans(is_kept)]
    return anchored, others


def _between(all_beats: Beats, start_s: float, end_s: float) -> Beats:
    return all_beats.select((all_beats.time_s >= start_s) & (all_beats.time_s < end_s))


def _stops(rhythm: RhythmActivations, silent: Array, anchors: Beats, settings: BeatSettings) -> Array:
    """The frames with no beats: of silence or no pulse, if that lasts long or lies at an end of the recording."""
    least = min(_NO_PULSE, np.median(around(rhythm.present, anchors.time_s)) + _NO_PULSE)
    no_pulse = sliding(rhythm.present, round(0.5 / HOP_S)).mean(axis=1) < least
    return beats.without_rests(silent | no_pulse, settings.longest_rest_s)


def _pieces(stopped: Array, free: list[Beats]) -> list[tuple[float, float]]:
    """A stop after which another tempo is heard begins another piece, on which the given beats have no bearing."""
    edges_s, found = [0.0], Beats.joined(free)
    for first, stop in true_spans(stopped):
        middle_s = (first + stop) / 2 * HOP_S
        before, after = (
            _between(found, from_s, from_s + _TEMPO_REACH_S).tempo for from_s in (middle_s - _TEMPO_REACH_S, middle_s)
        )
        if first > 0 and stop < len(stopped) and before and after:
            octaves = np.log2(after / before)
            if abs(octaves - round(octaves)) > _SAME_TEMPO:
                edges_s.append(middle_s)
    return list(itertools.pairwise([*edges_s, np.inf]))


def _bar_length(run: Beats, found: int) -> int | None:
    """That of its last two bars if they agree, or else the commonest of late. The last may be cut short.

    One bar with fewer beats than are `found` in most may be only a short one, before a bar line that was moved.
    """
    place = np.where(run.place <= _LONGEST_BAR, run.place, np.nan)
    ends = place[:-1][(place[1:] == 1) & (place[:-1] > 1)].astype(int)[-_RECENT_BARS:]
    if not len(ends):
        return None
    reached = int(np.nan_to_num(place[-1]))
    if reached == ends[-1] or (len(ends) > 1 and ends[-1] == ends[-2] > reached):
        return int(ends[-1])
    counts = np.bincount(ends)
    length = max(int(np.flatnonzero(counts == counts.max())[-1]), reached)
    return length if counts.max() > 1 or length >= found else None


def _counted_on(run: Beats) -> Beats:
    """Where only downbeats are marked, the beats after them are counted. A few taps with no places are two bars."""
    numbers = np.arange(len(run))
    if len(run) in _TWO_BARS and np.isnan(run.place).all():
        return replace(run, place=1 + numbers % (len(run) // 2))
    latest = np.maximum.accumulate(np.where(np.isnan(run.place), -1, numbers))
    last_known = np.flatnonzero(~np.isnan(run.place)).max(initial=-1)
    is_between = (latest >= 0) & (numbers <= last_known)
    return replace(run, place=np.where(is_between, run.place[latest] + numbers - latest, np.nan))


def _manners(runs: list[Beats], found: Beats, request: Request, weights: AnchorSettings) -> list[Manner]:
    """For each run. What one is too short to tell is as in the run before it, or after it, or as heard."""

    def filled(values: list[float | None], fallback: float) -> list[float]:
        first = next(filter(None, values), fallback)
        return list(itertools.accumulate(values, lambda latest, own: own or latest, initial=first))[1:]

    asked = request.barring.beats if request.barring else None
    counts = filled([asked or _bar_length(run, found.beats_per_bar or 0) for run in runs], 0)
    period_s = 60 / (request.options.tempo or found.tempo or 120)
    bars_s = np.diff([run.time_s[0] for run in runs if len(run) == 1 and run.place[0] == 1])
    bars_s = bars_s[(bars_s > 2 * _SHORTEST_BEAT_S) & (bars_s < _LONGEST_BAR_S)]
    if all(len(run) == 1 for run in runs) and len(bars_s):  # only bar lines
        bar_s = np.median(bars_s[bars_s < 1.5 * bars_s.min()])
        count = asked or min((4, 3, 2, 6, 5), key=lambda n: abs(np.log2(bar_s / n / period_s)) + 0.1 * (n > 4))
        counts, period_s = [count] * len(runs), bar_s / count
    periods_s = filled([_period_s(run, weights) for run in runs], period_s)
    is_as_found = found.tempo and abs(np.log2(periods_s[0] * found.tempo / 60)) < _SAME_LEVEL
    if not counts[0] and is_as_found and any((run.place >= 1).any() for run in runs):
        counts = [found.beats_per_bar or 0] * len(runs)
    return [Manner(period_s, int(count)) for period_s, count in zip(periods_s, counts)]


def _period_s(run: Beats, weights: AnchorSettings) -> float | None:
    """Over many beats, unless the last few are at another tempo."""
    intervals_s = np.diff(run.time_s)
    if not len(intervals_s := intervals_s[intervals_s > _SHORTEST_BEAT_S]):
        return None
    late_s, usual_s = (_middle_mean(intervals_s[-count:]) for count in (weights.recent_beats, 4 * weights.recent_beats))
    return usual_s if abs(np.log2(late_s / usual_s)) < weights.new_tempo else late_s


def _middle_mean(intervals_s: Array) -> float:
    median_s = np.quantile(intervals_s, 0.5, method="lower")
    return float(intervals_s[np.abs(np.log2(intervals_s / median_s)) < 0.35].mean())


def _through(runs: list[Beats], piece: AnchoredPiece, request: Request, weights: AnchorSettings) -> Beats:
    runs = [_counted_on(run.select(np.diff(run.time_s, prepend=-np.inf) > 0)) for run in runs]
    manners = _manners(runs, piece.found, request, weights)
    stretches = [bridge(None, runs[0], manners[0], manners[0], piece, weights)]
    for run, following, manner, later in zip(runs, [*runs[1:], None], manners, [*manners[1:], manners[-1]]):
        stretches += [run, bridge(run, following, manner, later, piece, weights)]
    whole = Beats.joined(stretches)
    if np.isnan(whole.place).any():
        whole = replace(whole, place=_places(whole, manners[0].beats_per_bar, piece.rhythm, weights))
    return whole


def _places(whole: Beats, count: int, rhythm: RhythmActivations, weights: AnchorSettings) -> Array:
    """For the beats that have none."""
    gains = around(rhythm.downbeat, whole.time_s).mean(axis=1).clip(-weights.surest_downbeat, weights.surest_downbeat)
    biases = {count: 0.0} if count else {4: 0.0, 3: 0.0, 2: -0.15, 5: -0.1, 6: -0.2, 7: -0.3}
    for first, place in zip(np.arange(len(whole)) - whole.place + 1, whole.place):
        if first >= 0 and place >= 1:
            gains[int(first)] = _CERTAIN
    gains[whole.place > 1] = -_CERTAIN
    counted = places(gains, biases, _CERTAIN / 10, weights.short_bar_cost)
    return np.where(np.isnan(whole.place), counted, whole.place)


def _with_signatures(whole: Beats, rhythm: RhythmActivations, request: Request, settings: BeatSettings) -> Beats:
    """A bar has the signature that was last given for its length."""
    is_compound = len(whole) > 1 and has_compound_beats(whole.time_s, rhythm, settings)
    place = np.ceil(whole.place).clip(1)
    metre, lengths = signatures(place, is_compound).astype(float), signatures(place, False)[:, 0]
    if request.barring and request.barring.metre:
        metre[lengths == request.barring.beats] = request.barring.metre.signature
    numbers, is_stated = np.arange(len(whole)), ~np.isnan(whole.metre).any(axis=1)
    for length in np.unique(lengths[is_stated]):
        is_model = is_stated & (lengths == length)
        latest = np.maximum.accumulate(np.where(is_model, numbers, is_model.argmax()))
        metre[lengths == length] = whole.metre[latest[lengths == length]]
    return replace(whole, metre=metre)

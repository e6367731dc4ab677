"""Beats and bars against the recording."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from annot.annotations import Array, Beats
from annot.checking.findings import Finding
from annot.checking.recording.placing import Events, Fits
from annot.decoding.curves import Curves
from annot.decoding.odds import probability
from annot.decoding.runs import true_spans
from annot.engines.neural.activations import Activations
from annot.engines.neural.inputs import HOP_S
from annot.features.framing import sliding

FITS = Fits(fair=0.6, good=0.85)
_REACH = 2  # frames from a beat, within which the network's peak counts for it
_NEIGHBOURS = 3  # beats on each side
_CLEAR, _FAINT = 0.5, 0.2  # probabilities of a beat
_LEAST_SHORTFALL, _HALF_TIME_SLACK = 0.15, 0.3  # the same
_ASTRAY = 0.3  # the share of nearby beats that are heard elsewhere, from which they are one finding
_SURE, _SURE_SHARE = 0.8, 0.06  # a probability, and the share of frames near such beats where there is a pulse
_MARGIN_S = 0.1  # heard before and after a beat
_SURE_BAR = 3.0  # log odds of a downbeat, past which more counts for nothing
_SURE_BARS, _SURE_PASSAGE = 8.0, 4.0  # the evidence of a run of bars, or of beats, that has half the full weight
_OPENING_S = 6.0


def _curves(heard: Activations) -> tuple[Array, Array]:
    """For each frame: the probability of a beat there, and of one nearby."""
    assert heard.rhythm
    beat = probability(heard.rhythm.beat.clip(-20, 20))
    return beat, sliding(beat, _REACH).max(axis=1)


def _frames(time_s: Array, heard: Activations) -> Array:
    return np.rint(time_s / HOP_S).astype(int).clip(0, len(heard.silent) - 1)


def has_pulse(heard: Activations) -> bool:
    """Where the network is unsure of the beat, as in much classical music, it cannot say that a whole part is wrong."""
    return bool(np.mean(_curves(heard)[1] > _SURE) > _SURE_SHARE)


def events(name: str, beats: Beats, heard: Activations) -> Events:
    """A downbeat counts a little less where the network would start no bar. That tells one beat from the next."""
    assert heard.rhythm
    beat, nearby = _curves(heard)
    downbeat = nearby * (0.7 + 0.3 * probability(heard.rhythm.downbeat.clip(-20, 20)))
    rows, sounding = {0: (beats.place == 1).astype(int)}, Curves(np.stack([nearby, downbeat]), HOP_S)
    return Events(beats.time_s, beats.time_s + 1e-3, rows, sounding, Curves(beat[None], HOP_S), begins=3.0)


def contradictions(name: str, beats: Beats, heard: Activations) -> Iterator[Finding]:
    beats = beats.select((beats.time_s >= 0) & (beats.time_s < heard.duration_s))
    if len(beats) > 2 * _NEIGHBOURS:
        yield from _misplaced_beats(beats, heard)
        yield from _misplaced_bars(beats, heard)


def _misplaced_beats(beats: Beats, heard: Activations) -> Iterator[Finding]:
    """A beat that is not heard, among others that are; or a passage whose beats are heard between the labels."""
    beat, nearby = _curves(heard)
    frames = _frames(beats.time_s, heard)
    edges = np.concatenate([frames[:1], (frames[:-1] + frames[1:]) // 2, frames[-1:]])
    peaks = np.array([first + beat[first : last + 1].argmax() for first, last in itertools.pairwise(edges)])
    support, around = nearby[frames], sliding(nearby[frames], 2 * _NEIGHBOURS)
    # Where the network hears half time, every other beat is faint, and none is wrong for that.
    in_step, between = (np.median(around[:, first::2], axis=1) for first in (0, 1))
    shortfall = (beat[peaks] + np.minimum(in_step, between + _HALF_TIME_SLACK)) / 2 - support
    is_elsewhere = beat[peaks] - support > _CLEAR / 2
    is_astray = sliding(is_elsewhere, 2 * _NEIGHBOURS).mean(axis=1) > _ASTRAY
    for first, stop in true_spans(is_astray):
        if len(astray := first + np.flatnonzero(is_elsewhere[first:stop])):
            weight = _saturating((beat[peaks] - support)[astray].sum(), half=_SURE_PASSAGE)
            reason = f"in the next {astray[-1] - astray[0] + 1} beats, the recording's often fall between them"
            yield _passage(beats.time_s[astray[[0, -1]]], reason, weight)
    for i in np.flatnonzero((shortfall > _LEAST_SHORTFALL) & (support < _CLEAR) & ~is_astray):
        time_s, heard_s, reason = beats.time_s[i], beats.time_s[i], "no beat is heard here"
        if beat[peaks[i]] > max(2 * support[i], _FAINT):
            heard_s = peaks[i] * HOP_S
            reason = (
                f"the beat is heard {1000 * abs(heard_s - time_s):.0f} ms {'later' if heard_s > time_s else 'earlier'}"
            )
        start_s, end_s = sorted((time_s, heard_s))
        yield Finding("beats", start_s - _MARGIN_S, end_s + _MARGIN_S, "contradicted", reason, shortfall[i] ** 3)


def _saturating(evidence: float, half: float) -> float:
    return evidence**4 / (evidence**4 + half**4)


def _passage(ends_s: Array, reason: str, weight: float) -> Finding:
    """Its opening is enough to listen to."""
    start_s, end_s = ends_s
    return Finding(
        "beats", start_s - _MARGIN_S, min(end_s + _MARGIN_S, start_s + _OPENING_S), "contradicted", reason, weight
    )


def _misplaced_bars(beats: Beats, heard: Activations) -> Iterator[Finding]:
    """Bars in a row that all seem to start on another beat are one finding."""
    assert heard.rhythm
    frames, firsts = _frames(beats.time_s, heard), np.flatnonzero(beats.place == 1)
    if len(firsts) < 2:
        return
    odds = heard.rhythm.downbeat[frames]
    bars = [odds[first:stop] for first, stop in zip(firsts, firsts[1:])]
    heard_on = np.array([bar.argmax() for bar in bars])
    # In a bar that the network hears as two, the first beat is a downbeat too.
    margins = np.array([min(bar.max(), _SURE_BAR) - bar[0] if bar[0] < 0 < bar.max() else 0 for bar in bars])
    for first, stop in true_spans(margins > 1):
        place = 1 + np.bincount(heard_on[first:stop]).argmax()
        what = "the bar sounds as if it" if stop == first + 1 else f"{stop - first} bars sound as if they"
        weight = _saturating(margins[first:stop].sum() / np.sqrt(stop - first), half=_SURE_BARS)
        yield _passage(beats.time_s[firsts[[first, stop]]], f"{what} began on beat {place}", weight)

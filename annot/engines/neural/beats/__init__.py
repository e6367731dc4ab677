"""Beats, bars and their metre from the rhythm network's activations."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from annot.annotations import Array, Beats
from annot.decoding.odds import probability
from annot.decoding.runs import true_spans
from annot.engines.neural.activations import RhythmActivations
from annot.engines.neural.beats.metres import barred
from annot.engines.neural.beats.settings import BeatSettings
from annot.engines.neural.beats.timing import around, on_clicks, peak_times, to_the_edges
from annot.engines.neural.beats.trains import find_trains
from annot.engines.neural.inputs import HOP_S
from annot.engines.protocol import Request

__all__ = ["BeatSettings", "raw_confidence", "track", "without_rests"]


def without_rests(silent: Array, longest_rest_s: float) -> Array:
    """The beat goes on through a short silence between two sounds."""
    stopped = silent.copy()
    for first, stop in true_spans(silent):
        if first > 0 and stop < len(silent) and (stop - first) * HOP_S < longest_rest_s:
            stopped[first:stop] = False
    return stopped


def raw_confidence(time_s: Array, pulse: RhythmActivations) -> Array:
    """The mean probability of the nearby beats."""
    p = probability(around(pulse.beat, time_s).max(axis=1))
    return np.convolve(np.pad(p, 2, mode="reflect"), np.full(5, 0.2), "valid")


def track(
    pulse: RhythmActivations, silent: Array, duration_s: float, request: Request, settings: BeatSettings
) -> list[Beats]:
    """The beats of each passage that has a pulse."""
    stopped = without_rests(silent, settings.longest_rest_s)
    pulse = pulse._replace(
        beat=np.where(stopped, -12, pulse.beat), present=np.where(stopped, np.minimum(pulse.present, 0), pulse.present)
    )
    passages = []
    for train in find_trains(pulse, request.options.tempo, settings):
        time_s = to_the_edges(on_clicks(peak_times(train, pulse.beat)), silent, duration_s)
        beats = barred(time_s, pulse, request, settings)
        confidence = np.interp(beats.time_s, time_s, raw_confidence(time_s, pulse))
        passages.append(replace(beats, time_s=beats.time_s.round(3), confidence=confidence.round(3)))
    return passages

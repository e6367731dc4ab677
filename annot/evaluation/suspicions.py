"""Noticing estimates that are merely late, early or an octave off."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from annot.annotations import Array, Contour, Notes, Part, Segments
from annot.annotations.pitch import hz_to_midi
from annot.evaluation import chords, frames, notes
from annot.evaluation.scores import share

_SHARP_RISE = 0.2
_REACH_S = 5.0
_FEWEST_EVENTS = 4  # with fewer, some shift always fits
_MOST_EVENTS = 3000  # looked at to find a lag
_OCTAVES = {12: "an octave up", -12: "an octave down", 24: "two octaves up", -24: "two octaves down"}


def _commonest(lags_s: Array) -> list[float]:
    """The middle of the densest 60 ms."""
    lags_s = np.sort(lags_s[np.abs(lags_s) <= _REACH_S])
    if not len(lags_s):
        return []
    stops = np.searchsorted(lags_s, lags_s + 0.06)
    first = np.argmax(stops - np.arange(len(lags_s)))
    return [round(float(np.median(lags_s[first : stops[first]])), 3)]


def _changes(part: Segments | Contour) -> Notes:
    """Where labels or voicing begin, as notes that are in tune with their like."""
    if isinstance(part, Segments):
        return Notes(part.start_s, part.start_s, [sum(label.partition(":")[0].encode()) for label in part.labels])
    pitch = np.nan_to_num(hz_to_midi(part.f0_hz)).round()
    begins = (np.diff(pitch, prepend=0) != 0) & (pitch > 0)
    return Notes(part.time_s[begins], part.time_s[begins], pitch[begins])


def _lags(ref: Part, est: Part) -> list[float]:
    a, b = (part if isinstance(part, Notes) else _changes(part) for part in (ref, est))
    a, b = (part.select(np.arange(min(len(part), _MOST_EVENTS))) for part in (a, b))
    pairs = notes.in_tune(notes.nearby(a, b, _REACH_S), a, b)
    return _commonest(a.onset_s[pairs.ref] - b.onset_s[pairs.est]) if len(a) >= _FEWEST_EVENTS else []


def _pitch_agreement(ref: frames.Line, est: frames.Line) -> float:
    time_s, weights = frames.grid(ref, est)
    truth, guess = hz_to_midi(ref.hz_at(time_s)), hz_to_midi(est.hz_at(time_s))
    return share(weights @ (np.abs(truth - guess) < 0.5), weights @ (truth > 0))


def suspect(ref: Part, est: Part, values: dict[str, float], tolerance_s: float) -> Iterator[str]:
    measure: Callable[..., float]
    if isinstance(ref, Notes) and isinstance(est, Notes):
        name, measure = "note_f", lambda moved: notes.f_measure(notes.match(ref, moved, tolerance_s), ref, moved)
    elif isinstance(ref, Segments):
        name, measure = "majmin", lambda moved: chords.score(ref, moved).values["majmin"]
    else:
        name, measure = "raw_pitch_accuracy", lambda moved: _pitch_agreement(ref, moved)
    if values.get(name, 1) > 1 - _SHARP_RISE or not len(est):
        return
    trials: dict[str, Part] = {
        f"a time shift of {lag:+.2f} s": est.moved(lag) for lag in _lags(ref, est) if abs(lag) > 0.02
    }
    if not isinstance(est, Segments):
        trials |= {f"moving it {words}": est.moved(semitones=steps) for steps, words in _OCTAVES.items()}
    for change, moved in trials.items():
        if (better := measure(moved)) >= values[name] + _SHARP_RISE:
            yield f"{change} would raise {name} from {100 * values[name]:.1f} to {100 * better:.1f}"

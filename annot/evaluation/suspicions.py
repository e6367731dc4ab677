"""Noticing estimates that are merely late, early, an octave off, or at another level of the pulse."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

import numpy as np

from annot.annotations import Array, Beats, Contour, Notes, Segments
from annot.annotations.pitch import hz_to_midi
from annot.evaluation import beats, chords, frames, notes, tempo
from annot.evaluation.frames import Line
from annot.evaluation.scores import share

T = TypeVar("T")
Values = Mapping[str, float]

_SHARP_RISE = 0.2
_REACH_S = 5.0
_SMALLEST_LAG_S = 0.02
_LAG_SPREAD_S = 0.06
_FEWEST_EVENTS = 4  # with fewer, some shift always fits
_MOST_EVENTS = 3000  # looked at to find a lag
_OCTAVES = {12: "an octave up", -12: "an octave down", 24: "two octaves up", -24: "two octaves down"}
_LEVELS = {2: "double time", 1 / 2: "half time", 3: "triple time", 1 / 3: "a third of the tempo"}
_OFF_BEAT = 0.35  # of a beat, to either side


def about_notes(ref: Notes, est: Notes, values: Values, tolerance_s: float) -> Iterator[str]:
    def note_f(moved: Notes) -> float:
        return notes.f_measure(notes.match(ref, moved, tolerance_s), ref, moved)

    if _can_rise(values, "note_f") and len(est):
        trials = {_shift(lag): est.moved(lag) for lag in _lags(ref, est)}
        trials |= {f"moving it {words}": est.moved(semitones=steps) for steps, words in _OCTAVES.items()}
        yield from _rises("note_f", values, note_f, trials)


def about_frames(ref: Line, est: Line, values: Values) -> Iterator[str]:
    def pitch_accuracy(moved: Line) -> float:
        time_s, weights = frames.grid(ref, moved)
        truth, guess = hz_to_midi(ref.hz_at(time_s)), hz_to_midi(moved.hz_at(time_s))
        return share(weights @ (np.abs(truth - guess) < 0.5), weights @ (truth > 0))

    if _can_rise(values, "raw_pitch_accuracy") and len(est):
        trials = {_shift(lag): est.moved(lag) for lag in _lags(_as_notes(ref), _as_notes(est))}
        trials |= {f"moving it {words}": est.moved(semitones=steps) for steps, words in _OCTAVES.items()}
        yield from _rises("raw_pitch_accuracy", values, pitch_accuracy, trials)


def about_chords(ref: Segments, est: Segments, values: Values) -> Iterator[str]:
    if _can_rise(values, "majmin") and len(est):
        trials = {_shift(lag): est.moved(lag) for lag in _lags(_as_notes(ref), _as_notes(est))}
        yield from _rises("majmin", values, lambda moved: chords.score(ref, moved).values["majmin"], trials)


def about_beats(ref: Beats, est: Beats, values: Values) -> Iterator[str]:
    if len(est) and not len(ref):
        yield f"there are {len(est)}, where the reference has no pulse"
    if not ref.tempo or not est.tempo:
        return
    for factor, words in _LEVELS.items():
        if tempo.is_near(est.tempo, factor * ref.tempo):
            yield f"they are in {words}: {est.tempo:.0f} BPM for the reference's {ref.tempo:.0f}"
    if tempo.is_near(est.tempo, ref.tempo) and _can_rise(values, "beat_f"):
        off_beats_s = (est.time_s[:-1] + est.time_s[1:]) / 2
        lags_s = beats.lags_to_nearest(est.time_s, ref)
        trials = {_shift(lag): est.time_s + lag for lag in _commonest(lags_s)}
        if np.median(np.abs(lags_s)) > _OFF_BEAT * 60 / ref.tempo:
            trials = {"they are on the off-beats; moving them by half a beat": off_beats_s}
        yield from _rises("beat_f", values, lambda time_s: beats.f_measure(ref.time_s, time_s), trials)


def _can_rise(values: Values, name: str) -> bool:
    return values.get(name, 1) <= 1 - _SHARP_RISE


def _shift(lag_s: float) -> str:
    return f"a time shift of {lag_s:+.2f} s"


def _rises(name: str, values: Values, measure: Callable[[T], float], trials: Mapping[str, T]) -> Iterator[str]:
    for change, changed in trials.items():
        if (better := measure(changed)) >= values[name] + _SHARP_RISE:
            yield f"{change} would raise {name} from {100 * values[name]:.1f} to {100 * better:.1f}"


def _as_notes(part: Notes | Segments | Contour) -> Notes:
    """Where labels or pitches begin, as notes that are in tune with their like."""
    if isinstance(part, Notes):
        return part
    if isinstance(part, Segments):
        number_of_root = [sum(label.partition(":")[0].encode()) for label in part.labels]
        return Notes(part.start_s, part.start_s, number_of_root)
    pitch = np.nan_to_num(hz_to_midi(part.f0_hz)).round()
    begins = (np.diff(pitch, prepend=0) != 0) & (pitch > 0)
    return Notes(part.time_s[begins], part.time_s[begins], pitch[begins])


def _lags(ref: Notes, est: Notes) -> list[float]:
    """The commonest delay between notes of one pitch, if there is one."""
    if len(ref) < _FEWEST_EVENTS:
        return []
    ref, est = (side.select(np.arange(min(len(side), _MOST_EVENTS))) for side in (ref, est))
    pairs = notes.in_tune(notes.nearby(ref, est, _REACH_S), ref, est)
    return _commonest(ref.onset_s[pairs.ref] - est.onset_s[pairs.est])


def _commonest(lags_s: Array) -> list[float]:
    """The middle of the densest stretch, unless that is no lag to speak of."""
    lags_s = np.sort(lags_s[np.abs(lags_s) <= _REACH_S])
    if not len(lags_s):
        return []
    stops = np.searchsorted(lags_s, lags_s + _LAG_SPREAD_S)
    first = np.argmax(stops - np.arange(len(lags_s)))
    lag_s = round(float(np.median(lags_s[first : stops[first]])), 3)
    return [lag_s] if abs(lag_s) > _SMALLEST_LAG_S else []

"""Frame metrics for one line, at the reference's own times, or every 10 ms up to its last note."""

from __future__ import annotations

import warnings
from statistics import NormalDist

import numpy as np

from annot.annotations import Array, Contour, Notes
from annot.annotations.pitch import hz_to_midi
from annot.evaluation.events import nearest
from annot.evaluation.scores import Scores, share

_FRAMES_PER_S = 100
_ALLOWANCE = 5  # frames: Viitaniemi et al. (2003), section 5.3
_SAMPLE_S = 1.3e-4  # at 8 kHz
_GROSS = 12 * np.log2(1.2)  # semitones

Line = Notes | Contour


def grid(ref: Line, est: Line, reach: int = 0) -> tuple[Array, Array]:
    """The times of frames, and how many frames each stands for.

    Notes hold still, so between them only the frames within `reach` of a change are needed.
    """
    count = max(int(np.ceil((ref.last_s or est.last_s) * _FRAMES_PER_S - 1e-6)), 1)
    if isinstance(ref, Notes) and isinstance(est, Notes):
        edges_s = np.concatenate([[0], ref.onset_s, ref.offset_s, est.onset_s, est.offset_s])
        changes = np.unique(np.ceil(edges_s * _FRAMES_PER_S - 1e-6))
        changes = np.union1d(changes, changes + 1)  # in case rounding puts the edge on the other side
        frames = np.unique(np.concatenate([changes - reach, changes, changes + reach]).clip(0, count - 1))
    else:
        frames = np.arange(count)
    return frames / _FRAMES_PER_S, np.diff(frames, append=count)


def _resampled(ref: Contour, est: Line) -> tuple[Array, ...]:
    from mir_eval.melody import to_cent_voicing

    is_voiced_only = any(isinstance(line, Contour) and line.f0_hz.all() for line in (ref, est))
    ref = ref.filled(est.last_s)
    if isinstance(est, Notes) or not len(est):
        est = Contour(ref.time_s, est.hz_at(ref.time_s))
    elif is_voiced_only:
        est = _on_the_grid_of(ref, est) or est
    est = est.filled(ref.last_s)
    # mir_eval would hold the first and last pitch all the way to the reference's ends: unvoiced frames stop that.
    time_s, f0_hz, slack_s = est.time_s, est.f0_hz, 2.5 * est.hop_s
    if est.time_s[0] > ref.time_s[0] + slack_s:
        time_s, f0_hz = np.append(est.time_s[0] - est.hop_s, time_s), np.append(0, f0_hz)
    if ref.last_s > est.last_s + slack_s:
        time_s, f0_hz = np.append(time_s, est.last_s + est.hop_s), np.append(f0_hz, 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return to_cent_voicing(*_distinct(ref.time_s, ref.f0_hz), *_distinct(time_s, f0_hz))


def _on_the_grid_of(ref: Contour, est: Contour) -> Contour | None:
    """If it has the reference's own frames, but for times that were rounded to samples."""
    has_pitch = est.f0_hz != 0
    if len(ref) < 2 or len(est) < 2 or abs(est.hop_s / ref.hop_s - 1) > 0.05:
        return None
    frames = nearest(est.time_s[has_pitch], ref.time_s)
    is_within = (est.time_s[has_pitch] > ref.time_s[0] - _SAMPLE_S) & (est.time_s[has_pitch] < ref.last_s + _SAMPLE_S)
    is_judged = (ref.f0_hz[frames] != 0) & is_within  # the reference's silent frames may have been filled in
    offsets_s = np.abs(ref.time_s[frames] - est.time_s[has_pitch])[is_judged]
    if not len(offsets_s) or offsets_s.max() > _SAMPLE_S:
        return None
    f0_hz = np.zeros(len(ref))
    f0_hz[frames[is_within]] = est.f0_hz[has_pitch][is_within]
    return Contour(ref.time_s, f0_hz)


def _distinct(time_s: Array, f0_hz: Array) -> tuple[Array, Array]:
    """mir_eval adds a frame at 0 and rounds the times, and then cannot have two that are equal."""
    time_s, firsts = np.unique(time_s.round(9).clip(0), return_index=True)
    return time_s, np.nan_to_num(f0_hz[firsts])


def _tracks(ref: Line, est: Line) -> tuple[Array, ...]:
    """Weights, then each side's voicing and cents, which are 0 where there is no pitch."""
    if isinstance(ref, Notes) or not len(ref):
        time_s, weights = grid(ref, est)
        if isinstance(est, Notes):
            truth, guess = (100 * np.nan_to_num(hz_to_midi(line.hz_at(time_s))).round(9) for line in (ref, est))
            return weights, truth > 0, truth, guess > 0, guess
        ref = Contour(time_s, ref.hz_at(time_s))
    ref_voicing, truth, est_voicing, guess = _resampled(ref, est)
    return np.ones(len(truth)), ref_voicing > 0, truth, est_voicing > 0, guess


def _z(hits: float, frames: float) -> float:
    """Rates of 0 and 1 are moved in by half a frame, or they would be infinitely far out."""
    return NormalDist().inv_cdf(float(np.clip(hits, 0.5, frames - 0.5)) / frames)


def score(ref: Line, est: Line) -> Scores:
    weights, voiced, truth, called, guess = _tracks(ref, est)
    cents_off, has_pitch = np.abs(truth - guess), voiced & (guess != 0)
    cents_off_an_octave = np.abs(cents_off - 1200 * np.floor(cents_off / 1200 + 0.5))
    right, right_chroma = has_pitch & (cents_off < 50), has_pitch & (cents_off_an_octave < 50)
    sung, silent = float(weights @ voiced), float(weights @ ~voiced)
    hits, alarms = float(weights @ (voiced & called)), float(weights @ (~voiced & called))
    values = {"overall_accuracy": share(weights @ (right & called) + silent - alarms, sung + silent)}
    if sung:
        values["raw_pitch_accuracy"] = share(weights @ right, sung)
        values["raw_chroma_accuracy"] = share(weights @ right_chroma, sung)
        values["voicing_detection"] = hits / sung
    if silent:
        values["voicing_false_alarm"] = alarms / silent
    if sung and silent:
        values["voicing_d_prime"] = _z(hits, sung) - _z(alarms, silent)
    return Scores(values)


def errors(ref: Notes, est: Line) -> Scores:
    """Viitaniemi et al. (2003): shares of the voiced frames. A note may start or end 50 ms off."""
    time_s, weights = grid(ref, est, _ALLOWANCE)
    truth, guess = hz_to_midi(ref.hz_at(time_s)), hz_to_midi(est.hz_at(time_s))
    right, by_a_rest, merely_late = np.zeros((3, len(truth)), bool)
    for shift in range(-_ALLOWANCE, _ALLOWANCE + 1):
        near_s = (time_s + shift / _FRAMES_PER_S).round(6)
        near_truth = hz_to_midi(ref.hz_at(near_s))
        right |= np.abs(near_truth - guess) <= 0.5 + 1e-9
        by_a_rest |= np.isnan(near_truth)
        merely_late |= np.abs(hz_to_midi(est.hz_at(near_s)) - truth) <= 0.5 + 1e-9
    is_forgiven_rest = np.isnan(guess) & by_a_rest & merely_late
    wrong = ~np.isnan(truth) & ~right & ~is_forgiven_rest
    fine = wrong & (np.abs(truth - guess) < _GROSS)
    counts = {"total_error": wrong, "fine_error": fine, "gross_error": wrong & ~fine}
    sung = weights @ ~np.isnan(truth)
    return Scores({name: share(weights @ frames, sung) for name, frames in counts.items() if sung})

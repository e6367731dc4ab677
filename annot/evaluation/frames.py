"""Frame metrics for one line, at the reference's own times, or every 10 ms up to its last note."""

from __future__ import annotations

import warnings
from statistics import NormalDist

import numpy as np

from annot.annotations import Array, Contour, Notes
from annot.annotations.pitch import hz_to_midi
from annot.evaluation.scores import Scores, share

HOP_S = 0.01
_ALLOWANCE_S = 0.05  # Viitaniemi et al. (2003), section 5.3
_GROSS = 12 * np.log2(1.2)  # semitones

Line = Notes | Contour


def grid(last_s: float) -> Array:
    return (np.arange(max(int(np.ceil(last_s / HOP_S - 1e-6)), 1)) * HOP_S).round(6)


def _d_prime(ref_voiced: Array, est_voiced: Array) -> float:
    """Rates of 0 and 1 are moved in by half a frame, or it would be infinite."""

    def z(calls: Array) -> float:
        return NormalDist().inv_cdf(float(np.clip(calls.sum(), 0.5, len(calls) - 0.5) / len(calls)))

    return z(est_voiced[ref_voiced]) - z(est_voiced[~ref_voiced]) if 0 < ref_voiced.mean() < 1 else 0.0


def score(ref: Line, est: Line) -> Scores:
    from mir_eval import melody

    if isinstance(ref, Notes) or not len(ref):
        time_s = grid(ref.last_s or est.last_s)
        ref = Contour(time_s, ref.hz_at(time_s))
    ref = ref.filled(est.last_s)
    if isinstance(est, Notes) or not len(est):
        est = Contour(ref.time_s, est.hz_at(ref.time_s))
    est = est.filled(ref.last_s)
    if ref.last_s > est.last_s + 2.5 * est.hop_s:  # mir_eval would hold the last pitch to the end
        est = Contour(np.append(est.time_s, est.last_s + est.hop_s), np.append(est.f0_hz, 0))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        tracks = melody.to_cent_voicing(ref.time_s, ref.f0_hz, est.time_s, est.f0_hz)
        detection, false_alarm = melody.voicing_measures(tracks[0], tracks[2])
        values = {
            "overall_accuracy": melody.overall_accuracy(*tracks),
            "raw_pitch_accuracy": melody.raw_pitch_accuracy(*tracks),
            "raw_chroma_accuracy": melody.raw_chroma_accuracy(*tracks),
            "voicing_detection": detection,
            "voicing_false_alarm": false_alarm,
            "voicing_d_prime": _d_prime(tracks[0] > 0, tracks[2] > 0),
        }
    return Scores({name: float(value) for name, value in values.items()})


def errors(ref: Notes, est: Line) -> Scores:
    """Viitaniemi et al. (2003): shares of the voiced frames. Near a note's edge, either side is right."""
    time_s = grid(ref.last_s)
    truth, guess = hz_to_midi(ref.hz_at(time_s)), hz_to_midi(est.hz_at(time_s))
    wrong = ~np.isnan(truth)
    reach = round(_ALLOWANCE_S / HOP_S)
    for near in np.lib.stride_tricks.sliding_window_view(np.pad(truth, reach, constant_values=np.nan), len(truth)):
        wrong &= ~(np.abs(near - guess) <= 0.5 + 1e-9) & ~(np.isnan(near) & np.isnan(guess))
    fine = wrong & (np.abs(truth - guess) < _GROSS)
    counts = {"total_error": wrong, "fine_error": fine, "gross_error": wrong & ~fine}
    return Scores({name: share(frames.sum(), (~np.isnan(truth)).sum()) for name, frames in counts.items()})

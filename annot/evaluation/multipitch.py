"""Frame metrics for parts with several pitches at once, as in MIREX."""

from __future__ import annotations

import warnings

import numpy as np

from annot.annotations import Array, Contour, Notes
from annot.annotations.pitch import hz_to_midi
from annot.evaluation.frames import Line, grid
from annot.evaluation.scores import Scores

_MOST_VOICES = 64
_NAMES = ("precision", "recall", "accuracy", "substitution_error", "miss_error", "false_alarm_error", "total_error")


def _sounding(line: Line, time_s: Array) -> Array:
    """(frames, voices) MIDI pitches, padded with zeros."""
    if isinstance(line, Notes):
        return _notes_sounding(line, time_s)
    if not len(line):
        return np.zeros((len(time_s), 1))
    pitches = np.nan_to_num(hz_to_midi(line.voices))
    if len(line) == len(time_s) and np.allclose(line.time_s, time_s):
        return pitches
    midpoints_s = line.time_s[:-1] / 2 + line.time_s[1:] / 2
    is_within = (time_s >= line.time_s[0]) & (time_s <= line.time_s[-1])
    return np.where(is_within[:, None], pitches[np.searchsorted(midpoints_s, time_s)], 0)


def _notes_sounding(notes: Notes, time_s: Array) -> Array:
    firsts, stops = np.searchsorted(time_s, [notes.onset_s, notes.offset_s])
    starting, stopping = (np.bincount(frames, minlength=len(time_s) + 1) for frames in (firsts, stops))
    voices = np.clip(np.cumsum(starting - stopping).max(), 1, _MOST_VOICES)
    pitches, used = np.zeros((len(time_s), voices)), np.zeros(len(time_s), int)
    for first, stop, pitch in zip(firsts, stops, notes.pitch):
        pitches[np.arange(first, stop), used[first:stop].clip(max=voices - 1)] = pitch
        used[first:stop] += 1
    return pitches


def score(ref: Line, est: Line) -> Scores:
    from mir_eval import multipitch

    ref, est = (line.filled() if isinstance(line, Contour) else line for line in (ref, est))
    time_s, weights = (ref.time_s, None) if isinstance(ref, Contour) and len(ref) else grid(ref, est)
    truth, guess = (_sounding(line, time_s) for line in (ref, est))
    # Matching is the slow step, and music repeats the same frame many times.
    distinct, which = np.unique(np.hstack([truth, guess]), axis=0, return_inverse=True)
    repeats = np.bincount(which, weights)
    frames = [[row[row > 0] for row in side] for side in np.hsplit(distinct, [truth.shape[1]])]
    counts = [repeats * multipitch.compute_num_freqs(side) for side in frames]
    has_truth, has_guess = (count.any() for count in counts)
    if not (has_truth or has_guess):
        return Scores()
    values: dict[str, float] = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for prefix, chroma in (("multipitch", False), ("multipitch_chroma", True)):
            compared = map(multipitch.midi_to_chroma, frames) if chroma else frames
            hits = repeats * multipitch.compute_num_true_positives(*compared, chroma=chroma)
            found = (*multipitch.compute_accuracy(hits, *counts), *multipitch.compute_err_score(hits, *counts))
            values |= {f"{prefix}_{name}": float(value) for name, value in zip(_NAMES, found)}
    return Scores(values).without(lambda name: not has_truth and name.endswith(("_recall", "_error")))

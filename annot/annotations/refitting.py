"""What derives from a part follows it when it is corrected: time signatures follow beats, and a contour its notes."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from annot.annotations.bars import make_grid, usable
from annot.annotations.metre import Metre
from annot.annotations.parts import Array, Beats, Contour, Notes, Part, Segments

_FRAME_S = 0.01


def refitted(beats: Beats) -> Beats:
    """Each bar's signature counts the beats that it has, in the note value that it had."""
    steady = usable(beats)
    if not steady or (beats.beats_per_bar or 0) < 2 or np.isnan(beats.metre).any():
        return beats
    grid = make_grid(steady, {"beats": steady})
    bars = (np.searchsorted(grid.time_s[grid.bar_lines], beats.time_s + 1e-6) - 1).clip(0, len(grid.metres) - 1)
    return replace(beats, metre=np.array([metre.signature for metre in grid.metres])[bars])


def recounted(beats: Beats) -> Beats:
    """The other way round: beats that do not fit their signature are counted anew, from the first downbeat under it."""
    places, fitted = np.array(beats.place), refitted(beats).metre
    firsts = np.flatnonzero(np.diff(beats.metre, axis=0, prepend=0).any(axis=1)).tolist()
    for first, stop in itertools.pairwise([*firsts, len(beats)]):
        if (fitted[first:stop] != beats.metre[first:stop]).any(axis=1).mean() > 0.5:
            downbeat = np.argmax(places[:stop] == 1) if first == 0 else first
            places[first:stop] = (np.arange(first, stop) - downbeat) % Metre.of(*beats.metre[first]).beats + 1
    return replace(beats, place=places)


def patched(whole: Part, patch: Part) -> Part | None:
    """With the patch in place of what it lies over. None if it covers so much that it is a whole by itself."""
    if isinstance(whole, Beats) and isinstance(patch, Beats):
        reach_s = 30 / (patch.tempo or whole.tempo or 120)
        is_kept = (whole.time_s < patch.time_s[0] - reach_s) | (whole.time_s > patch.last_s + reach_s)
        columns = zip(vars(whole.select(is_kept)).values(), vars(patch).values())
        joined = Beats(*map(np.concatenate, columns))
        return joined.select(joined.time_s.argsort()) if is_kept.mean() > 0.5 else None
    if isinstance(whole, Notes) and isinstance(patch, Notes):
        middles_s = (whole.onset_s + whole.offset_s) / 2
        is_kept = patch.index_at(np.sort(middles_s))[middles_s.argsort().argsort()] < 0
        return Notes.joined([whole.select(is_kept), patch]) if 2 * len(patch) < len(whole) else None
    if isinstance(whole, Segments) and isinstance(patch, Segments):
        gaps_s = zip([0, *patch.end_s], [*patch.start_s, np.inf])
        kept = [row for start_s, end_s in gaps_s if start_s < end_s for row in whole.clipped(start_s, end_s)]
        is_partial = np.sum(patch.end_s - patch.start_s) < np.sum(whole.end_s - whole.start_s) / 2
        return type(whole).from_rows([*kept, *patch]) if is_partial else None
    return None


def following(contour: Contour, notes: Notes, changed_s: Array, kept_s: Array) -> Contour:
    """Within the changed spans, but for the kept ones, the pitch of the notes. It grows to reach them all."""
    contour = contour.filled(notes.last_s) if len(contour) else Contour([0], [0])
    hop_s, first_s = contour.hop_s if len(contour) > 1 else _FRAME_S, contour.time_s[0]
    before_s = np.arange(first_s - hop_s, notes.onset_s.min(initial=first_s) - hop_s, -hop_s)[::-1]
    before_s, after_s = before_s[before_s >= 0], np.arange(contour.last_s + hop_s, notes.last_s + hop_s, hop_s)
    time_s = np.concatenate([before_s, contour.time_s, after_s])
    is_changed = np.zeros(len(time_s), bool)
    for first, stop in np.searchsorted(time_s, changed_s - 1e-6):
        is_changed[first:stop] = True
    for first, stop in np.searchsorted(time_s, kept_s + np.array([-hop_s, hop_s]) / 2):
        is_changed[first:stop] = False
    as_drafted_hz = np.pad(contour.voices[:, 0], (len(before_s), len(after_s)))
    return Contour(time_s, np.where(is_changed, notes.hz_at(time_s), as_drafted_hz))

"""Every note, from the evidence of the pitch network's branch for them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from annot.annotations import Array, Notes
from annot.decoding.odds import probability
from annot.engines.neural.inputs import BELS_PER_DECADE, EDGE_WIDTH, HOP_S
from annot.kernels import kernel

_SHORTEST = 3  # frames
_PATIENCE = 4  # frames for which a note may be faint and yet go on
_LOUD_QUANTILE, _LOUD_LEVEL = 0.9, 0.72  # nothing tells how loud an instrument is, so its loud notes get this level
_FIRST, _LAST, _STRENGTH, _BELS, _FAINT_FRAMES = range(5)  # what is known of a note that sounds


@dataclass(frozen=True)
class EveryNote:
    """Probabilities."""

    least_onset: float = 0.4
    least_offset: float = 0.5
    least_sounding: float = 0.35
    lead_s: float = 0.0  # by which a note is labelled before it is heard


class AllNotesReader:
    """Takes the evidence block by block, and keeps only the notes."""

    def __init__(self, pitches: range, settings: EveryNote) -> None:
        self._pitches, self._settings = pitches, settings
        self._held = np.zeros((2, len(pitches), 4), np.float32)  # frames whose neighbours are yet to come
        self._sounding = np.full((len(pitches), 5), -1.0)
        self._frame = 0
        self._rows: list[Array] = []

    def push(self, outputs: Array, level: Array, silent: Array, last: bool) -> None:
        """`outputs` is (frames, pitches, `NOTE_OUTPUTS`)."""
        heard = np.empty_like(outputs)
        heard[..., :3] = ~silent[:, None, None] * probability(outputs[..., :3].clip(-20, 20))
        heard[..., 3] = outputs[..., 3] + level[:, None]
        after = np.zeros((2 + _PATIENCE if last else 0, *heard.shape[1:]), np.float32)
        frames, settings = np.concatenate([self._held, heard, after]), self._settings
        limits = settings.least_onset, settings.least_offset, settings.least_sounding
        rows = np.empty((len(frames) * len(self._pitches) // 2, 5))
        self._rows.append(rows[: _follow(frames, self._frame - 2, self._sounding, *limits, rows)].copy())
        self._held, self._frame = frames[-4:], self._frame + len(frames) - 4

    def notes(self) -> Notes:
        """The confidence is raw: the onset's probability."""
        first, last, strength, bels, column = np.concatenate(self._rows).T
        if not len(first):
            return Notes()
        level = _LOUD_LEVEL * 10 ** ((bels - np.quantile(bels, _LOUD_QUANTILE)) / BELS_PER_DECADE)
        onset_s, offset_s = ((frames * HOP_S - self._settings.lead_s).clip(0).round(3) for frames in (first, last))
        notes = Notes(onset_s, offset_s, self._pitches.start + column, strength.round(3), level.clip(0.05, 1).round(3))
        return notes.select(np.lexsort((column, onset_s)))


@kernel
def _peak(p: Array, t: int) -> tuple[float, float]:
    """The probability of an event at a peak, which its neighbours share, and where it lies; 0 at other frames."""
    if p[t] < 0.02 or p[t] <= p[t - 1] or p[t] <= p[t - 2] or p[t] < p[t + 1] or p[t] < p[t + 2]:
        return 0.0, 0.0
    mass = p[t - 1] + p[t] + p[t + 1]
    return min(mass / EDGE_WIDTH, 1.0), t + (p[t + 1] - p[t - 1]) / mass


@kernel
def _follow(
    frames: Array, origin: int, sounding: Array, least_onset: float, least_offset: float, least_sounding: float,
    rows: Array,
) -> int:  # fmt: skip
    """A note ends where the next of its pitch starts, at an offset, or where it fades. Gives how many have ended."""
    count = 0
    for column in range(frames.shape[1]):
        note, onsets, offsets = sounding[column], frames[:, column, 0], frames[:, column, 2]
        for t in range(2, len(frames) - 2):
            onset, onset_at = _peak(onsets, t)
            if note[_STRENGTH] > 0 and origin + t >= note[_FIRST] + _SHORTEST - 0.5:
                offset, offset_at = _peak(offsets, t)
                is_faint = frames[t, column, 1] < least_sounding
                note[_FAINT_FRAMES] = note[_FAINT_FRAMES] + 1 if is_faint else 0
                if not is_faint:
                    note[_LAST] = origin + t + 0.5
                if offset > least_offset:
                    note[_LAST] = origin + offset_at
                if onset > least_onset:
                    note[_LAST] = origin + onset_at if not is_faint else min(note[_LAST], origin + onset_at)
                if onset > least_onset or offset > least_offset or note[_FAINT_FRAMES] >= _PATIENCE:
                    for field in range(4):
                        rows[count, field] = note[field]
                    rows[count, 4], note[_STRENGTH] = column, 0
                    count += 1
            if onset > least_onset and note[_STRENGTH] <= 0:
                note[_FIRST], note[_LAST] = origin + onset_at, origin + onset_at + _SHORTEST - 1
                note[_STRENGTH], note[_BELS], note[_FAINT_FRAMES] = onset, frames[t, column, 3], 0
    return count

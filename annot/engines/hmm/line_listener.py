"""One line, melody or bass, from observations to notes."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array, Notes
from annot.decoding.viterbi import Viterbi
from annot.engines.hmm.note_models import NoteModels
from annot.engines.hmm.observations import HOP_S, PITCHES, Observations, register
from annot.engines.hmm.settings import Glides, Line
from annot.engines.music import events
from annot.engines.music.lines import LineDecoder
from annot.engines.protocol import Request

_IMPOSSIBLE = -50.0
_BACKGROUND_SHARE = 0.25  # of the lag, spent on the background path before the target path can start
_SURE = 20.0  # a note's summed advantage over the background at which its confidence is about three quarters


class _ContourTracker:
    """A freer path through the same evidence, since a voice glides where notes cannot."""

    def __init__(self, pitches: range, usual_pitch: float, settings: Glides) -> None:
        steps = np.abs(np.subtract.outer(pitches, pitches))
        costs = np.minimum(settings.step_cost * steps, settings.leap_cost)
        costs = np.pad(costs, (0, 1), constant_values=settings.voicing_cost)
        costs[-1, -1] = 0
        self._viterbi = Viterbi(-costs)
        self._bias = settings.rest_bonus + ((np.array(pitches) - usual_pitch) / settings.pitch_spread) ** 2 / 2

    def push(self, advantage: Array, pitch: Array, last: bool) -> Array:
        """The pitch in each settled frame, NaN where unvoiced."""
        unvoiced = ((0, 0), (0, 1))
        scores, pitch = np.pad(advantage - self._bias, unvoiced), np.pad(pitch, unvoiced, constant_values=np.nan)
        path, pitch = self._viterbi.push(scores, pitch, last=last)
        return pitch[np.arange(len(path)), path]


class LineListener:
    def __init__(self, part: str, request: Request, settings: Line, lag: int | None) -> None:
        self._pitches, self._settings = request.pitches(part, settings.pitches, PITCHES), settings
        first_lag = second_lag = None
        if lag is not None:
            first_lag = int(lag * _BACKGROUND_SHARE)
            second_lag = lag - first_lag
        self._models = NoteModels(request.model, part, len(self._pitches), first_lag)
        inner, counts = request.model[f"{part}.transitions"], request.model[f"{part}.bigram_counts"]
        self._decoder = LineDecoder(self._pitches, inner, counts, settings.path, second_lag)
        self._contour = None
        if settings.glides and lag is None:
            self._contour = _ContourTracker(self._pitches, settings.path.usual_pitch, settings.glides)

    def push(self, heard: Observations, keys: Array, last: bool) -> tuple[Notes, Array]:
        """The notes that ended, and the contour's pitch in each settled frame, if one is tracked."""
        notes, pitch = (register(values, self._pitches) for values in (heard.notes, heard.pitch))
        scores, pitch, keys, silent = self._models.push(notes, pitch, keys, heard.silent, last=last)
        scores *= self._settings.acoustic_weight
        scores[silent] = _IMPOSSIBLE
        advantage = np.maximum(np.maximum(scores[..., 0], scores[..., 1]), scores[..., 2])
        runs = self._decoder.push(scores, keys, advantage[..., None], last)
        clock = events.Clock(HOP_S, self._settings.lead_s)
        found = events.notes(runs, clock, lambda run: float(np.tanh(max(run.total[0], 0) / _SURE)))
        return found, self._contour.push(advantage, pitch, last) if self._contour else np.zeros(0)

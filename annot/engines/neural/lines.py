"""Melody and bass from the network's evidence."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from annot.annotations import Array, Notes
from annot.decoding.odds import probability
from annot.decoding.runs import Run
from annot.engines.music import events
from annot.engines.music.lines import STATES, LineDecoder, LineSettings
from annot.engines.neural.inputs import BINS_PER_SEMITONE, HOP_S, fine_pitches, model_pitches
from annot.engines.protocol import Request

_INNER = np.array([[0, 1, 0], [0, 1, 1], [0, 0, 1]])  # the attack is one frame; lengths are the network's affair
_HIGHEST_BASS = 72  # unless the user asks for more
_LEAST = -12.0  # log probability: no single frame may veto a note


@dataclass(frozen=True)
class Line:
    """Each weight is on the network's log odds; neighbouring frames are far from independent."""

    path: LineSettings
    voicing_weight: float
    pitch_weight: float
    onset_weight: float
    # A voice slides between its notes, and its consonants look like onsets.
    sung_pitch_doubt: float = 0.0  # the share by which its pitch counts less
    sung_note_cost: float = 0.0  # a further log probability


class NoteReader:
    def __init__(self, part: str, request: Request, settings: Line) -> None:
        heard = model_pitches(request.model)
        usual = range(heard.start, _HIGHEST_BASS + 1) if part == "bass" else heard
        pitches = request.pitches(part, usual, heard)
        self._span = slice(pitches.start - heard.start, pitches.stop - heard.start)
        self._decoder = LineDecoder(pitches, _INNER, request.model[f"{part}.bigram_counts"], settings.path)
        self._settings = settings
        self._runs: list[Run] = []

    def push(self, log_p: Array, onset: Array, sung: Array, silent: Array, keys: Array, last: bool) -> None:
        settings, p = self._settings, np.exp(log_p[:, :-1])
        voiced = p[:, self._span].sum(axis=1, keepdims=True).clip(1e-5, 1 - 1e-5)
        pitch_weight = settings.pitch_weight * (1 - settings.sung_pitch_doubt * sung[:, None])
        for_pitch = pitch_weight * np.maximum(log_p[:, self._span] - np.log(voiced), _LEAST)
        for_voicing = settings.voicing_weight * np.log(voiced / (1 - voiced))
        scores = np.repeat((for_pitch + for_voicing)[..., None], STATES, axis=2)
        scores[..., 0] += (settings.onset_weight * onset - settings.sung_note_cost * sung)[:, None]
        scores[silent] = 4 * _LEAST
        values = np.stack([p, np.broadcast_to(onset[:, None], p.shape)], axis=2)
        self._runs += self._decoder.push(scores, keys, values[:, self._span], last)

    def notes(self) -> Notes:
        return events.notes(self._runs, events.Clock(HOP_S, lead_s=HOP_S / 2), _raw_confidence)


def _raw_confidence(note: Run) -> float:
    """The pitch's probability, tempered by the onset's."""
    onset_probability = probability(note.opening[1])
    return note.mean[0] * onset_probability**0.5


def contour_pitch(log_p: Array, heard: range, pitches: range, least_voicing: float) -> Array:
    """The centre of mass around each frame's peak within `pitches`, NaN where unvoiced."""
    axis = fine_pitches(heard)
    p = np.exp(log_p[:, :-1]) * ((axis > pitches.start - 0.5) & (axis < pitches.stop - 0.5))
    around = np.pad(p, ((0, 0), (1, 1)))
    peaks = (around[:, :-2] + p + around[:, 2:]).argmax(axis=1)
    near = np.clip(peaks[:, None] + np.arange(-BINS_PER_SEMITONE + 1, BINS_PER_SEMITONE), 0, len(axis) - 1)
    mass = np.take_along_axis(p, near, axis=1) + 1e-20
    return np.where(p.sum(axis=1) > least_voicing, (mass * axis[near]).sum(axis=1) / mass.sum(axis=1), np.nan)

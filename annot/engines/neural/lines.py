"""Melody and bass from the network's activations."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from annot.annotations import Array, Notes
from annot.decoding.odds import probability
from annot.decoding.runs import Run
from annot.engines.music import events
from annot.engines.music.harmony import NO_KEY, PAIRS, SegmentDecoder, sticky
from annot.engines.music.lines import STATES, LineDecoder, LineSettings
from annot.engines.neural.activations import Activations, HarmonyActivations, LineActivations
from annot.engines.neural.inputs import BINS_PER_SEMITONE, HOP_S, SLOW, at_frame_rate, fine_pitches, model_pitches
from annot.engines.neural.loudness import with_levels
from annot.engines.neural.repeats import with_repeats
from annot.engines.protocol import Request

if TYPE_CHECKING:
    from annot.engines.neural.settings import Settings

_INNER = np.array([[0, 1, 0], [0, 1, 1], [0, 0, 1]])  # the attack is one frame; lengths are the network's affair
_HIGHEST_BASS = 72  # unless the user asks for more
_BLOCK = 1000  # frames decoded at a time
_MOST_HELD = 15 * _BLOCK  # five minutes, within which a melody's repeats are looked for
_LEAST = -12.0  # log probability: no single frame may veto a note


@dataclass(frozen=True)
class LineWeights:
    """Each weight is on the network's log odds; neighbouring frames are far from independent."""

    path: LineSettings
    voicing_weight: float
    pitch_weight: float
    onset_weight: float
    # A voice slides between its notes, and its consonants look like onsets.
    sung_pitch_doubt: float = 0.0  # the share by which its pitch counts less
    sung_note_cost: float = 0.0  # a further log probability


class _Frames(NamedTuple):
    log_p: Array
    onset: Array
    keys: Array
    sung: Array
    silent: Array


class LineFollower:
    """Takes a line's activations block by block, and keeps only its notes."""

    def __init__(self, part: str, request: Request, settings: Settings) -> None:
        heard = model_pitches(request.model)
        usual = range(heard.start, _HIGHEST_BASS + 1) if part == "bass" else heard
        pitches = request.pitches(part, usual, heard)
        self._span = slice(pitches.start - heard.start, pitches.stop - heard.start)
        self._weights = settings.bass if part == "bass" else settings.melody
        self._decoder = LineDecoder(pitches, _INNER, request.model[f"{part}.bigram_counts"], self._weights.path)
        self._running_key = SegmentDecoder(sticky(NO_KEY, settings.keys.change_cost))
        self._repeats = settings.melody_repeats if part == "melody" else None
        self._held: list[_Frames] = []
        self._runs: list[Run] = []

    def push(self, line: LineActivations, harmony: HarmonyActivations, sung: Array, silent: Array, last: bool) -> None:
        key_scores = harmony.key[:, :NO_KEY] * ~harmony.silent[:, None]
        self._running_key.push(key_scores, key_scores, last)
        frames = _Frames(*line, at_frame_rate(PAIRS[self._running_key.leaders], len(silent)), sung, silent)
        if not self._repeats:
            self._decode(frames, last)
            return
        self._held.append(frames)
        if last or sum(len(held.sung) for held in self._held) >= _MOST_HELD:
            whole, self._held = _Frames(*map(np.concatenate, zip(*self._held))), []
            whole = whole._replace(log_p=with_repeats(whole.log_p, whole.sung, self._repeats))
            for first in range(0, len(whole.sung), _BLOCK):
                block = _Frames(*(column[first : first + _BLOCK] for column in whole))
                self._decode(block, last and first + _BLOCK >= len(whole.sung))

    def _decode(self, frames: _Frames, last: bool) -> None:
        (log_p, onset, keys, sung, silent), settings, p = frames, self._weights, np.exp(frames.log_p[:, :-1])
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


def read_line(part: str, heard: Activations, request: Request, settings: Settings) -> Notes:
    line = heard.followed[part] if part in heard.followed else _followed(part, heard, request, settings)
    return with_levels(line, heard.line_bels[part])


def _followed(part: str, heard: Activations, request: Request, settings: Settings) -> Notes:
    follower, line = LineFollower(part, request, settings), heard.lines[part]
    for first in range(0, len(heard.silent), _BLOCK):
        own, slow = slice(first, first + _BLOCK), slice(first // SLOW, (first + _BLOCK) // SLOW)
        block = LineActivations(line.pitch[own], line.onset[own])
        harmony = HarmonyActivations(*(column[slow] for column in heard.harmony))
        follower.push(block, harmony, heard.voice.sung[own], heard.silent[own], last=own.stop >= len(heard.silent))
    return follower.notes()


def _raw_confidence(note: Run) -> float:
    """The pitch's probability, tempered by the onset's."""
    onset_probability = probability(note.opening[1])
    return note.mean[0] * onset_probability**0.5


def contour_pitch(log_p: Array, heard: range, pitches: range) -> tuple[Array, Array]:
    """The centre of mass around each frame's peak within `pitches`, and the probability of any of them."""
    axis = fine_pitches(heard)
    p = np.exp(log_p[:, :-1]) * ((axis > pitches.start - 0.5) & (axis < pitches.stop - 0.5))
    around = np.pad(p, ((0, 0), (1, 1)))
    peaks = (around[:, :-2] + p + around[:, 2:]).argmax(axis=1)
    near = np.clip(peaks[:, None] + np.arange(-BINS_PER_SEMITONE + 1, BINS_PER_SEMITONE), 0, len(axis) - 1)
    mass = np.take_along_axis(p, near, axis=1) + 1e-20
    return (mass * axis[near]).sum(axis=1) / mass.sum(axis=1), p.sum(axis=1)

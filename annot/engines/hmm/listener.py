"""The whole method on a stream of observations. Files and live audio differ only in the lag."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from annot.annotations import Array, Notes
from annot.annotations.chords import TRIADS, chord_label
from annot.decoding.runs import Run
from annot.engines.hmm.line_listener import LineListener
from annot.engines.hmm.observations import HOP_S, Observations
from annot.engines.hmm.settings import Settings
from annot.engines.music import events
from annot.engines.music.harmony import (
    NO_KEY,
    PAIRS,
    SegmentDecoder,
    chord_transitions,
    chords_in_keys,
    key_transitions,
    sticky,
)
from annot.engines.protocol import Request
from annot.features.pitch_classes import pair_likelihood, rotations

CLOCK = events.Clock(HOP_S)
NO_CHORD = 24
_SUREST = 3.0  # log odds for or against tonal music


def _softmax(scores: Array) -> Array:
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


class Listener:
    """What has settled gathers in `notes`, `pitch`, `chords` and `keys`, for the caller to take."""

    def __init__(self, request: Request, settings: Settings, lag: int | None = None) -> None:
        self._settings = settings
        self._lines = {
            part: LineListener(part, request, line, lag)
            for part, line in (("melody", settings.melody), ("bass", settings.bass))
            if part in request.parts
        }
        self._profiles = np.hstack([np.log(rotations(profiles)) for profiles in request.model["chords.profiles"]]).T
        self._in_key = chords_in_keys(request.model["chords.in_key"][:, :2])
        transitions = chord_transitions(request.model["chords.bigram_counts"][:2, :2], settings.chord_change_cost)
        self.chord_decoder = SegmentDecoder(transitions, lag)
        self.key_decoder = SegmentDecoder(key_transitions(settings.key_change_cost, settings.no_key_cost), lag)
        self._scale_decoder = SegmentDecoder(sticky(NO_KEY, settings.scale_change_cost), lag)
        self.notes: dict[str, list[Notes]] = defaultdict(list)
        self.pitch: list[Array] = []
        self.chords: list[Run] = []
        self.keys: list[Run] = []
        self.has_sound = False
        self.running_key = 0

    def push(self, heard: Observations, last: bool = False) -> None:
        self.has_sound |= not heard.silent.all()
        chord_scores = self._chord_scores(heard)
        key_scores = self._key_scores(heard, chord_scores)
        self._scale_decoder.push(key_scores, key_scores, last)
        running_keys = self._scale_decoder.leaders
        self.running_key = int(running_keys[-1])
        self.keys += self.key_decoder.push(*self._with_no_key(heard, key_scores, running_keys), last)
        chord_scores[:, :NO_CHORD] += self._settings.key_weight * self._in_key[running_keys]
        self.chords += self.chord_decoder.push(self._settings.chord_weight * chord_scores, _softmax(chord_scores), last)
        for part, line in self._lines.items():
            notes, pitch = line.push(heard, PAIRS[running_keys], last)
            self.notes[part].append(notes)
            if len(pitch):
                self.pitch.append(pitch)

    def forget(self) -> None:
        for gathered in (self.notes, self.pitch, self.chords, self.keys):
            gathered.clear()

    def _key_scores(self, heard: Observations, chord_scores: Array) -> Array:
        """Eq. 14 finds the scale; the chords that are heard find the tonic and mode."""
        chords = np.log(_softmax(chord_scores[:, :NO_CHORD]) @ np.exp(self._in_key).T)
        scores = pair_likelihood(heard.key)[:, PAIRS] + self._settings.mode_weight * chords
        return np.where(heard.silent[:, None], 0, scores)

    def _with_no_key(self, heard: Observations, scores: Array, running_keys: Array) -> tuple[Array, Array]:
        """Scores and probabilities with `N` last. It is measured against the running key, whichever that is."""
        tonal = np.where(heard.silent, -_SUREST, (heard.tonal + self._settings.tonality_bias).clip(-_SUREST, _SUREST))
        none = scores[np.arange(len(scores)), running_keys] - self._settings.tonality_weight * tonal
        support = np.column_stack([_softmax(4 * scores), 1 / (1 + np.exp(tonal))])
        return np.column_stack([scores, none]), support

    def _chord_scores(self, heard: Observations) -> Array:
        """Eq. 17, less the score of a flat profile, which stands for `N`."""
        chords = (heard.registers - 1 / 12).reshape(len(heard.silent), -1) @ self._profiles
        scores = np.pad(chords, ((0, 0), (0, 1)), constant_values=self._settings.no_chord_bias)
        scores[heard.silent] = np.where(np.arange(NO_CHORD + 1) == NO_CHORD, 0, -10)
        return scores


def triad_label(state: int, signature: int) -> str:
    return "N" if state == NO_CHORD else chord_label(state % 12, TRIADS[state // 12], signature=signature)

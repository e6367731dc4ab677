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
from annot.engines.music.harmony import PAIRS, SegmentDecoder, chord_transitions, chords_in_keys, sticky
from annot.engines.protocol import Request
from annot.features.pitch_classes import pair_likelihood, rotations

CLOCK = events.Clock(HOP_S)
NO_CHORD = 24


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
        self.key_decoder = SegmentDecoder(sticky(24, settings.key_change_cost), lag)
        self.notes: dict[str, list[Notes]] = defaultdict(list)
        self.pitch: list[Array] = []
        self.chords: list[Run] = []
        self.keys: list[Run] = []
        self.has_sound = False

    def push(self, heard: Observations, last: bool = False) -> None:
        self.has_sound |= not heard.silent.all()
        chord_scores = self._chord_scores(heard)
        key_scores = self._key_scores(heard, chord_scores)
        self.keys += self.key_decoder.push(key_scores, _softmax(4 * key_scores), last)
        chord_scores[:, :NO_CHORD] += self._settings.key_weight * self._in_key[self.key_decoder.leaders]
        self.chords += self.chord_decoder.push(self._settings.chord_weight * chord_scores, _softmax(chord_scores), last)
        for part, line in self._lines.items():
            notes, pitch = line.push(heard, PAIRS[self.key_decoder.leaders], last)
            self.notes[part].append(notes)
            self.pitch += [pitch] * bool(len(pitch))

    def forget(self) -> None:
        for gathered in (self.notes, self.pitch, self.chords, self.keys):
            gathered.clear()

    def _key_scores(self, heard: Observations, chord_scores: Array) -> Array:
        """Eq. 14 finds the scale; the chords that are heard find the tonic and mode."""
        chords = np.log(_softmax(chord_scores[:, :NO_CHORD]) @ np.exp(self._in_key).T)
        return (pair_likelihood(heard.key)[:, PAIRS] + self._settings.mode_weight * chords) * ~heard.silent[:, None]

    def _chord_scores(self, heard: Observations) -> Array:
        """Eq. 17, less the score of a flat profile, which stands for `N`."""
        chords = (heard.registers - 1 / 12).reshape(len(heard.silent), -1) @ self._profiles
        scores = np.pad(chords, ((0, 0), (0, 1)), constant_values=self._settings.no_chord_bias)
        scores[heard.silent] = np.where(np.arange(NO_CHORD + 1) == NO_CHORD, 0, -10)
        return scores


def triad_label(state: int, signature: int) -> str:
    return "N" if state == NO_CHORD else chord_label(state % 12, TRIADS[state // 12], signature=signature)

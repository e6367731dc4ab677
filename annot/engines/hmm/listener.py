"""The whole method on a stream of observations. Files and live audio differ only in the lag."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from annot.annotations import Array, Notes
from annot.annotations.chords import TRIADS, chord_label
from annot.decoding.runs import Run
from annot.engines.hmm.note_models import NoteModels
from annot.engines.hmm.observations import HOP_S, PITCHES, Observations, register
from annot.engines.hmm.settings import Line, Settings
from annot.engines.music import events
from annot.engines.music.harmony import PAIRS, SegmentDecoder, chord_transitions, sticky
from annot.engines.music.lines import LineDecoder
from annot.engines.protocol import Request
from annot.features.pitch_classes import KEY_RATINGS, pair_likelihood, rotations

NO_CHORD = 24
_IMPOSSIBLE = -50.0
_BACKGROUND_SHARE = 0.25  # of the lag, spent on the background path before the target path can start


def _softmax(scores: Array) -> Array:
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


class _LineListener:
    def __init__(self, part: str, request: Request, settings: Line, lag: int | None) -> None:
        self._pitches, self._settings = request.pitches(part, settings.pitches, PITCHES), settings
        first_lag = lag and int(lag * _BACKGROUND_SHARE)
        self._models = NoteModels(request.model, part, len(self._pitches), first_lag)
        inner, counts = request.model[f"{part}.transitions"], request.model[f"{part}.bigram_counts"]
        self._decoder = LineDecoder(self._pitches, inner, counts, settings.path, lag and lag - (first_lag or 0))

    def push(self, heard: Observations, keys: Array, last: bool) -> tuple[Notes, Array]:
        """The notes that ended, and the pitch in each settled frame."""
        notes, pitch = (register(values, self._pitches) for values in (heard.notes, heard.pitch))
        scores, pitch, keys, silent = self._models.push(notes, pitch, keys, heard.silent, last=last)
        scores *= self._settings.acoustic_weight
        scores[silent] = _IMPOSSIBLE
        advantage = np.maximum(np.maximum(scores[..., 0], scores[..., 1]), scores[..., 2])
        runs, along = self._decoder.push(scores, keys, np.stack([pitch, advantage], axis=2), last)
        clock = events.Clock(HOP_S, self._settings.lead_s)
        return events.notes(runs, clock, lambda run: float(np.tanh(max(run.total[1], 0) / 20))), along[:, 0]


class Listener:
    """What has settled gathers in `notes`, `pitch`, `chords` and `keys`, for the caller to take."""

    def __init__(self, request: Request, settings: Settings, lag: int | None = None) -> None:
        self._settings = settings
        self._lines = {
            part: _LineListener(part, request, line, lag)
            for part, line in (("melody", settings.melody), ("bass", settings.bass))
            if part in request.parts
        }
        self._low, self._high = (np.log(rotations(request.model[f"chords.{name}"])).T for name in ("low", "high"))
        transitions = chord_transitions(request.model["chords.bigram_counts"][:2, :2], settings.chord_change_cost)
        self.chord_decoder = SegmentDecoder(transitions, lag)
        self.key_decoder = SegmentDecoder(sticky(24, settings.key_change_cost), lag)
        self.chord_clock = events.Clock(HOP_S, settings.chord_lead_s)
        self.notes: dict[str, list[Notes]] = defaultdict(list)
        self.pitch: list[Array] = []
        self.chords: list[Run] = []
        self.keys: list[Run] = []
        self.has_sound = False

    def push(self, heard: Observations, last: bool = False) -> None:
        self.has_sound |= not heard.silent.all()
        key_scores = self._key_scores(heard)
        self.keys += self.key_decoder.push(key_scores, _softmax(8 * key_scores), last)
        chord_scores = self._chord_scores(heard)
        self.chords += self.chord_decoder.push(chord_scores, _softmax(4 * chord_scores), last)
        for part, line in self._lines.items():
            notes, pitch = line.push(heard, PAIRS[self.key_decoder.leaders], last)
            self.notes[part].append(notes)
            self.pitch += [pitch] * (part == "melody")

    def forget(self) -> None:
        for gathered in (self.notes, self.pitch, self.chords, self.keys):
            gathered.clear()

    def _key_scores(self, heard: Observations) -> Array:
        """Eq. 14 finds the scale; the weight of its tonic chord, the bass included, finds the mode."""
        modes = (heard.key + heard.low) @ np.log(KEY_RATINGS).T
        return (pair_likelihood(heard.key)[:, PAIRS] + self._settings.mode_weight * modes) * ~heard.silent[:, None]

    def _chord_scores(self, heard: Observations) -> Array:
        """Eq. 17, less the score of a flat profile, which stands for `N`."""
        settings, flat = self._settings, np.log(1 / 12)
        chords = settings.low_register_weight * (heard.low @ self._low - flat) + heard.high @ self._high - flat
        scores = settings.chord_weight * np.pad(chords, ((0, 0), (0, 1)), constant_values=settings.no_chord_bias)
        scores[heard.silent] = np.where(np.arange(NO_CHORD + 1) == NO_CHORD, 0, -2)
        return scores


def triad_label(state: int, signature: int) -> str:
    return "N" if state == NO_CHORD else chord_label(state % 12, TRIADS[state // 12], signature=signature)

"""The target path of Ryynänen and Klapuri (2008), eq. 10-12: one line of notes and rests."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from annot.annotations import Array
from annot.decoding.runs import Run, Runs
from annot.decoding.viterbi import Viterbi
from annot.engines.music.bigrams import note_bigrams

STATES = 3  # attack, sustain, release
REST = -1


@dataclass(frozen=True)
class LineSettings:
    """Log probabilities, unless a unit is given."""

    usual_pitch: float  # MIDI
    pitch_spread: float  # semitones, a standard deviation
    bigram_weight: float  # 0 makes all note transitions equally likely
    note_cost: float  # for starting a note
    rest_bonus: float = 0.0  # for each frame of rest: eq. 16's free parameter


def _transitions(pitches: Array, inner: Array, counts: Array, settings: LineSettings) -> Array:
    """Eq. 12 for each key, over pitch * STATES + state, and the rest last."""
    count = len(pitches)
    # A range that the user has moved takes the prior's centre along.
    usual_pitch = np.clip(settings.usual_pitch, *np.quantile(pitches, [0.2, 0.8]))
    log_prior = -0.5 * ((pitches - usual_pitch) / settings.pitch_spread) ** 2
    bigrams = np.log(note_bigrams(counts, pitches) + 1e-30)
    between = settings.bigram_weight * bigrams - (1 - settings.bigram_weight) * np.log(count + 1)
    between[:, :, :-1] += log_prior - settings.note_cost
    between[:, -1, -1] = settings.rest_bonus
    table = np.full((12, STATES * count + 1, STATES * count + 1), -np.inf, np.float32)
    attacks = STATES * np.arange(count)
    for source, target in zip(*np.nonzero(inner)):
        table[:, attacks + source, attacks + target] = np.log(inner[source, target])
    exits, entries = np.append(attacks + STATES - 1, -1), np.append(attacks, -1)
    table[:, exits[:, None], entries] = between
    return table


class LineDecoder:
    """`inner` is the (STATES, STATES) transition probabilities within a note."""

    def __init__(
        self, pitches: range, inner: Array, counts: Array, settings: LineSettings, lag: int | None = None
    ) -> None:
        self._pitches = np.array(pitches)
        transitions = _transitions(self._pitches, inner, counts, settings)
        self._viterbi = Viterbi(transitions, transitions[:, -1].max(axis=0), lag=lag)
        self._runs = Runs()
        self._previous_state = 0

    def push(self, scores: Array, keys: Array, values: Array, last: bool) -> list[Run]:
        """`scores` is log f of eq. 11, (frames, pitches, STATES); `keys` each frame's relative-key pair.

        `values` is (frames, pitches, n). Returns the notes that ended, labelled with their pitches and
        holding their values.
        """
        evidence = np.pad(scores.reshape(len(scores), STATES * len(self._pitches)), ((0, 0), (0, 1)))
        path, values = self._viterbi.push(evidence, values, tables=keys, last=last)
        note, state = np.divmod(path, STATES)
        sounding = note < len(self._pitches)
        along = values[np.arange(len(path)), np.where(sounding, note, 0)]
        repeats = sounding & (state == 0) & (np.append(self._previous_state, state[:-1]) == STATES - 1)
        if len(state):
            self._previous_state = state[-1]
        runs = self._runs.push(np.append(self._pitches, REST)[note], along, repeats, last)
        return [run for run in runs if run.label != REST and run.stop - run.first >= STATES]

"""The acoustic models of one line (Ryynänen and Klapuri, 2008, eq. 7-11)."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.decoding.mixtures import Mixtures
from annot.decoding.viterbi import Viterbi
from annot.engines.music.lines import STATES
from annot.models import Model

_FORBIDDEN_STEP = -12.0  # for a transition that only fixed-lag decoding can take


class NoteModels:
    """States 0-2 are the target note's, 3-5 another note's, and 6-8 noise or silence."""

    def __init__(self, model: Model, part: str, pitch_count: int, lag: int | None) -> None:
        self._mean = model[f"{part}.mean"].astype(np.float32)[:, None]
        self._deviation = model[f"{part}.deviation"].astype(np.float32)[:, None]
        self._mixtures = Mixtures(*(model[f"{part}.{name}"] for name in Mixtures._fields))
        with np.errstate(divide="ignore"):
            transitions = np.log(model[f"{part}.background_transitions"])
        self._steps = np.maximum(transitions, _FORBIDDEN_STEP).astype(np.float32)
        self._background = Viterbi(transitions, chains=pitch_count, lag=lag)
        self._previous = np.full((1, pitch_count), len(transitions) - 1)

    def push(self, observations: Array, *cargo: Array, last: bool) -> tuple[Array, ...]:
        """From (features, frames, pitches): log f of eq. 11 as (frames, pitches, STATES), once settled."""
        points = (observations.reshape(len(observations), -1) - self._mean) / self._deviation
        likelihood = self._mixtures.log_likelihood(points).reshape(-1, *observations.shape[1:]).transpose(1, 0, 2)
        path, likelihood, *settled = self._background.push(likelihood[:, STATES:], likelihood, *cargo, last=last)
        states = np.concatenate([self._previous, path])
        self._previous = states[-1:]
        on_path = np.take_along_axis(likelihood, STATES + path[:, None], axis=1)[:, 0]
        background = on_path + self._steps[states[:-1], path]
        return likelihood[:, :STATES].transpose(0, 2, 1) - background[..., None], *settled

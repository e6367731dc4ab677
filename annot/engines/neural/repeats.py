"""A line is heard better with its repeats: the backing and the singer's slips differ from one to the next."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from annot.annotations import Array
from annot.engines.neural.inputs import SLOW

_STEP = 12  # slow frames, about a second, that have the same repeats
_APART = 50  # slow frames between one repeat and another, at the least
_FAINT = 1.0  # added to the power of a step, which is `_STEP` at most, so that a rest is like nothing
_HEARD = 0.2  # probability: a pitch that never reaches it tells no passage from another


@dataclass(frozen=True)
class RepeatSettings:
    """A likeness is a cosine between pitch probabilities."""

    context: int = 3  # steps on each side, by which a repeat is known
    context_likeness: float = 0.6
    own_likeness: float = 0.4  # of the step itself: a variant is left as it is
    weight: float = 0.5  # of each repeat, against the step's own 1
    most: int = 4


def _with_context(products: Array, reach: int) -> Array:
    """(steps, slow frames) summed over the neighbouring steps, each as far from its own frame."""
    (steps, frames), sums = products.shape, np.zeros_like(products)
    padded = np.pad(products, ((reach, reach), (reach * _STEP, reach * _STEP)))
    for step in range(2 * reach + 1):
        sums += padded[step : step + steps, step * _STEP : step * _STEP + frames]
    return sums


def _cosines(products: Array, power: Array) -> Array:
    size = np.sqrt(power, dtype=np.float32)
    products /= size[::_STEP, None]
    products /= size
    return products


def _likenesses(p: Array, reach: int) -> tuple[Array, Array]:
    """Of each step to the passage that starts at each slow frame: of the step alone, and with its context."""
    heard = np.sqrt(p[:, :-1][:, p[:, :-1].max(axis=0) > _HEARD])
    outline = np.add.reduceat(heard, np.arange(0, len(p), SLOW)) / SLOW
    passages = np.hstack([outline[first : len(outline) - _STEP + first + 1] for first in range(_STEP)])
    products, power = passages[::_STEP] @ passages.T, np.einsum("ij,ij->i", passages, passages)
    del passages  # as large as all the rest
    steps_around = np.arange(2 * reach * _STEP + 1) % _STEP == 0
    power_around = np.convolve(np.pad(power, reach * _STEP) + _FAINT, steps_around, "valid")
    in_context = _cosines(_with_context(products, reach), power_around)
    return _cosines(products, power + _FAINT), in_context


def _repeats(p: Array, settings: RepeatSettings) -> list[tuple[int, int]]:
    """The first frame of a step, and that of one of its repeats."""
    own, in_context = _likenesses(p, settings.context)
    steps, starts, pairs = np.arange(len(own)), np.arange(own.shape[1]), list[tuple[int, int]]()
    taken = steps * _STEP
    for _ in range(settings.most):
        in_context[(starts > taken[:, None] - _APART) & (starts < taken[:, None] + _APART)] = 0
        taken = in_context.argmax(axis=1)
        is_repeat = (in_context[steps, taken] > settings.context_likeness) & (own[steps, taken] > settings.own_likeness)
        pairs += zip(SLOW * _STEP * steps[is_repeat], SLOW * taken[is_repeat])
    return pairs


def with_repeats(log_p: Array, sung: Array, settings: RepeatSettings) -> Array:
    """(frames, pitches + 1) log probabilities, mixed with those of their repeats as far as the line is sung.

    A player's repeats are heard alike, and gain nothing.
    """
    length = _STEP * SLOW
    p = np.pad(np.exp(log_p), ((0, -len(log_p) % length), (0, 0)))
    pairs, mixed = _repeats(p, settings), p[: len(sung)].copy()
    for first, repeat in pairs:
        weights = settings.weight * sung[first : first + length, None]
        mixed[first : first + length] += weights * p[repeat : repeat + len(weights)]
    mixed /= mixed.sum(axis=1, keepdims=True)
    return np.log(mixed.clip(1e-20, out=mixed), out=mixed)

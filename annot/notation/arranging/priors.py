"""The chance of each onset's place after the one before it. A place is a division of the beat, and a slot in that."""

from __future__ import annotations

import functools

import numpy as np

from annot.annotations import Array
from annot.models import Model, shipped_model
from annot.notation.arranging.feels import FEELS, LINE_STYLES
from annot.notation.score import TICKS

DIVISIONS = np.array([1, 2, 3, 4, 6, 8, 12, 16, 24])
FIRST_PLACES = np.cumsum(DIVISIONS) - DIVISIONS  # the number of each division's first place
FURTHEST = 4  # beats from one onset to the next; more count as the same
_DIVISION = np.repeat(DIVISIONS, DIVISIONS)  # of each place
_SLOT = np.concatenate([np.arange(division) for division in DIVISIONS])
_SHAPE = (4, len(_SLOT), FURTHEST + 1, len(_SLOT))  # an onset's role and place; beats until the next, and its place
_BORROWED = 30.0  # notes' worth of a broader distribution, added to each narrow one
_SKIPPING = 0.3  # the untaught odds of leaving a slot empty
_LEAST = 1e-3
# Any straight tune may have a triplet, and the corpora have few: a style, its plain source, and the triplets' share.
_WITH_TRIPLETS = {"eighths and triplets": ("eighths", 0.35), "eighths": ("eighths", 0.03), "mixed": ("mixed", 0.03)}


def step_index(beat: Array, place: Array, next_beat: Array, next_place: Array, roles: Array) -> Array:
    """Where a step stands in a flattened prior.

    The first beat's role is counted back from the second's, so that a downbeat draws notes in any metre.
    """
    beats_on = (next_beat - beat).clip(0, FURTHEST)
    role = (roles[next_beat] - beats_on) & 3
    return ((role * _SHAPE[1] + place) * _SHAPE[2] + beats_on) * _SHAPE[3] + next_place


def places(ticks: Array) -> Array:
    """For ticks in order, their places in the plainest division that holds all those of a beat; -1 if none does."""
    beat, tick = np.divmod(ticks, TICKS)
    firsts = np.flatnonzero(np.diff(beat, prepend=-1))
    needed = TICKS // np.gcd(np.gcd.reduceat(tick, firsts), TICKS)
    division = np.repeat(needed, np.diff(firsts, append=len(ticks)))
    first_place = FIRST_PLACES[np.searchsorted(DIVISIONS, division).clip(max=len(DIVISIONS) - 1)]
    return np.where(np.isin(division, DIVISIONS), first_place + tick * division // TICKS, -1)


def _chances(weights: Array) -> Array:
    """Scaled to sum to 1 over the next onset's beat and place."""
    return weights / weights.sum(axis=(-2, -1), keepdims=True)


def _untaught(counts: Array) -> Array:
    """Every step that can be written: on to a later slot, or to a later beat at any place where beats begin."""
    arrivals = counts[..., 1:, :].reshape(-1, len(_SLOT)).sum(axis=0) + 30 * _SKIPPING**_SLOT / _DIVISION + 0.02
    slots_on = _SLOT - _SLOT[:, None]
    weights = np.zeros(_SHAPE[1:], np.float32)
    weights[:, 0] = np.where(
        (_DIVISION[:, None] == _DIVISION) & (slots_on > 0), np.maximum(_SKIPPING ** slots_on.clip(1), _LEAST), 0
    )
    leaving = np.maximum(_SKIPPING ** (_DIVISION - _SLOT), _LEAST)
    weights[:, 1:] = leaving[:, None, None] * 0.5 ** np.arange(1, FURTHEST + 1)[:, None] * arrivals / arrivals.sum()
    return _chances(weights)


def from_counts(model: Model, kind: str) -> Array:
    """Shaped (styles, steps). Each role borrows from all four, and they from a broader prior."""

    def counted(name: str) -> Array:
        counts = np.zeros((len(FEELS[name]), np.prod(_SHAPE)), np.float32)
        style, step, count = model[f"{name}.steps"].T
        counts[style, step] = count
        return counts.reshape(-1, *_SHAPE)

    counts = counted(kind)
    broad = counted("melody") if kind == "bass" else counts
    any_role = np.array([_untaught(style) for style in broad.sum(axis=1)])
    for pooled in (broad, counts) if kind == "bass" else (counts,):
        any_role = _chances(pooled.sum(axis=1) + _BORROWED * any_role)
    chances = _chances(counts + _BORROWED * any_role[:, None]).reshape(len(counts), -1)
    if kind != "keyboard":
        styles = list(LINE_STYLES)
        for style, (plain, share) in _WITH_TRIPLETS.items():
            triplets = chances[styles.index("triplets")]
            chances[styles.index(style)] = (1 - share) * chances[styles.index(plain)] + share * triplets
    return chances


def adapted(log_chances: Array, steps: Array, borrowed: float) -> Array:
    """One style's, drawn to the steps that a piece itself takes: a tune keeps to a few figures."""
    chances = np.exp(log_chances).reshape(_SHAPE)
    counts = np.bincount(steps, minlength=chances.size).reshape(_SHAPE).astype(np.float32) * (chances > 0)
    for own in (counts.sum(axis=0), counts):  # in any role, and then in each
        chances = _chances(own + borrowed * chances)
    with np.errstate(divide="ignore"):
        return np.log(chances).ravel()


@functools.cache
def log_prior(kind: str) -> Array:
    """Steps that cannot be written have no chance."""
    with np.errstate(divide="ignore"):
        return np.log(from_counts(shipped_model("notation"), kind))

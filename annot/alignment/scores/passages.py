"""Which passages of a score a recording plays, in what order and in what key. No tempo is assumed."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from annot.alignment.route import Chain, best_route
from annot.alignment.scores.heard import Heard
from annot.alignment.scores.score import Score
from annot.annotations import Array
from annot.engines.neural.inputs import HOP_S
from annot.features.framing import sliding

_SHIFTS, _OCTAVES = sorted(range(-12, 13), key=abs), (0, -12, 12)  # semitones
_PROBES, _PROBE_SLICES = 4, 60  # on which the key is found
_CHORD_REACH = 2  # frames on each side of an attack that belong to it
_LONGEST_SLICE = 25  # frames
_USUAL_REACH = 40  # slices on each side that tell how common a pitch is


class Finding(NamedTuple):
    """Costs are log probabilities."""

    least_attack: float = 0.15  # the onset probabilities of a frame, summed
    miss_share: float = 0.2  # of written notes, that are not heard
    rarest_onset: float = 0.04  # probability by chance, in a slice
    rarest_sounding: float = 0.15
    sounding_weight: float = 1.2  # for each second
    advance_cost: float = 0.5
    stay_cost: float = 0.8  # at a clear attack
    skip_cost: float = 1.0
    long_skip_cost: float = 3.5  # more, for an onset that is written so long before the next
    long_s: float = 0.4
    seam_cost: float = 3.0  # to jump from or to a repeat sign
    bar_line_cost: float = 12.0
    jump_cost: float = 16.0
    other_key_cost: float = 8.0
    clear_fit: float = 1.5  # log odds for each attack, from which no other key is tried
    longest_break_s: float = 2.0  # at a jump; a longer one ends the passage


class Passage(NamedTuple):
    """Music that is played without a break, as a score of its own; and roughly when each of its onsets comes."""

    score: Score
    rough_s: Array
    end_s: float
    written: list[range]  # the numbers of its onsets in the whole score
    odds: float  # log, against its being other music


class Slices(NamedTuple):
    """The recording cut before each attack, with log odds for each pitch being struck and then for its sounding."""

    time_s: Array
    attack: Array  # from 0 to 1
    evidence: Array


def _odds(p: Array, rarest: float, miss_share: float) -> Array:
    """That a pitch is written here rather than heard by chance. The commoner it is nearby, the less it tells."""
    by_chance = np.maximum(sliding(p, _USUAL_REACH).mean(axis=2), rarest)
    return np.log(miss_share + (1 - miss_share) * p / by_chance)


def sliced(heard: Heard, settings: Finding) -> Slices:
    strength = heard.onset.sum(axis=1)
    is_attack = (strength >= sliding(strength, _CHORD_REACH).max(axis=1)) & (strength > settings.least_attack)
    attacks = np.union1d(0, np.flatnonzero(is_attack))
    edges = zip(attacks.tolist(), [*attacks[1:].tolist(), len(strength)])
    frames = np.array([t for first, stop in edges for t in range(first, max(stop - 5, first + 1), _LONGEST_SLICE)])
    firsts = np.maximum(frames - _CHORD_REACH, (frames + np.append(0, frames[:-1]) + 1) // 2)
    onset = np.maximum.reduceat(heard.onset, firsts)
    lengths = np.diff(frames, append=len(strength))[:, None].astype(np.float32)
    sounding = np.add.reduceat(heard.sounding, frames) / lengths
    sounds = sounding.max(axis=1, keepdims=True)  # silence speaks against no state: it may be a pause
    struck = _odds(onset, settings.rarest_onset, settings.miss_share)
    held = _odds(sounding, settings.rarest_sounding, settings.miss_share) * sounds * lengths * HOP_S
    return Slices(frames * HOP_S, onset.max(axis=1), np.hstack([struck, settings.sounding_weight * held]))


def _chain(score: Score, heard: Heard, settings: Finding) -> Chain:
    """Its last column is that of the cost of moving on."""
    struck, sounding = score.pitches()
    count, width = len(struck), len(heard.pitches)
    jump_cost = np.full(count + 1, settings.jump_cost)  # before each onset, and after the last
    jump_cost[score.onsets_from(score.beats.downbeats_s)] = settings.bar_line_cost
    jump_cost[[0, count, *score.onsets_from(score.seams_s)]] = settings.seam_cost
    entered = np.column_stack([np.full(count, 2 * width, np.int32), heard.columns(struck)])
    length = (np.diff(score.onsets_s, append=np.inf) / settings.long_s).clip(max=1)
    stay_cost, skip_cost = np.full(count, settings.stay_cost), settings.skip_cost + settings.long_skip_cost * length
    return Chain(heard.columns(sounding, width), entered, stay_cost, skip_cost, jump_cost[:-1], jump_cost[1:], 0.1, 0.5)


def _evidence(slices: Slices, semitones: int, settings: Finding) -> Array:
    """For a score that sounds so much higher than it is written."""
    by_kind = slices.evidence.reshape(len(slices.evidence), 2, -1)
    width = by_kind.shape[2]
    moved = by_kind[:, :, (np.arange(width) + semitones).clip(0, width - 1)].reshape(len(by_kind), -1)
    return np.column_stack([moved, np.full(len(moved), -settings.advance_cost, np.float32)])


def _transposition(chain: Chain, slices: Slices, settings: Finding) -> int:
    """Tried on a few stretches of the music."""
    attacks = np.flatnonzero(slices.attack > 0.5)
    if len(attacks) > _PROBES * _PROBE_SLICES:
        firsts = np.linspace(0, len(attacks) - _PROBE_SLICES, _PROBES + 2)[1:-1].astype(int)
        attacks = attacks[np.unique(firsts[:, None] + np.arange(_PROBE_SLICES))]
    near_attacks = np.unique((attacks[:, None] + np.arange(3)).clip(max=len(slices.attack) - 1))
    probe = Slices(*(column[near_attacks] for column in slices))

    @functools.cache
    def odds(semitones: int) -> float:
        route = best_route(chain, _evidence(probe, semitones, settings), probe.attack)
        return route.odds - settings.other_key_cost * bool(semitones)

    if not len(attacks):
        return 0
    return max(_OCTAVES if odds(0) > settings.clear_fit * len(attacks) else _SHIFTS, key=odds)


def find_passages(score: Score, heard: Heard, settings: Finding) -> tuple[list[Passage], int]:
    """Also by how many semitones the recording is higher, as the passages are too."""
    slices, chain = sliced(heard, settings), _chain(score, heard, settings)
    semitones = _transposition(chain, slices, settings)
    evidence = _evidence(slices, semitones, settings)
    route = best_route(chain, evidence, slices.attack)
    gains, score = route.gains(chain, evidence, slices.attack), score.transposed(semitones)
    edges_s = np.append(slices.time_s, len(heard.onset) * HOP_S)
    unbroken: list[list[slice]] = []
    for run in route.runs():
        if not unbroken or edges_s[run.start] - edges_s[unbroken[-1][-1].stop] > settings.longest_break_s:
            unbroken.append([])
        unbroken[-1].append(run)
    return [_passage(score, route.state, runs, edges_s, gains) for runs in unbroken], semitones


def _passage(score: Score, onsets: Array, runs: list[slice], edges_s: Array, gains: Array) -> Passage:
    """`onsets` and `gains` are for each slice."""
    ends = [(onsets[run.start], onsets[run.stop - 1]) for run in runs]
    played, shifts_s = score.unfolded(ends)
    written_s, heard_s = [], []
    for run, shift_s in zip(runs, shifts_s):
        reached, first_slices = np.unique(onsets[run], return_index=True)
        written_s.append(score.onsets_s[reached] + shift_s)
        heard_s.append(edges_s[run][first_slices])
    rough_s = np.interp(played.onsets_s, np.concatenate(written_s), np.concatenate(heard_s))
    odds = sum(gains[run].sum() for run in runs)
    return Passage(played, rough_s, edges_s[runs[-1].stop], [range(first, last + 1) for first, last in ends], odds)

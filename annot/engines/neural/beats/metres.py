"""The bars of a passage and their time signature: found, or as the user asks."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from annot.annotations import Array, Beats
from annot.annotations.bars import divided
from annot.annotations.metre import COUNTED_IN_EIGHTHS, Barring, Metre
from annot.decoding.odds import probability
from annot.decoding.pulses import places
from annot.engines.neural.activations import RhythmActivations
from annot.engines.neural.beats.settings import BeatSettings
from annot.engines.neural.beats.timing import around
from annot.engines.neural.beats.trains import unbroken_train
from annot.engines.neural.inputs import HOP_S
from annot.engines.protocol import Request
from annot.features.framing import sliding

_SUREST = 5  # log odds of a downbeat
_LEAST_TRUST = 0.1
_LONGEST_DETOUR = 24  # bars
_FAINTEST_THIRD = 0.06  # of the attack on the beat
_FASTEST_EIGHTHS_BPM = 150  # that anyone counts one by one in 6/8
_EIGHTHS_BPM = (150, 210, 300, 400)  # near each of which the eighths of an uneven bar are sought


def attack_profile(time_s: Array, attacks: Array) -> Array:
    """The mean attack at each twelfth of a beat, above the least."""
    twelfths = divided(time_s, 12)[:-1].reshape(-1, 12) / HOP_S
    frames = np.arange(len(attacks))
    profiles = [np.interp(twelfths + lag, frames, attacks).mean(axis=0) for lag in np.arange(-1.5, 1.6, 0.5)]
    profile = max(profiles, key=lambda means: means[0] + means[4] + means[6] + means[8])
    return profile - profile.min()


def has_compound_beats(time_s: Array, pulse: RhythmActivations, settings: BeatSettings) -> bool:
    """Swing divides the beat in three too, but leaves out the middle third."""
    at = attack_profile(time_s, pulse.attacks)
    thirds_stand_out = at[4] > max(at[3], at[6]) and at[8] > max(at[6], at[9])
    return thirds_stand_out and at[4] > max(settings.middle_third * at[8], _FAINTEST_THIRD * at[0])


def _downbeat_gains(time_s: Array, pulse: RhythmActivations) -> Array:
    return around(pulse.downbeat, time_s).mean(axis=1).clip(-_SUREST, _SUREST)


def _accent_gains(time_s: Array, pulse: RhythmActivations, settings: BeatSettings) -> Array:
    """The network makes too little of a beat that is simply louder."""
    loudness = around(pulse.loudness, time_s + HOP_S).max(axis=1)
    return settings.accent_weight * (loudness - loudness.mean())


def _trust(downbeat_gains: Array) -> Array:
    """Less in an opening or an ending whose downbeats are unclear, so that it is counted from the rest."""
    clearness = sliding(probability(sliding(downbeat_gains, 2).max(axis=1)), 4).mean(axis=1)
    share = (clearness / np.quantile(clearness, 0.75)).clip(max=1)
    so_far, from_here = np.maximum.accumulate(share), np.maximum.accumulate(share[::-1])[::-1]
    return (np.minimum(so_far, from_here) ** 2).clip(_LEAST_TRUST)


def _found(time_s: Array, pulse: RhythmActivations, settings: BeatSettings) -> Array:
    biases = {4: 0, 3: settings.triple_bias, 2: settings.duple_bias}
    biases |= {5: settings.quintuple_bias, 6: settings.sextuple_bias}
    downbeats = _downbeat_gains(time_s, pulse)
    gains = _trust(downbeats) * (downbeats + _accent_gains(time_s, pulse, settings))
    return _without_detours(places(gains, biases, settings.metre_change_cost, settings.short_bar_cost))


def _without_detours(place: Array) -> Array:
    """A bar of three beats that one of one beat soon makes good, or the other way round, is syncopation misheard."""
    downbeats = np.flatnonzero(place == 1)
    lengths, place = np.diff(downbeats), place.copy()
    if not len(lengths):
        return place
    usual, done = np.bincount(lengths).argmax(), -1
    for first, second in itertools.pairwise(np.flatnonzero(lengths != usual).tolist()):
        cancel = lengths[first] + lengths[second] == usual and lengths[first] != lengths[second]
        if cancel and first > done and second - first <= _LONGEST_DETOUR:
            start, stop, done = downbeats[first], downbeats[second + 1], second
            place[start:stop] = 1 + np.arange(stop - start) % usual
    return place


def _in_bars_of(count: int, time_s: Array, pulse: RhythmActivations, settings: BeatSettings) -> tuple[float, Array]:
    """How well such bars fit, and the places. A bar must start on a beat that the network hears."""
    gains = _downbeat_gains(time_s, pulse) + around(pulse.beat, time_s).max(axis=1).clip(-_SUREST, 0)
    cost = settings.asked_short_bar_cost
    place = places(gains + _accent_gains(time_s, pulse, settings), {count: 0}, 0, cost)
    return gains[place == 1].sum() - cost * np.sum(np.diff(np.flatnonzero(place == 1)) < count), place


def _eighths(time_s: Array, pulse: RhythmActivations, settings: BeatSettings) -> Iterator[Array]:
    """Uneven beats, as in 7/8, are made of even eighths, which the attacks show."""
    first, last = np.rint(time_s[[0, -1]] / HOP_S).astype(int)
    attacks = pulse.attacks[first : last + 1]
    gains = (attacks - attacks.mean()) / (attacks.std() + 1e-9) + pulse.beat[first : last + 1].clip(0, 3)
    for bpm in _EIGHTHS_BPM:
        period = 60 / bpm / HOP_S
        periods = np.arange(round(0.8 * period), round(1.25 * period) + 1)
        if len(train := unbroken_train(gains, bpm, periods, settings)):
            yield (first + train) * HOP_S


def _readings(
    time_s: Array, asked: Barring, pulse: RhythmActivations, settings: BeatSettings
) -> list[tuple[Array, int]]:
    """What the tracked beats may be to the asked ones: pulses, and how many of those make a beat."""
    metre = asked.metre or Metre(asked.beats, 8 if asked.beats in COUNTED_IN_EIGHTHS else 4)
    if metre.note == 4 and not metre.is_dotted:
        return [(time_s, 1)]
    if metre.note < 4:
        return [(time_s, 1), (time_s, 2)]
    is_compound = has_compound_beats(time_s, pulse, settings)
    if metre.is_dotted:
        return [(time_s, 1)] if is_compound else [(time_s, 1), (time_s, 3), (divided(time_s, 2), 3)]
    if metre.beats % 3 == 0:
        return [(divided(time_s, parts), 1) for parts in ([3] if is_compound else [1, 3, 2])]
    return [(eighths_s, 1) for eighths_s in (time_s, divided(time_s, 2), *_eighths(time_s, pulse, settings))]


def _grouped(pulses_s: Array, place: Array, in_a_beat: int) -> Beats:
    """The pulses that start a beat, with their places counted in beats."""
    return Beats(pulses_s, 1 + (place - 1) / in_a_beat).select((place - 1) % in_a_beat == 0)


def _as_asked(
    time_s: Array, asked: Barring, is_hinted: bool, pulse: RhythmActivations, settings: BeatSettings
) -> Beats:
    fits = []
    for pulses_s, in_a_beat in [(time_s, 1)] if is_hinted else _readings(time_s, asked, pulse, settings):
        fit, place = _in_bars_of(asked.beats * in_a_beat, pulses_s, pulse, settings)
        fits.append((fit, _grouped(pulses_s, place, in_a_beat)))
    return max(fits, key=lambda fit: fit[0])[1]


def signatures(place: Array, is_compound: bool) -> Array:
    """For each beat. The first bar may have lost its start, and the last its end."""
    bars = np.cumsum(place == 1)
    lengths = np.zeros(bars[-1] + 1, int)
    np.maximum.at(lengths, bars, place.astype(int))
    lengths[-1] = lengths[-2:].max()
    counts = lengths[bars]
    if np.bincount(counts).argmax() in COUNTED_IN_EIGHTHS:
        return np.column_stack([counts, np.full(len(counts), 8)])
    return np.column_stack([3 * counts if is_compound else counts, np.full(len(counts), 8 if is_compound else 4)])


def _in_dotted_beats(eighths: Beats) -> Beats:
    dotted = _grouped(eighths.time_s, eighths.place, in_a_beat=3)
    return Beats(dotted.time_s, dotted.place, metre=signatures(dotted.place, is_compound=True))


def barred(time_s: Array, pulse: RhythmActivations, request: Request, settings: BeatSettings) -> Beats:
    if asked := request.barring:
        beats = _as_asked(time_s, asked, request.options.tempo is not None, pulse, settings)
    else:
        beats = Beats(time_s, _found(time_s, pulse, settings))
        if beats.beats_per_bar == 6 and (beats.tempo or 0) > _FASTEST_EIGHTHS_BPM and not request.options.tempo:
            return _in_dotted_beats(beats)
    if asked and asked.metre:
        return Beats(beats.time_s, beats.place, metre=asked.metre.signature)
    return Beats(beats.time_s, beats.place, metre=signatures(beats.place, has_compound_beats(time_s, pulse, settings)))

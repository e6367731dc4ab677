"""The beats and their places from one run of given beats to the next, or to an end of the piece."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Beats
from annot.annotations.bars import divided
from annot.decoding.cycles import End, counted_train
from annot.engines.neural.activations import Activations, RhythmActivations
from annot.engines.neural.beats.timing import around, on_clicks, peak_times
from annot.engines.neural.given.levels import in_step
from annot.engines.neural.given.patterns import resemblance
from annot.engines.neural.inputs import HOP_S
from annot.features.framing import sliding

_LONGEST_PERIOD = 45  # steps of the search; slower beats get longer steps
_MOST_PERIODS = 120
_MODEL_BEATS = 16  # next to a gap, from which its beats take their pattern
_OFF_BEATS = np.array([0, 2, 3, 4])  # sixths of a beat, on which the network may hear it
_SUREST_ATTACK = 3.0  # standard deviations
_WRONG_PLACE = -1e3
_EDGE_S = 0.05


class Strictness(NamedTuple):
    """Log probabilities. The search tries several, and a stricter one wins unless each beat loses over `margin`."""

    change_cost: float  # for each unit of the logarithm of two successive periods' ratio
    tempo_weight: float  # for each beat, of the squared octaves from the given tempo
    rounding: float  # steps by which a period may change for nothing
    margin: float = 0.0


@dataclass(frozen=True)
class AnchorSettings:
    """Log probabilities, unless a unit is given."""

    recent_beats: int = 7  # intervals that tell the tempo
    new_tempo: float = 0.25  # octaves from the usual one, at which theirs is a new one
    tempo_reach: float = 0.6  # octaves around the given tempo
    rubato: Strictness = Strictness(change_cost=10, tempo_weight=6, rounding=0.6)
    steady: Strictness = Strictness(change_cost=50, tempo_weight=6, rounding=0.6, margin=0.4)
    locked: Strictness = Strictness(change_cost=100, tempo_weight=200, rounding=1, margin=0.8)
    even_beats: float = 0.04  # the spread of the given periods' logarithms, below which the tempo may be locked
    least_beat: float = -3.0
    surest_beat: float = 2.5
    beat_bias: float = 1.0
    attack_weight: float = 0.3  # for each standard deviation
    surest_downbeat: float = 3.0
    downbeat_weight: float = 1.2
    off_beat_margin: float = 2.0  # by which the network must prefer the off-beats of the given ones to be doubted
    downbeat_margin: float = 1.0  # the same, for another place in the bar
    in_step_bonus: float = 8.0  # for a beat that goes on as the given ones lie among those that were found
    sure_beats: float = 0.6  # raw confidence that those need for it
    pattern_weight: float = 16.0  # of the correlation with the given beats
    pattern_fade_s: float = 80.0  # from them, at which it counts half
    short_bar_cost: float = 45.0


class Manner(NamedTuple):
    period_s: float
    beats_per_bar: int  # 0 if unknown


class AnchoredPiece(NamedTuple):
    """A stretch of the recording, with the beats that are found in it when none are given."""

    start_s: float
    end_s: float
    found: Beats
    heard: Activations
    rhythm: RhythmActivations


def _model(run: Beats, manner: Manner, is_before: bool) -> tuple[Beats, Beats]:
    """The given beats next to a gap, with places only as far as their count holds; and at least a bar of that count.

    After a bar line that was moved, such a bar has to be counted on.
    """
    count, outwards = max(manner.beats_per_bar, 1), -1 if is_before else 1
    near = run.select(np.arange(len(run))[::outwards][:_MODEL_BEATS])

    def places(steps: Array) -> Array:
        return 1 + (near.place[0] - 1 + outwards * steps) % count

    holds = np.logical_and.accumulate(near.place == places(np.arange(len(near))))
    model = Beats(near.time_s[::outwards], np.where(holds, near.place, np.nan)[::outwards])
    if holds.sum() >= count:
        return model, model
    steps = -np.arange(2 * count)
    return replace(model, place=np.full(len(model), np.nan)), Beats(
        near.time_s[0] + outwards * steps * manner.period_s, places(steps)
    )


def _as_heard(model: Beats, bars: Beats, manner: Manner, rhythm: RhythmActivations, settings: AnchorSettings) -> Array:
    """(frames, places). Where the network hears the given bars in another phase, that phase counts as theirs too."""
    attacks = (rhythm.attacks - rhythm.attacks.mean()) / (rhythm.attacks.std() + 1e-9)
    beat = rhythm.beat.clip(settings.least_beat, settings.surest_beat) + settings.beat_bias
    beat = beat + settings.attack_weight * attacks.clip(max=_SUREST_ATTACK)
    downbeat = sliding(rhythm.downbeat, 1).mean(axis=1).clip(-settings.surest_downbeat, settings.surest_downbeat)
    if len(model) > 3:
        sixths_s = divided(model.time_s, 6)[:-1]
        by_phase = np.array([around(beat, sixths_s[phase::6]).max(axis=1).mean() for phase in _OFF_BEATS])
        if by_phase.max() - by_phase[0] > settings.off_beat_margin:
            lag = round(_OFF_BEATS[by_phase.argmax()] / 6 * manner.period_s / HOP_S)
            beat, downbeat = np.maximum(beat, np.roll(beat, -lag)), np.zeros_like(downbeat)
    gains = np.repeat(beat[:, None], max(manner.beats_per_bar, 1), axis=1)
    if manner.beats_per_bar > 1:
        gains[:, 0] += settings.downbeat_weight * downbeat
        at_beats = around(downbeat, bars.time_s)[:, 1]
        means = {int(place): at_beats[bars.place == place].mean() for place in set(bars.place) if place >= 1}
        likeliest = max(means, key=means.__getitem__, default=1)
        if 1 in means and likeliest <= gains.shape[1] and means[likeliest] - means[1] > settings.downbeat_margin:
            gains[:, likeliest - 1] += settings.downbeat_weight * downbeat
    return gains


def _gains(
    model: Beats,
    bars: Beats,
    manner: Manner,
    piece: AnchoredPiece,
    frames: Array,
    stride: int,
    settings: AnchorSettings,
) -> Array:
    """(steps, places), for steps that fall on `frames`."""
    gains = sliding(_as_heard(model, bars, manner, piece.rhythm, settings), stride // 2)[frames].max(axis=2)
    if len(model) > 3:
        pattern = resemblance(model, manner.period_s, gains.shape[1], piece.heard, frames, settings.pattern_fade_s)
        gains += settings.pattern_weight * pattern
    expected = in_step(model, piece.found, settings.sure_beats) / HOP_S
    steps = np.rint(np.interp(expected, frames, np.arange(len(frames)), left=-1, right=-1))
    is_expected = sliding(np.isin(np.arange(len(frames)), steps), 1) @ [0.7, 1, 0.7]
    return gains + settings.in_step_bonus * is_expected[:, None]


def _train(
    gains: Array,
    usual: Array,
    places: tuple[float | None, float | None],
    strictness: Strictness,
    settings: AnchorSettings,
) -> tuple[Array, Array]:
    """`usual` is the period along the way, in steps. `places` are those of the given beats at the ends, if any."""
    reach, count = 2**settings.tempo_reach, gains.shape[1]
    periods = np.arange(max(int(usual.min() / reach), 1), int(usual.max() * reach) + 2)[:_MOST_PERIODS]
    period_gains = -strictness.tempo_weight * np.log2(periods / usual[:, None]) ** 2
    changes = (np.abs(periods[:, None] - periods) - strictness.rounding).clip(0) / np.minimum.outer(periods, periods)

    def end(place: float | None, period: float) -> End | None:
        if place is None:
            return None
        is_wrong = np.arange(1, count + 1) != min(round(place), count) if place >= 1 else np.zeros(count)
        return End(_WRONG_PLACE * is_wrong, -strictness.change_cost * np.abs(np.log(periods / period)))

    costs, ends = strictness.change_cost * np.log1p(changes), map(end, places, usual[[0, -1]])
    return counted_train(gains, periods, period_gains, costs, settings.short_bar_cost, *ends)


def bridge(
    before: Beats | None,
    after: Beats | None,
    earlier: Manner,
    later: Manner,
    piece: AnchoredPiece,
    settings: AnchorSettings,
) -> Beats:
    """Only the beats in between. They keep the earlier manner, but for a tempo that moves towards the later."""
    start_s, end_s = before.last_s if before else piece.start_s, after.time_s[0] if after else piece.end_s - _EDGE_S
    stride = int(np.ceil(max(earlier.period_s, later.period_s) / HOP_S / _LONGEST_PERIOD))
    if (steps := round((end_s - start_s) / HOP_S / stride)) < 1 or not (run := before or after):
        return Beats()
    frames = np.rint(np.linspace(start_s, end_s, steps + 1) / HOP_S).astype(int).clip(0, len(piece.rhythm.beat) - 1)
    model, bars = _model(run, earlier, is_before=bool(before))
    gains = _gains(model, bars, earlier, piece, frames, stride, settings)
    usual = np.geomspace(earlier.period_s, later.period_s, _MODEL_BEATS) * steps / (end_s - start_s)
    places = before.place[-1] if before else None, after.place[0] if after else None
    is_even = len(model) > 3 and np.log(np.diff(model.time_s)).std() < settings.even_beats
    best = _train(gains, usual, places, settings.rubato, settings)
    for strictness in (settings.steady, settings.locked)[: 1 + is_even]:
        stricter = _train(gains, usual, places, strictness, settings)
        if len(best[0]) and gains[best].mean() - gains[stricter].mean() < strictness.margin:
            best = stricter
    train, place = (column[bool(before) : len(column) - bool(after)] for column in best)
    if not len(train):
        return Beats()
    return Beats(_times(frames[train], stride, piece.rhythm), place + 1 if earlier.beats_per_bar else None)


def _times(frames: Array, stride: int, rhythm: RhythmActivations) -> Array:
    near = frames[:, None] + np.array(sorted(range(-(stride // 2), stride // 2 + 1), key=abs))
    time_s = peak_times(near[np.arange(len(near)), rhythm.beat.take(near, mode="clip").argmax(axis=1)], rhythm.beat)
    clicked_s = on_clicks(time_s)
    return (clicked_s if len(clicked_s) == len(time_s) else time_s).clip(0).round(3)

"""The beats and their places from one run of given beats to the next, or to an end of the piece."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Beats
from annot.annotations.bars import divided
from annot.decoding.cycles import End, counted_train
from annot.engines.neural.activations import RhythmActivations
from annot.engines.neural.beats.timing import around, on_clicks, peak_times
from annot.engines.neural.given.levels import in_step
from annot.engines.neural.inputs import HOP_S
from annot.features.framing import sliding

_LONGEST_PERIOD = 45  # steps of the search; slower beats get longer steps
_MOST_PERIODS = 120
_WRONG_PLACE = -1e3
_EDGE_S = 0.05


@dataclass(frozen=True)
class AnchorSettings:
    """Log probabilities, unless a unit is given."""

    recent_beats: int = 7  # intervals that tell the tempo
    new_tempo: float = 0.25  # octaves from the usual one, at which theirs is a new one
    tempo_reach: float = 0.6  # octaves around the given tempo
    tempo_weight: float = 6.0  # for each beat, of the squared octaves from the given tempo
    steady_change_cost: float = 50.0  # for each unit of the logarithm of two successive periods' ratio
    rubato_change_cost: float = 10.0
    rubato_gain: float = 0.4  # that each beat must gain for the tempo to count as free
    rounding: float = 0.6  # steps by which a period may change for nothing
    least_beat: float = -3.0
    surest_beat: float = 4.0
    beat_bias: float = 1.0
    attack_weight: float = 0.3  # for each standard deviation
    off_beat_margin: float = 2.0  # by which the network must prefer the off-beats of the given ones to be doubted
    surest_downbeat: float = 3.0
    downbeat_weight: float = 0.75
    downbeat_margin: float = 1.0  # the same, for another place in the bar
    doubt: float = 1.0
    in_step_bonus: float = 8.0  # for a beat that goes on as the given ones lie among those that were found
    sure_beats: float = 0.75  # raw confidence that those need for it
    short_bar_cost: float = 20.0


class Manner(NamedTuple):
    period_s: float
    beats_per_bar: int  # 0 if unknown


def _beat_gains(rhythm: RhythmActivations, settings: AnchorSettings) -> Array:
    attacks = (rhythm.attacks - rhythm.attacks.mean()) / (rhythm.attacks.std() + 1e-9)
    odds = rhythm.beat.clip(settings.least_beat, settings.surest_beat)
    return odds + settings.attack_weight * attacks.clip(max=3)


def _gains(model: Beats, manner: Manner, rhythm: RhythmActivations, settings: AnchorSettings) -> Array:
    """(frames, places). Where the network hears the given bars in another phase, that phase counts as theirs too."""
    beat, count = _beat_gains(rhythm, settings), max(manner.beats_per_bar, 1)
    downbeat = sliding(rhythm.downbeat, 1).mean(axis=1).clip(-settings.surest_downbeat, settings.surest_downbeat)
    if len(model) > 3:
        sixths = divided(model.time_s, 6)[:-1]
        by_phase = np.array([around(beat, sixths[phase::6]).max(axis=1).mean() for phase in (0, 2, 3, 4)])
        if by_phase.max() - by_phase[0] > settings.off_beat_margin:
            lag = round((0, 2, 3, 4)[by_phase.argmax()] / 6 * manner.period_s / HOP_S)
            beat, downbeat = np.maximum(beat, np.roll(beat, -lag)), 0 * downbeat
    gains = np.repeat(beat[:, None], count, axis=1)
    if count > 1:
        heard = around(downbeat, model.time_s)[:, 1]
        by_place = [
            heard[model.place == place].mean() if place in model.place else -np.inf for place in range(1, count + 1)
        ]
        if np.isfinite(by_place[0]) and max(by_place) - by_place[0] > settings.downbeat_margin:
            gains[:, int(np.argmax(by_place))] += settings.doubt * settings.downbeat_weight * downbeat
        gains[:, 0] += settings.downbeat_weight * downbeat
    return gains


def _end(place: float, count: int, period: float | None, periods: Array, change_cost: float) -> End:
    is_wrong = np.arange(1, count + 1) != min(round(place), count) if place >= 1 else np.zeros(count)
    return End(_WRONG_PLACE * is_wrong, -change_cost * np.abs(np.log(periods / period)) if period else 0.0 * periods)


def bridge(
    before: Beats | None, after: Beats | None, piece_s: tuple[float, float], earlier: Manner, later: Manner,
    found: Beats, rhythm: RhythmActivations, settings: AnchorSettings,
) -> Beats:  # fmt: skip
    """Only the beats in between. They keep the earlier manner, but for a tempo that moves towards the later."""
    start_s, end_s = before.last_s if before else piece_s[0], after.time_s[0] if after else piece_s[1] - _EDGE_S
    stride = int(np.ceil(max(earlier.period_s, later.period_s) / HOP_S / _LONGEST_PERIOD))
    steps = round((end_s - start_s) / HOP_S / stride)
    if steps < 1:
        return Beats()
    step_s = (end_s - start_s) / steps
    frames = np.rint((start_s + step_s * np.arange(steps + 1)) / HOP_S).astype(int).clip(0, len(rhythm.beat) - 1)
    model = before or after
    assert model
    recent = model.select(np.arange(len(model))[-16:] if before else np.arange(len(model))[:16])
    gains = sliding(_gains(recent, earlier, rhythm, settings), stride // 2)[frames].max(axis=2)
    expected = np.rint((in_step(recent, found, settings.sure_beats) - start_s) / step_s).astype(int)
    is_expected = sliding(np.isin(np.arange(steps + 1), expected), 1) @ [0.7, 1, 0.7]
    gains += settings.beat_bias + settings.in_step_bonus * is_expected[:, None]
    usual = np.geomspace(earlier.period_s, later.period_s, 16)[:, None] / step_s
    reach = 2**settings.tempo_reach
    periods = np.arange(max(int(usual.min() / reach), 1), int(usual.max() * reach) + 2)[:_MOST_PERIODS]
    period_gains = -settings.tempo_weight * np.log2(periods / usual) ** 2
    changes = np.log1p(
        (np.abs(periods[:, None] - periods) - settings.rounding).clip(0) / np.minimum.outer(periods, periods)
    )
    count = gains.shape[1]

    def search(change_cost: float) -> tuple[Array, Array]:
        first = _end(before.place[-1], count, earlier.period_s / step_s, periods, change_cost) if before else None
        last = _end(after.place[0], count, later.period_s / step_s, periods, change_cost) if after else None
        return counted_train(gains, periods, period_gains, change_cost * changes, settings.short_bar_cost, first, last)

    steady, free = search(settings.steady_change_cost), search(settings.rubato_change_cost)
    is_free = gains[free].sum() - gains[steady].sum() > settings.rubato_gain * len(steady[0])
    train, place = (column[bool(before) : len(column) - bool(after)] for column in (free if is_free else steady))
    if not len(train):
        return Beats()
    near = frames[train, None] + np.arange(-(stride // 2), stride // 2 + 1)
    peaks = near[np.arange(len(near)), rhythm.beat.take(near, mode="clip").argmax(axis=1)]
    time_s = peak_times(peaks, rhythm.beat)
    if len(clicked_s := on_clicks(time_s)) == len(time_s):
        time_s = clicked_s.clip(0)
    return Beats(time_s.round(3), place + 1 if earlier.beats_per_bar else None)

"""Fitting the rhythm network. The pitch network hears a stock of mixes once, and each lesson varies one of them."""

from __future__ import annotations

import logging
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from annot import progress
from annot.annotations import Array, Beats
from annot.engines.neural.inference import evidence
from annot.engines.neural.inputs import HOP, HOP_S, RHYTHM_BANDS, model_pitches
from annot.engines.neural.rhythm import CUES, FILE, Features, has_rhythm
from annot.models import Model, shipped_model
from annot.threads import cores, map_ahead
from annot.training.dataset import Recording, having, read_folder
from annot.training.mixer import Mixer
from annot.training.neural import export
from annot.training.neural.rhythm_network import RhythmNetwork
from annot.training.neural.trainer import Lesson, Trainer, low_precision
from annot.training.task import Fitted, Task

_MIX_FRAMES, _LESSON_FRAMES = 1100, 900
_STEPS_PER_MIX = 3
_STRETCH = 1.13  # the most by which a lesson is faster or slower than its mix
_DROPOUT = 0.1
_PACE = 0.5  # of the learning rates
_LONGEST_BEAT_S = 1.6
_SLACK = 2  # frames by which a beat's label may be off

log = logging.getLogger(__name__)


class Heard(NamedTuple):
    features: Array
    beats: Beats


def hear(recordings: list[Recording], model: Model, count: int, seed: int) -> list[Heard]:
    mixer = Mixer(recordings, _MIX_FRAMES * HOP, seed, swaps_stems=False)

    def one_mix(number: int) -> Heard:
        example = mixer.example(np.random.default_rng([seed, number]))
        features = Features(model_pitches(model).start)
        blocks = evidence(iter([example.samples]), model)
        beats = example.parts["beats"]
        assert isinstance(beats, Beats)
        return Heard(np.concatenate([features(block) for block in blocks]).astype(np.float16), beats)

    log.info("making %d mixes to learn beats from", count)
    stock = []
    with progress.task("Mixing", count) as advance:
        for heard in map_ahead(one_mix, range(count), workers=cores()):
            stock.append(heard)
            advance(1)
    return stock


def _speeds(rng: np.random.Generator) -> tuple[Array, bool]:
    """How fast to read a mix at each frame of a lesson: steadily, with rubato, or so wildly that no pulse is left."""
    frames, speed, luck = np.arange(_LESSON_FRAMES), _STRETCH ** rng.uniform(-1, 1), rng.random()
    if luck < 0.06:
        return np.repeat(rng.choice([0.45, 0.6, 0.85, 1.2, 1.6], _LESSON_FRAMES // 15), 15), False
    if luck < 0.3:
        turns = np.arange(0, _LESSON_FRAMES + 1, rng.choice([60, 100, 225]))
        return speed * np.exp(np.interp(frames, turns, rng.normal(0, rng.uniform(0.02, 0.09), len(turns)))), True
    return np.full(_LESSON_FRAMES, speed), True


def _retimed(heard: Heard, rng: np.random.Generator) -> Heard:
    speeds, keeps_pulse = _speeds(rng)
    last = len(heard.features) - 1
    read_at = np.cumsum(speeds) + rng.uniform(0, max(last - speeds.sum(), 0))
    read_at = read_at[read_at < last]
    before, share = read_at.astype(int), (read_at % 1).astype(np.float32)[:, None]
    features = (1 - share) * heard.features[before] + share * heard.features[before + 1]
    padded = np.pad(features, ((0, _LESSON_FRAMES - len(features)), (0, 0)), mode="edge")
    if not keeps_pulse:
        return Heard(padded, Beats())
    frames = np.interp(heard.beats.time_s / HOP_S, read_at, np.arange(len(read_at)), left=np.nan, right=np.nan)
    return Heard(padded, Beats(frames * HOP_S, heard.beats.place).select(~np.isnan(frames)))


def _recoloured(features: Array, rng: np.random.Generator) -> Array:
    """With the spectrum shifted, tilted and partly hidden, and sometimes without a cue."""
    bands = features[:, :-CUES].reshape(len(features), RHYTHM_BANDS, 2)
    bands = bands[:, (np.arange(RHYTHM_BANDS) + rng.integers(-2, 3)).clip(0, RHYTHM_BANDS - 1)]
    bands += np.interp(np.arange(RHYTHM_BANDS), np.linspace(0, RHYTHM_BANDS, 6), rng.normal(0, 0.25, 6))[:, None]
    if rng.random() < 0.3:
        lowest = rng.integers(RHYTHM_BANDS)
        bands[:, lowest : lowest + rng.integers(2, 12)] = -1
    cues = features[:, -CUES:] * (rng.random(CUES) > 0.05)
    return np.column_stack([bands.reshape(len(features), -1), cues])


def _losses(log_odds: Tensor, beats: Beats) -> dict[str, Tensor]:
    """A beat may be found a little off its label, as in Foscarin, Schlüter and Widmer (2024)."""
    beat, downbeat, pulse = log_odds.T
    frames = len(beat)
    reach = np.rint(beats.time_s[:, None] / HOP_S + np.arange(-_SLACK, _SLACK + 1)).astype(int).clip(0, frames - 1)
    away = np.ones(frames, np.float32)
    away[reach] = 0
    near = torch.from_numpy(reach)
    off_centre = torch.arange(-_SLACK, _SLACK + 1).abs()
    missed = F.softplus(-(beat[near] - 0.5 * off_centre).amax(1)).sum()
    false = (F.softplus(beat) * torch.from_numpy(away)).sum()
    losses = {"beat": 8 * (2 * missed + false) / frames}
    if len(beats) and not np.isnan(beats.place).any():
        is_first = torch.from_numpy(beats.place == 1).float()
        losses["downbeat"] = 0.7 * F.binary_cross_entropy_with_logits(downbeat[near].mean(1), is_first)
    edges_s = np.concatenate([[-_LONGEST_BEAT_S / 2], beats.time_s, [frames * HOP_S + _LONGEST_BEAT_S / 2]])
    has_pulse = np.diff(edges_s)[np.searchsorted(beats.time_s, np.arange(frames) * HOP_S)] < _LONGEST_BEAT_S
    losses["pulse"] = 0.5 * F.binary_cross_entropy_with_logits(pulse, torch.from_numpy(has_pulse).float())
    return losses


def lesson(network: RhythmNetwork, stock: list[Heard]) -> Lesson:
    def one_example(rng: np.random.Generator) -> dict[str, Tensor]:
        features, beats = _retimed(stock[rng.integers(len(stock))], rng)
        varied = _recoloured(features, rng).astype(np.float32)
        dropout = (rng.random(network.dropout_shape()) > _DROPOUT) / (1 - _DROPOUT)
        with low_precision():
            log_odds = network(torch.from_numpy(varied)[None], torch.from_numpy(dropout))
        return _losses(log_odds[0], beats)

    return one_example


def fit(task: Task, so_far: Model) -> Fitted:
    recordings = having(read_folder(task.data, "rhythm"), ["beats"])
    if not recordings:
        return Fitted({}, {})
    torch.manual_seed(task.seed)
    network = RhythmNetwork()
    # A model that was made in stages from scratch starts anew; an old one goes on from the network that it borrows.
    start = so_far if has_rhythm(so_far) or "stages" in so_far.training else shipped_model("neural")
    if is_trained := has_rhythm(start) and task.start is not None:
        export.load_rhythm(network, start)
    trainer = Trainer(network, task.checkpoint("rhythm"), _PACE * (task.pace if is_trained else 1))
    if trainer.step < task.updates:
        stock = hear(recordings, so_far, 1 + task.updates // _STEPS_PER_MIX, task.seed)
        trainer.run(lesson(network, stock), task.updates, task.seed)
    facts = {"recordings": len(recordings), "steps": trainer.step}
    return Fitted(export.rhythm_arrays(network), facts, {FILE: export.rhythm_onnx(network)})

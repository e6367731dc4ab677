"""Fitting the rhythm network. The pitch network hears a stock of mixes once, and each lesson varies one of them."""

from __future__ import annotations

import functools
import io
import logging
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from annot.annotations import Beats
from annot.engines.neural.inference import network_blocks
from annot.engines.neural.inputs import HOP, model_pitches
from annot.engines.neural.rhythm import FILE, PREFIX, Features, has_rhythm
from annot.files import write_whole
from annot.models import Model, shipped_model
from annot.threads import map_with_progress
from annot.training.dataset import Recording, having, read_folder
from annot.training.mixer import Mixer
from annot.training.neural import export
from annot.training.neural.dilated import seeded_dropout
from annot.training.neural.rhythm_lessons import Heard, varied
from annot.training.neural.rhythm_network import RhythmNetwork
from annot.training.neural.rhythm_targets import losses
from annot.training.neural.trainer import Lesson, Trainer, low_precision
from annot.training.task import Fitted, Task

_MIX_FRAMES = 1100
_STEPS_PER_MIX = 3
_PACE = 0.5  # of the learning rates

log = logging.getLogger(__name__)


def hear(recordings: list[Recording], model: Model, count: int, seed: int, folder: Path) -> list[Heard]:
    """The mixes are kept in `folder`, for a run that is resumed."""
    mixer = Mixer(recordings, _MIX_FRAMES * HOP, seed, swaps_stems=False)

    def make_mix(number: int) -> bytes:
        example = mixer.example(np.random.default_rng([seed, number]))
        features, beats = Features(model_pitches(model).start), example.parts["beats"]
        assert isinstance(beats, Beats)
        rows = np.concatenate([features(block) for block in network_blocks(iter([example.samples]), model)])
        trust, buffer = example.trust.get("beats", 1), io.BytesIO()
        np.savez(buffer, features=rows.astype(np.float16), beats=[beats.time_s, beats.place], trust=trust)
        return buffer.getvalue()

    def one_mix(number: int) -> Heard:
        if not (path := folder / f"{seed}-{number}.npz").exists():
            write_whole({path: make_mix(number)})
        with np.load(path, allow_pickle=False) as mix:
            return Heard(mix["features"], Beats(*mix["beats"]), may_be_doubled=bool(mix["trust"] < 1))

    log.info("making %d mixes to learn beats from", count)
    return map_with_progress("Mixing", one_mix, range(count))


def _exercise(network: RhythmNetwork, heard: Heard, rng: np.random.Generator) -> dict[str, Tensor]:
    with low_precision():
        log_odds, tempi = network(torch.from_numpy(heard.features)[None], seeded_dropout(rng))
    return losses(log_odds[0], tempi[0], heard)


def lesson(network: RhythmNetwork, stock: list[Heard]) -> Lesson:
    return lambda rng: functools.partial(_exercise, network, varied(stock[rng.integers(len(stock))], rng), rng)


def fit(task: Task, so_far: Model) -> Fitted:
    recordings = having(read_folder(task.data, "rhythm"), ["beats"])
    if not recordings:
        return Fitted({}, {})
    torch.manual_seed(task.seed)
    network = RhythmNetwork()
    # A model that was made in stages from scratch starts anew; an old one goes on from the network that it borrows.
    start = so_far if has_rhythm(so_far) or "stages" in so_far.training else shipped_model("neural")
    if is_trained := has_rhythm(start) and task.start is not None:
        export.load_weights(network, start, PREFIX)
    trainer = Trainer(network, task.checkpoint("rhythm"), _PACE * (task.pace if is_trained else 1))
    if trainer.step < task.updates:
        stock = hear(recordings, so_far, 1 + task.updates // _STEPS_PER_MIX, task.seed, task.labels / "mixes")
        trainer.run(lesson(network, stock), task.updates, task.seed)
    facts = {"recordings": len(recordings), "steps": trainer.step}
    return Fitted(export.weights(network, PREFIX), facts, {FILE: export.rhythm_onnx(network)})

"""Fitting the revising network. The pitch network hears a stock of mixes once, and each lesson is one of them."""

from __future__ import annotations

import functools
import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from annot.annotations import Array
from annot.engines.neural import inference
from annot.engines.neural.inputs import model_pitches
from annot.engines.neural.revising import FILE, PREFIX, harmony_cues, melody_cues
from annot.engines.neural.runtime import Tensors, joined
from annot.models import Model
from annot.threads import map_with_progress
from annot.training.dataset import Recording, having, read_folder
from annot.training.mixer import Example
from annot.training.neural import export
from annot.training.neural.dilated import seeded_dropout
from annot.training.neural.examples import ExampleMaker
from annot.training.neural.revising_network import OUTPUTS, RevisingNetwork
from annot.training.neural.self_labelling import self_labelled
from annot.training.neural.targets import harmony_losses, melody_losses
from annot.training.neural.teaching import TAUGHT, taught_losses, teacher_for
from annot.training.neural.trainer import Lesson, Trainer, low_precision
from annot.training.task import Fitted, Task

_PARTS = ("melody", "chords", "key")
_MIX_FRAMES = 512
_PACE = 0.7  # of the learning rates

log = logging.getLogger(__name__)


class Heard(NamedTuple):
    """In 16 bits, and without the example's samples, so that many fit in memory."""

    cues: tuple[Array, ...]
    example: Example
    taught: Tensors  # a teacher's answers, if any


def hear(recordings: list[Recording], model: Model, teacher: Model | None, count: int, seed: int) -> list[Heard]:
    make = ExampleMaker(recordings, seed, _MIX_FRAMES, keeps_voices_near=True)
    network, its_teacher = inference.Network(model), teacher and inference.Network(teacher)

    def one_mix(number: int) -> Heard:
        spectra, _, example = make(np.random.default_rng([seed, number]))
        answers = joined(network([spectra]))
        cues = melody_cues(answers), harmony_cues(answers, model_pitches(model))
        taught = joined(its_teacher([spectra])) if its_teacher and example.is_taught else {}
        return Heard(
            tuple(rows.astype(np.float16) for rows in cues),
            replace(example, samples=np.zeros(0)),
            {name: answer.astype(np.float16) for name, answer in taught.items() if name in TAUGHT},
        )

    log.info("making %d mixes to learn revising from", count)
    return map_with_progress("Mixing", one_mix, range(count))


def _exercise(network: RevisingNetwork, heard: Heard, rng: np.random.Generator) -> dict[str, Tensor]:
    with low_precision():
        batch = network(*(torch.from_numpy(cues).float()[None] for cues in heard.cues), seeded_dropout(rng))
    answers = {name: answer[0] for name, answer in zip(OUTPUTS, batch)}
    answers["onsets"] = answers.pop("melody_onset")[:, None]  # the first line's, as the pitch network has them
    found = melody_losses(answers, heard.example, network.pitches) | harmony_losses(answers, heard.example)
    if heard.taught:
        found |= taught_losses(answers, {name: torch.from_numpy(rows).float() for name, rows in heard.taught.items()})
    return found


def lesson(network: RevisingNetwork, stock: list[Heard]) -> Lesson:
    return lambda rng: functools.partial(_exercise, network, stock[rng.integers(len(stock))], rng)


def _recordings(task: Task, labeller: Model) -> list[Recording]:
    """The labeller's own chords would teach nothing, but its melodies come from the voice alone."""
    recordings = [
        replace(recording, self_label=("melody",) if "melody" in recording.self_label else ())
        for recording in having(read_folder(task.data, "revising"), _PARTS)
    ]
    return self_labelled(recordings, labeller, task.labels / "revising")


def fit(task: Task, so_far: Model) -> Fitted:
    pitches = model_pitches(so_far)
    teacher = teacher_for(task, pitches)
    if not (recordings := _recordings(task, teacher or so_far)):
        return Fitted({}, {})
    torch.manual_seed(task.seed)
    network = RevisingNetwork(pitches)
    if is_trained := so_far.has(PREFIX):
        export.load_weights(network, so_far, PREFIX)
    trainer = Trainer(network, task.checkpoint("revising"), _PACE * (task.pace if is_trained else 1))
    if trainer.step < task.updates:
        stock = hear(recordings, so_far, teacher, task.updates, task.seed)
        trainer.run(lesson(network, stock), task.updates, task.seed)
    facts = {"recordings": len(recordings), "steps": trainer.step}
    return Fitted(export.weights(network, PREFIX), facts, {FILE: export.revising_onnx(network)})

"""Fitting the pitch network, which hears melody, bass, chords, key and all notes."""

from __future__ import annotations

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch

from annot.annotations import Array
from annot.engines.neural.inputs import HOP, WINDOWS, Spectra, compress, local_level
from annot.errors import OptionError
from annot.features.framing import framed
from annot.models import Model
from annot.training.dataset import Recording, having, read_folder
from annot.training.mixer import Example, Mixer
from annot.training.music import fit_music
from annot.training.neural import export
from annot.training.neural.network import EveryNote, Network, OwnLayers
from annot.training.neural.note_targets import note_losses
from annot.training.neural.self_labelling import self_labelled
from annot.training.neural.targets import losses
from annot.training.neural.teaching import taught_losses
from annot.training.neural.trainer import Lesson, Trainer, low_precision
from annot.training.plan import read_plan
from annot.training.task import Fitted, Task

_PARTS = ("melody", "bass", "chords", "key", "notes")
_FRAMES = 384
_FINISHING_PACE = 0.2
_ROUND_STEPS = 3000  # a new network labels anew after so many steps, then after 4 times as many, 9 times, and so on


class Heard(NamedTuple):
    spectra: Array
    level: Array
    example: Example


class ExampleMaker:
    def __init__(self, recordings: list[Recording], seed: int) -> None:
        self._mixer, self._to_power = Mixer(recordings, _FRAMES * HOP, seed), Spectra()

    def __call__(self, rng: np.random.Generator) -> Heard:
        example = self._mixer.example(rng)
        blocks = framed([example.samples], max(WINDOWS), HOP, count=64)
        power = np.concatenate([self._to_power(frames) for frames in blocks])[:_FRAMES]
        level = local_level(power, least_peak=1e-12)
        return Heard(compress(power, level), level, example)


def _answers(network: Network, spectra: Array, with_notes: bool) -> dict[str, torch.Tensor]:
    with low_precision():
        batch = network(torch.from_numpy(spectra)[None], with_notes)
    return {name: output[0] for name, output in batch.items()}


def _exercise(network: Network, teacher: Network | None, heard: Heard) -> dict[str, torch.Tensor]:
    spectra, level, example = heard
    outputs = _answers(network, spectra, with_notes="notes" in example.parts)
    found = losses(outputs, example, network.pitches)
    if teacher and example.is_taught:
        with torch.no_grad():
            right_answers = _answers(teacher, spectra, with_notes=False)
        found |= taught_losses(outputs, right_answers)
    return found | note_losses(outputs["notes"], level, example, network.pitches) if "notes" in outputs else found


def lesson(network: Network, recordings: list[Recording], seed: int, teacher: Network | None = None) -> Lesson:
    make = ExampleMaker(recordings, seed)
    return lambda rng: functools.partial(_exercise, network, teacher, make(rng))


def _pace(task: Task) -> float:
    """A run that is short beside the earlier ones takes smaller steps, or it would undo their work."""
    if not task.start:
        return 1
    stages = task.start.training.get("stages", [])
    earlier_steps = sum(stage.get("steps", 0) for stage in stages if stage.get("stage") == "pitch")
    return min(task.pace, max(task.updates / max(earlier_steps, 1), _FINISHING_PACE))


def _network(task: Task, recordings: list[Recording]) -> Network:
    """It has a branch for all notes only if something has taught it, or can. Own layers come in a second run."""
    torch.manual_seed(task.seed)
    network = export.from_model(task.start) if task.start else Network(with_notes=False, with_own_layers=False)
    if not network.notes and having(recordings, ["notes"]):
        network.notes = EveryNote(len(network.pitches))
    if task.start and not network.own:
        network.own = OwnLayers(len(network.pitches))
    return network


def _teacher(task: Task, pupil: Network) -> Network | None:
    if not task.teacher:
        return None
    teacher = export.from_model(task.teacher)
    if teacher.pitches != pupil.pitches:
        raise OptionError(
            f"{task.teacher.folder}: the teacher hears other pitches than the network that it is to teach"
        )
    return teacher


def _without_late(recordings: list[Recording], task: Task) -> list[Recording]:
    late = read_plan(task.data).late
    return [recording for recording in recordings if recording.group not in late] or recordings


def fit(task: Task, so_far: Model) -> Fitted:
    recordings = having(read_folder(task.data, "" if task.start else "from-scratch"), _PARTS)
    if not recordings:
        return Fitted({}, {})
    counts, network = fit_music(recordings), _network(task, recordings)
    trainer = Trainer(network, task.checkpoint("pitch"), _pace(task))
    teacher = _teacher(task, network)
    while trainer.step < task.updates:
        number = 0 if task.start else math.isqrt(trainer.step // _ROUND_STEPS)
        labelled = recordings
        if number or task.start:
            labeller = replace(so_far, arrays={**so_far.arrays, **counts})
            labelled = self_labelled(recordings, network, labeller, task.labels / str(number))
        next_round = task.updates if task.start else _ROUND_STEPS * (number + 1) ** 2
        drawn = labelled if next_round >= task.updates else _without_late(labelled, task)
        trainer.run(lesson(network, drawn, task.seed, teacher), task.updates, task.seed, next_round)
    facts = {"recordings": len(recordings), "steps": trainer.step}
    return Fitted(counts | export.to_arrays(network), facts, export.to_onnx(network))

"""Fitting the pitch network, which hears melody, bass, chords, key and all notes."""

from __future__ import annotations

import functools
import math
from dataclasses import replace
from pathlib import Path

import torch

from annot.engines.neural import revising
from annot.models import MANIFEST, Model, load_model, save_model
from annot.training.dataset import Recording, having, read_folder
from annot.training.music import fit_music
from annot.training.neural import export
from annot.training.neural.examples import ExampleMaker, Heard
from annot.training.neural.network import EveryNote, Network
from annot.training.neural.note_targets import note_losses
from annot.training.neural.self_labelling import self_labelled
from annot.training.neural.targets import losses
from annot.training.neural.trainer import Lesson, Trainer, low_precision
from annot.training.plan import read_plan
from annot.training.task import Fitted, Task

_PARTS = ("melody", "bass", "chords", "key", "notes")
_FINISHING_PACE = 0.2
_ROUND_STEPS = 3000  # a new network labels anew after so many steps, then after 4 times as many, 9 times, and so on


def _exercise(network: Network, heard: Heard) -> dict[str, torch.Tensor]:
    spectra, level, example = heard
    with low_precision():
        batch = network(torch.from_numpy(spectra)[None], with_notes="notes" in example.parts)
    outputs = {name: output[0] for name, output in batch.items()}
    found = losses(outputs, example, network.pitches)
    return found | note_losses(outputs["notes"], level, example, network.pitches) if "notes" in outputs else found


def lesson(network: Network, recordings: list[Recording], seed: int) -> Lesson:
    make = ExampleMaker(recordings, seed)
    return lambda rng: functools.partial(_exercise, network, make(rng))


def _pace(task: Task) -> float:
    """A run that is short beside the earlier ones takes smaller steps, or it would undo their work."""
    if not task.start:
        return 1
    stages = task.start.training.get("stages", [])
    earlier_steps = sum(stage.get("steps", 0) for stage in stages if stage.get("stage") == "pitch")
    return min(task.pace, max(task.updates / max(earlier_steps, 1), _FINISHING_PACE))


def _network(task: Task, recordings: list[Recording]) -> Network:
    """It has a branch for all notes only if something has taught it, or can."""
    torch.manual_seed(task.seed)
    network = export.from_model(task.start) if task.start else Network(with_notes=False)
    if not network.notes and having(recordings, ["notes"]):
        network.notes = EveryNote(len(network.pitches))
    return network


def _as_it_is(network: Network, model: Model, folder: Path) -> Model:
    """It is kept in `folder`, for a run that is resumed."""
    if not (folder / MANIFEST).exists():
        arrays = {name: array for name, array in model.arrays.items() if not name.startswith(revising.PREFIX)}
        save_model(Model(folder, model.engine, arrays | export.to_arrays(network)), export.to_onnx(network))
    return load_model(folder)


def _without_late(recordings: list[Recording], task: Task) -> list[Recording]:
    late = read_plan(task.data).late
    return [recording for recording in recordings if recording.group not in late] or recordings


def fit(task: Task, so_far: Model) -> Fitted:
    recordings = having(read_folder(task.data), _PARTS)
    if not recordings:
        return Fitted({}, {})
    counts, network = fit_music(recordings), _network(task, recordings)
    trainer = Trainer(network, task.checkpoint("pitch"), _pace(task))
    while trainer.step < task.updates:
        number = 0 if task.start else math.isqrt(trainer.step // _ROUND_STEPS)
        labelled = recordings
        if number or task.start:
            folder = task.labels / str(number)
            labeller = _as_it_is(network, replace(so_far, arrays={**so_far.arrays, **counts}), folder)
            labelled = self_labelled(recordings, labeller, folder)
        next_round = task.updates if task.start else _ROUND_STEPS * (number + 1) ** 2
        drawn = labelled if next_round >= task.updates else _without_late(labelled, task)
        trainer.run(lesson(network, drawn, task.seed), task.updates, task.seed, next_round)
    facts = {"recordings": len(recordings), "steps": trainer.step}
    return Fitted(counts | export.to_arrays(network), facts, export.to_onnx(network))

"""Fitting the pitch network, which hears melody, bass, chords and key."""

from __future__ import annotations

import numpy as np
import torch

from annot.annotations import Array
from annot.engines.neural.inputs import HOP, WINDOWS, Spectra, compress
from annot.features.framing import framed
from annot.models import Model
from annot.training.dataset import Recording, having, read_folder
from annot.training.mixer import Example, Mixer
from annot.training.music import fit_music
from annot.training.neural import export
from annot.training.neural.network import OUTPUTS, Network
from annot.training.neural.self_labelling import self_label
from annot.training.neural.targets import losses
from annot.training.neural.trainer import Lesson, Trainer, low_precision
from annot.training.task import Fitted, Task

_PARTS = ("melody", "bass", "chords", "key")
_FRAMES = 384
_FINISHING_PACE = 0.2


class ExampleMaker:
    def __init__(self, recordings: list[Recording], seed: int) -> None:
        self._mixer, self._to_power = Mixer(recordings, _FRAMES * HOP, seed), Spectra()

    def __call__(self, rng: np.random.Generator) -> tuple[Array, Example]:
        """What the network hears, and its labels."""
        example = self._mixer.example(rng)
        power = [self._to_power(frames) for frames in framed([example.samples], max(WINDOWS), HOP, count=64)]
        return compress(np.concatenate(power)[:_FRAMES], least_peak=1e-12), example


def lesson(network: Network, recordings: list[Recording], seed: int) -> Lesson:
    make = ExampleMaker(recordings, seed)

    def one_example(rng: np.random.Generator) -> dict[str, torch.Tensor]:
        spectra, example = make(rng)
        with low_precision():
            outputs = network(torch.from_numpy(spectra)[None])
        return losses({name: output[0] for name, output in zip(OUTPUTS, outputs)}, example, network.pitches)

    return one_example


def _pace(task: Task) -> float:
    """A run that is short beside the earlier ones takes smaller steps, or it would undo their work."""
    if not task.start:
        return 1
    stages = task.start.training.get("stages", [])
    earlier_steps = sum(stage.get("steps", 0) for stage in stages if stage.get("stage") == "pitch")
    return min(task.pace, max(task.updates / max(earlier_steps, 1), _FINISHING_PACE))


def fit(task: Task, so_far: Model) -> Fitted:
    recordings = having(read_folder(task.data), _PARTS)
    if not recordings:
        return Fitted({}, {})
    counts = fit_music(recordings)
    torch.manual_seed(task.seed)
    network = export.from_model(task.start) if task.start else Network()
    trainer = Trainer(network, task.checkpoint("pitch"), _pace(task))
    if task.start and trainer.step < task.updates:
        self_label(recordings, task.start)
    trainer.run(lesson(network, recordings, task.seed), task.updates, task.seed)
    facts = {"recordings": len(recordings), "steps": trainer.step}
    return Fitted(counts | export.to_arrays(network), facts, export.to_onnx(network))

"""Training the neural engine. Needs the `train` extra."""

from __future__ import annotations

import importlib.util
import tempfile
from dataclasses import replace
from pathlib import Path

from annot.errors import AnnotError
from annot.files import write_whole
from annot.models import Model
from annot.training.dataset import read_folder
from annot.training.music import fit_music
from annot.training.task import CHECKPOINT, Fitted, Task

_STEPS, _FULL_PACE_STEPS = 300, 3000


def fit(task: Task) -> Fitted:
    if not all(map(importlib.util.find_spec, ("torch", "onnx"))):
        raise AnnotError('training the neural engine needs PyTorch: install annot with its extra, ".[train]"')
    import torch

    from annot.training.neural import export
    from annot.training.neural.calibration import calibrate
    from annot.training.neural.fitting import Trainer
    from annot.training.neural.network import Network
    from annot.training.neural.self_labelling import self_label

    recordings = read_folder(task.data)
    arrays = fit_music(recordings)
    annotated = [replace(recording, parts=dict(recording.parts)) for recording in recordings]
    torch.manual_seed(task.seed)
    network = export.from_model(task.start) if task.start else Network()
    steps = task.steps or _STEPS
    # A short run on a trained network takes small steps, or it would forget more than it learns.
    pace = min(steps / _FULL_PACE_STEPS, 1) if task.start else 1
    trainer = Trainer(network, task.out / CHECKPOINT, pace)
    if task.start and trainer.step < steps:
        self_label(recordings, task.start)
    trainer.run(recordings, steps, task.seed)
    onnx = export.to_onnx(network)
    with tempfile.TemporaryDirectory() as folder:
        write_whole({Path(folder, name): data for name, data in onnx.items()})
        raw = {name: array for name, array in (task.defaults | arrays).items() if not name.endswith(".calibration")}
        arrays |= calibrate(annotated, Model(Path(folder), "neural", raw), task.seed)
    return Fitted(arrays | export.to_arrays(network), {"recordings": len(recordings), "steps": trainer.step}, onnx)

"""Training the neural engine, in stages that each build on those before. Needs the `train` extra."""

from __future__ import annotations

import importlib
import importlib.util
import tempfile
from pathlib import Path

from annot.errors import AnnotError, OptionError
from annot.files import write_whole
from annot.models import Model
from annot.training.task import STAGES, Fitted, Task


def fit(task: Task) -> Fitted:
    """The stages that are not asked for, or that the folder cannot teach, stay as in the starting model."""
    if not all(map(importlib.util.find_spec, ("torch", "onnx"))):
        raise AnnotError('training the neural engine needs PyTorch: install annot with its extra, ".[train]"')
    if not task.start and task.only not in (None, STAGES[0]):
        raise OptionError(f"--only {task.only} builds on a trained network, so it excludes --from-scratch")
    networks = {path.name: path.read_bytes() for path in task.start.folder.glob("*.onnx")} if task.start else {}
    whole = Fitted({}, {}, {})
    for stage in [task.only] if task.only else STAGES:
        with tempfile.TemporaryDirectory() as folder:
            write_whole({Path(folder, name): data for name, data in (networks | dict(whole.networks)).items()})
            so_far = Model(
                Path(folder), "neural", task.defaults | whole.arrays, task.start.training if task.start else {}
            )
            fitted: Fitted = importlib.import_module(f"{__name__}.{stage}").fit(task, so_far)
        whole = Fitted(whole.arrays | fitted.arrays, fitted.facts | whole.facts, {**whole.networks, **fitted.networks})
    if not whole.arrays and not (task.only and whole.networks):
        return Fitted({}, {})
    return whole._replace(networks=networks | dict(whole.networks))

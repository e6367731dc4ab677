"""The confidence curves that the revising network has outdated."""

from __future__ import annotations

from annot.models import Model
from annot.training.neural.confidence import calibrated
from annot.training.task import Fitted, Task


def fit(task: Task, so_far: Model) -> Fitted:
    return calibrated(("melody", "key"), task, so_far)

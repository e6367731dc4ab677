"""What every engine's trainer takes and gives."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from annot.annotations import Array
from annot.models import Model

# Each is a module of `training.neural`.
STAGES = ("pitch", "integers", "rhythm", "confidence", "revising", "recalibration")
_UPDATES = 300
_FULL_PACE_UPDATES = 3000


class Task(NamedTuple):
    """`start` is the model to go on from; `defaults` stand in for what the folder cannot teach."""

    data: Path
    out: Path
    seed: int
    steps: int | None
    start: Model | None
    defaults: dict[str, Array]
    only: str | None = None  # one of `STAGES`
    teacher: Model | None = None

    @property
    def updates(self) -> int:
        return self.steps or _UPDATES

    @property
    def pace(self) -> float:
        """A short run on a trained network takes small steps, or it would forget more than it learns."""
        return min(self.updates / _FULL_PACE_UPDATES, 1)

    def checkpoint(self, stage: str) -> Path:
        """It is in the model folder while a run is unfinished."""
        return self.out / ("checkpoint.npz" if stage == STAGES[0] else f"checkpoint-{stage}.npz")

    @property
    def labels(self) -> Path:
        """A folder for the labels and mixes that a run makes for itself, until it is finished."""
        return self.out / "checkpoint-labels"


class Fitted(NamedTuple):
    arrays: dict[str, Array]
    facts: dict[str, int]  # for the manifest
    networks: Mapping[str, bytes] = MappingProxyType({})  # by file name

"""What every engine's trainer takes and gives."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from annot.annotations import Array
from annot.models import Model

CHECKPOINT = "checkpoint.npz"  # in the model folder, while a run is unfinished


class Task(NamedTuple):
    """`start` is the model to go on from; `defaults` stand in for what the folder cannot teach."""

    data: Path
    out: Path
    seed: int
    steps: int | None
    start: Model | None
    defaults: dict[str, Array]


class Fitted(NamedTuple):
    arrays: dict[str, Array]
    facts: dict[str, int]  # for the manifest
    networks: Mapping[str, bytes] = MappingProxyType({})  # by file name

"""What every decoder gives."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from annot.annotations import Array

BLOCK = 1 << 17  # samples; with fewer, a thread that reads would mostly wait for the interpreter's lock


@dataclass
class Decoded:
    """An opened recording, as blocks of (samples, channels). `faults` fills as `blocks` is read."""

    rate: int
    blocks: Iterator[Array]
    stated_s: float | None = None
    faults: list[str] = field(default_factory=list)

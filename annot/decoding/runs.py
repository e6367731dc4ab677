"""From a label in each frame to events."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from annot.annotations import Array


class Run(NamedTuple):
    """Frames `first` to `stop`, exclusive. `opening` is the first frame's values, `total` their sum."""

    label: int
    first: int
    stop: int
    opening: Array
    total: Array

    @property
    def mean(self) -> Array:
        return self.total / (self.stop - self.first)


class Runs:
    """Joins the frames of a stream into runs of one label. `open` is the run that may still go on."""

    def __init__(self) -> None:
        self.open: Run | None = None

    def push(self, labels: Array, values: Array, restarts: Array | bool = False, last: bool = False) -> list[Run]:
        """The runs that ended. A frame in `restarts` begins a run even if the label stays."""
        runs = [self.open] if self.open else []
        if len(labels):
            offset = self.open.stop if self.open else 0
            label_before = self.open.label if self.open else labels[0] - 1
            begins = (labels != np.append(label_before, labels[:-1])) | restarts
            firsts = np.flatnonzero(np.append(True, begins[1:]))
            totals = np.add.reduceat(values.astype(float), firsts)
            for first, stop, total in zip(firsts.tolist(), [*firsts[1:].tolist(), len(labels)], totals):
                if begins[first]:
                    runs.append(Run(int(labels[first]), offset + first, offset + stop, values[first], total))
                else:
                    runs[-1] = runs[-1]._replace(stop=offset + stop, total=runs[-1].total + total)
        self.open = runs.pop() if runs and not last else None
        return runs


def true_spans(mask: Array) -> Array:
    """(spans, 2): the first and the stop of each stretch of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)

"""The options of an evaluation."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from annot.annotations import Span
from annot.errors import OptionError
from annot.evaluation import measures, statistics
from annot.evaluation.notes import ONSET_TOLERANCE_S
from annot.formats.loading import hints
from annot.formats.reading import Hints
from annot.lists import split_names


@dataclass
class Settings:
    part: str | None = None
    onset_tolerance: float = ONSET_TOLERANCE_S
    ref_columns: str | None = None
    est_columns: str | None = None
    ref_pitch_unit: str | None = None
    est_pitch_unit: str | None = None
    ref_min_confidence: float | None = None
    est_min_confidence: float | None = None
    key_releases: bool = False
    measures: list[str] | None = None
    start: float = 0.0
    duration: float | None = None

    def __post_init__(self) -> None:
        if not 0 < self.onset_tolerance < math.inf:
            raise OptionError("the onset tolerance must be more than 0 seconds")
        if not 0 <= self.start < math.inf or not (self.duration is None or 0 < self.duration < math.inf):
            raise OptionError("the start must be 0 or more seconds, and the duration more than 0")
        self.measures = list(split_names(self.measures)) or None
        measures.check_choice(self.measures or ())

    @property
    def stretch(self) -> Span:
        return self.start, self.start + (self.duration or math.inf)

    def hints(self) -> tuple[Hints, Hints]:
        return (
            hints(
                self.part, self.ref_columns, self.ref_pitch_unit, self.ref_min_confidence, self.key_releases, "--ref-"
            ),
            hints(
                self.part, self.est_columns, self.est_pitch_unit, self.est_min_confidence, self.key_releases, "--est-"
            ),
        )

    def stated(self, reference: str, estimate: str, name: str | None) -> dict[str, Any]:
        """For a report."""
        method = {"bootstrap_resamples": statistics.RESAMPLES, "confidence": statistics.CONFIDENCE}
        return {"reference": reference, "estimate": estimate, "name": name, **vars(self), **method}

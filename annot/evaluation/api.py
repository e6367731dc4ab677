"""Scoring one system."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from annot.annotations import Transcription
from annot.errors import OptionError
from annot.evaluation import statistics
from annot.evaluation.notes import ONSET_TOLERANCE_S
from annot.evaluation.pairing import Pairing, Side, pair_up
from annot.evaluation.report import Report
from annot.evaluation.tally import Tally
from annot.formats.loading import hints, read_object
from annot.formats.reading import Hints
from annot.progress import task

if TYPE_CHECKING:
    from typing import TypeAlias

    import jams

    Source: TypeAlias = str | os.PathLike[str] | Transcription | jams.JAMS


@dataclass(frozen=True)
class Settings:
    part: str | None
    onset_tolerance: float
    ref_columns: str | None
    est_columns: str | None
    ref_pitch_unit: str | None
    est_pitch_unit: str | None
    ref_min_confidence: float | None
    est_min_confidence: float | None
    key_releases: bool = False

    def hints(self) -> tuple[Hints, Hints]:
        return (
            hints(
                self.part, self.ref_columns, self.ref_pitch_unit, self.ref_min_confidence, self.key_releases, "--ref-"
            ),
            hints(
                self.part, self.est_columns, self.est_pitch_unit, self.est_min_confidence, self.key_releases, "--est-"
            ),
        )


def pairing_of(ref: Source, est: Source, settings: Settings) -> Pairing:
    ref_hints, est_hints = settings.hints()
    return pair_up(_side(ref, ref_hints), _side(est, est_hints))


def _side(source: Source, hints: Hints) -> Side:
    if isinstance(source, (str, os.PathLike)):
        return Path(source)
    return source if isinstance(source, Transcription) else read_object(source, hints)


def _title(source: Source) -> str:
    if isinstance(source, (str, os.PathLike)):
        return os.fspath(source)
    if isinstance(source, Transcription):
        return source.engine or "transcription"
    return "JAMS object"


def evaluate(
    ref: Source,
    est: Source,
    *,
    part: str | None = None,
    onset_tolerance: float = ONSET_TOLERANCE_S,
    ref_columns: str | None = None,
    est_columns: str | None = None,
    ref_pitch_unit: str | None = None,
    est_pitch_unit: str | None = None,
    ref_min_confidence: float | None = None,
    est_min_confidence: float | None = None,
    key_releases: bool = False,
) -> Report:
    """Score estimates against references. Each is a file, a folder, a Transcription or a `jams.JAMS`.

    The keywords are the options of `annot evaluate`. A file that cannot be read is listed in the
    report's `problems`, and the rest is scored.
    """
    if not 0 < onset_tolerance < math.inf:
        raise OptionError("the onset tolerance must be more than 0 seconds")
    settings = Settings(
        part, onset_tolerance, ref_columns, est_columns, ref_pitch_unit, est_pitch_unit,
        ref_min_confidence, est_min_confidence, key_releases,
    )  # fmt: skip
    pairing, both_hints = pairing_of(ref, est, settings), settings.hints()
    method = {"bootstrap_resamples": statistics.RESAMPLES, "confidence": statistics.CONFIDENCE}
    tally = Tally(part, onset_tolerance)
    with task(f"Scoring {_title(est)}", len(pairing.pairs)) as advance:
        for pair in pairing.pairs:
            tally.add(pair.name, *pair.read(*both_hints))
            advance(1)
    stated = {"reference": _title(ref), "estimate": _title(est), **vars(settings), **method}
    return tally.report(stated, pairing.problems)

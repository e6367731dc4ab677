"""Scoring one system."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from annot.annotations import Part, Transcription
from annot.evaluation.notes import ONSET_TOLERANCE_S
from annot.evaluation.pairing import Pairing, Side, Track, pair_up
from annot.evaluation.report import Report
from annot.evaluation.settings import Settings
from annot.evaluation.tally import Tally
from annot.formats import bare
from annot.formats.loading import read_object, track_in
from annot.formats.reading import Hints
from annot.formats.tracks import TrackFiles
from annot.lists import split_names
from annot.progress import task

if TYPE_CHECKING:
    from typing import TypeAlias

    import jams

    Source: TypeAlias = str | os.PathLike[str] | Transcription | jams.JAMS | Part | Mapping[str, "Source"]


def pairing_of(ref: Source, est: Source, settings: Settings) -> Pairing:
    ref_hints, est_hints = settings.hints()
    return pair_up(_side(ref, ref_hints), _side(est, est_hints))


def _side(source: Source, hints: Hints) -> Side:
    if isinstance(source, (str, os.PathLike)):
        return Path(source)
    if isinstance(source, Mapping) and not bare.are_parts(source):
        return {str(name): _track(track, str(name), hints) for name, track in source.items()}
    return _track(source, "", hints)


def _track(source: Source, name: str, hints: Hints) -> Track:
    if isinstance(source, (str, os.PathLike)):
        path = Path(source)
        return TrackFiles(track_in(path, name)) if path.is_dir() else TrackFiles([path], was_asked_for=True)
    if bare.are_parts(source):
        return Transcription(parts=source)
    return source if isinstance(source, Transcription | Part) else read_object(source, hints)


def title_of(source: Source) -> str:
    if isinstance(source, (str, os.PathLike)):
        return os.fspath(source)
    if isinstance(source, Transcription):
        return source.engine or "transcription"
    if isinstance(source, Mapping):
        return "parts" if bare.are_parts(source) else "tracks"
    return type(source).__name__.lower() if isinstance(source, Part) else "JAMS object"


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
    measures: Iterable[str] | None = None,
    start: float = 0.0,
    duration: float | None = None,
    name: str | None = None,
) -> Report:
    """Score estimates against references. Each is a file, a folder, a Transcription, a `jams.JAMS`, a part, a
    dictionary of parts, or a dictionary of any of those by track.

    The keywords are the options of `annot evaluate`. A file that cannot be read is listed in the
    report's `problems`, and the rest is scored.
    """
    settings = Settings(
        part, onset_tolerance, ref_columns, est_columns, ref_pitch_unit, est_pitch_unit,
        ref_min_confidence, est_min_confidence, key_releases, list(split_names(measures)), start, duration,
    )  # fmt: skip
    pairing, both_hints, tally = pairing_of(ref, est, settings), settings.hints(), Tally(settings)
    with task(f"Scoring {name or title_of(est)}", len(pairing.pairs)) as advance:
        for pair in pairing.pairs:
            tally.add(pair.name, *pair.read(*both_hints))
            advance(1)
    return tally.report(settings.stated(title_of(ref), title_of(est), name), pairing.problems)

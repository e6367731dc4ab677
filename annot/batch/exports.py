"""Converting one track of a set."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from annot.annotations import Transcription
from annot.annotations.catalogue import base_name
from annot.annotations.credits import Credits
from annot.audio import Audio
from annot.errors import AnnotError, describe
from annot.formats import save
from annot.formats.reading import Hints
from annot.formats.sets import Member


class Exported(NamedTuple):
    written: Sequence[Path] = ()
    warnings: Sequence[str] = ()
    error: str | None = None


@dataclass(frozen=True)
class Export:
    """`options` are further keywords of `save`."""

    member: Member
    stem: Path
    hints: Hints
    parts: Sequence[str]
    credits: Credits
    options: Mapping[str, Any]

    def perform(self) -> Exported:
        """A track is written whole or not at all."""
        found = self.member.files.read(self.hints)
        found.settle(self.hints.part, other_side=(), fallback="notes")
        if errors := [p.message for p in found.problems if p.level == "error" and not p.is_partial]:
            return Exported(error=errors[0])
        whole = replace(found.transcription(), credits=self.credits._replace(title=self.stem.name))
        warnings = [problem.message for problem in found.problems]
        parts = [part for part in self.parts if part in map(base_name, whole.parts)]
        if not (parts if self.parts else whole.parts or found.tempo or found.originals):
            return Exported(warnings=warnings)
        try:
            whole = _with_recording(whole, self.member.recording)
        except AnnotError as error:
            warnings.append(f"{error}; the annotations are written without it")
        try:
            return Exported(save(whole, self.stem, parts=parts, **self.options), warnings)
        except (AnnotError, OSError) as error:
            cause = describe(error)
            return Exported(error=cause if str(self.stem) in cause else f"{self.stem}: {cause}")


def _with_recording(whole: Transcription, path: Path | None) -> Transcription:
    if not path:
        return whole
    with Audio(path) as audio:
        duration_s = whole.duration_s or audio.expected_s
        return replace(whole, audio_path=path.absolute(), sample_rate=audio.rate, duration_s=duration_s)

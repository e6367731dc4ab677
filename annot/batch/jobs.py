"""One recording's work, as a value that can be sent to another process or machine."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from annot.audio import Audio
from annot.engines.running import Options, prepare, run
from annot.errors import AnnotError, describe
from annot.files import write_whole
from annot.formats import saving, sv


@dataclass(frozen=True)
class Job:
    audio: Path
    outputs: Sequence[saving.Output]
    options: Options
    pitch_unit: str = "midi"
    start_s: float = 0.0
    duration_s: float | None = None
    force: bool = False

    @property
    def due(self) -> list[saving.Output]:
        """Without `force`, only the files that are missing."""
        return [output for output in self.outputs if self.force or not os.path.exists(output.path)]


class Outcome(NamedTuple):
    written: Sequence[Path] = ()
    warnings: Sequence[str] = ()
    error: str | None = None


def perform(job: Job) -> Outcome:
    """Never raises: one bad file must not stop the others."""
    try:
        with Audio(job.audio, None, job.start_s, job.duration_s) as audio:
            transcription = run(audio, prepare(job.options))
        contents = saving.render(transcription, job.due, job.pitch_unit)
        write_whole(contents)
    except Exception as error:
        return Outcome(error=describe(error) if isinstance(error, AnnotError) else f"{job.audio}: {describe(error)}")
    warnings = list(transcription.warnings)
    if job.audio.suffix.lower() not in sv.OPENS and any(path.suffix == ".sv" for path in contents):
        warnings.append(f"{job.audio}: Sonic Visualiser may not open this format; if it asks, give it a FLAC copy")
    return Outcome(list(contents), warnings)

"""One recording's work, as a value that can be sent to another process or machine."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from annot.annotations import Contour, Transcription
from annot.audio import Audio
from annot.batch import reruns
from annot.charsets import decode
from annot.engines.options import Options
from annot.engines.running import prepare, run, run_of
from annot.errors import AnnotError, describe
from annot.files import remove_drafts
from annot.formats import safe, saving
from annot.formats.names import folded
from annot.lists import split_names

if TYPE_CHECKING:
    from annot.notation import SheetOptions


@dataclass(frozen=True)
class Job:
    """`options` may ask the engine for beats, key and sections too, which get no files of their own."""

    audio: Path
    outputs: Sequence[saving.Output]
    options: Options
    pitch_unit: str = "midi"
    start_s: float = 0.0
    duration_s: float | None = None
    force: bool = False
    sheet: SheetOptions | None = None

    @property
    def due(self) -> list[saving.Output]:
        """Without `force`, only the files that are missing."""
        return [output for output in self.outputs if self.force or not os.path.exists(output.path)]

    @property
    def needs_worker(self) -> bool:
        """With nothing due, its files are only checked."""
        return bool(self.due)

    def perform(self) -> Outcome:
        try:
            return _transcribe(self)
        except AnnotError as error:
            return Outcome(error=describe(error))
        except Exception as error:
            return Outcome(error=f"{self.audio}: {describe(error)}")

    def abandon(self, cause: str) -> Outcome:
        remove_drafts(output.path for output in self.outputs)
        return Outcome(error=f"{self.audio}: {cause}")


class Outcome(NamedTuple):
    written: Sequence[Path] = ()
    warnings: Sequence[str] = ()
    error: str | None = None
    heard: Transcription | None = None  # without its contours, which are large


def lyrics_options(path: Path) -> dict[str, Any]:
    return {"lyrics": decode(safe.read_bytes(path)), "lyrics_name": str(path)}


def _options(job: Job) -> Options:
    """Words are aligned if their text lies beside the recording."""
    if "lyrics" in split_names(job.options.parts) and job.options.lyrics is None:
        wanted = folded(f"{job.audio.stem}.lyrics.txt")
        if beside := [path for path in job.audio.parent.iterdir() if folded(path.name) == wanted]:
            return replace(job.options, **lyrics_options(beside[0]))
    return job.options


def _transcribe(job: Job) -> Outcome:
    request = prepare(_options(job))
    earlier = reruns.earlier_runs(job.outputs, is_thorough=bool(job.due))
    if earlier and not job.force and job.audio.is_file():
        reruns.refuse_a_mix(run_of(job.audio, request, job.start_s, job.duration_s), earlier, job.outputs)
    if not job.due:
        return Outcome()
    with Audio(job.audio, None, job.start_s, job.duration_s) as audio:
        transcription = run(audio, request)
    chosen, sheet = transcription.parts, job.sheet
    if sheet:
        if not transcription.tempo:
            transcription = replace(transcription, stated_tempo=sheet.tempo)
        sheet = replace(sheet, tempo=None)
        if transcription.beats:  # their bars are as asked already
            sheet = replace(sheet, metre=None, beats_per_bar=None)

    due, warnings, failure = job.due, list(transcription.warnings), None
    if "lyrics" in request.parts and transcription.lyrics is None:
        failure = warnings.pop()
        due = [output for output in due if "lyrics" not in (output.part, output.writer.only_part)]
    try:
        written = saving.write(transcription, chosen, due, job.pitch_unit, sheet, warnings.append)
    except AnnotError as error:  # music with no pulse still gets its other files
        failure, others = describe(error), [output for output in due if not output.writer.is_sheet]
        written = saving.write(transcription, chosen, others, job.pitch_unit) if others != due else []
    if written and (draft := next(iter(transcription.drafts.values()), None)):
        warnings += reruns.clear(draft.run, earlier, written, job.outputs[0].stem)
    heard = saving.only(transcription, transcription.parts.keys() - transcription.all(Contour).keys())
    return Outcome(written, warnings, failure, heard)

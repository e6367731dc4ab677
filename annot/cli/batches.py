"""What `transcribe` and `align` share: their options, a job for each recording, and the report."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from annot import progress
from annot.cli import shared, sheets
from annot.cli.shared import complain
from annot.engines import entry
from annot.engines.options import OPTIONS, Options
from annot.errors import OptionError

if TYPE_CHECKING:
    from annot.batch.jobs import Job, Outcome
    from annot.notation import SheetOptions

_RHYTHM = ("tempo", "beats_per_bar", "metre")


class Verb(NamedTuple):
    doing: str
    done: str


class Checked(NamedTuple):
    """What to ask of the engine, the parts that the files hold, and what to ask of the sheets."""

    options: Options
    parts: list[str]
    sheet: SheetOptions | None


def options(*engine_options: str) -> shared.Decorator:
    """They are the keywords of `Batch`."""
    return shared.together(
        click.option(
            "-o", "--output", type=shared.PATH, default=Path(), metavar="DIR", help="Where to write. Default: here."
        ),
        click.option(
            "--format",
            "formats",
            multiple=True,
            callback=shared.comma_list,
            metavar="LIST",
            help="Of jams, lab, sv, svl, midi, lrc, and the sheets pdf, musicxml, chart, chordpro, html. "
            "Default: jams,lab,sv.",
        ),
        click.option("--pitch-unit", type=shared.UNIT, default="midi", help="Of notes in .lab files. Default: midi."),
        shared.force,
        shared.stretch,
        shared.engine_options(*engine_options),
        sheets.look,
        shared.workers,
    )


class Batch:
    """`stems` has the recordings, each with its place below the output folder. `options` are the engine's."""

    def __init__(
        self, audio: Sequence[Path], output: Path, formats: tuple[str, ...] | None, pitch_unit: str, force: bool,
        start: float, duration: float | None, workers: int, scheduler: str | None, **asked: Any,
    ) -> None:  # fmt: skip
        from annot.batch.jobs import lyrics_options
        from annot.batch.stems import output_stems
        from annot.formats.saving import DEFAULT_FORMATS

        self._look = {name: asked.pop(name) for name in sheets.LOOK}
        asked = {name: value for name, value in asked.items() if value is not None}
        if scheduler:  # its workers have another working directory
            audio, output = tuple(path.absolute() for path in audio), output.absolute()
            if "model" in asked:
                asked["model"] = asked["model"].absolute()
            if "lyrics_model" in asked and Path(asked["lyrics_model"]).is_dir():
                asked["lyrics_model"] = Path(asked["lyrics_model"]).absolute()
        self.stems = output_stems(audio)
        if "lyrics" in asked:
            if len(self.stems) > 1:
                raise OptionError("--lyrics is for one recording; for several, put <stem>.lyrics.txt beside each")
            asked |= lyrics_options(asked["lyrics"])
        self.options = Options(**asked)
        self._empty = [
            path for path in audio if path.is_dir() and not any(path in found.parents for found in self.stems)
        ]
        self._output, self._formats, self._pitch_unit = output, formats or DEFAULT_FORMATS, pitch_unit
        self._force, self._start, self._duration = force, start, duration
        self._workers, self._scheduler = workers, scheduler

    def checked(self, options: Options) -> Checked:
        from annot.engines.running import part_names, prepare
        from annot.formats.saving import WRITERS, sheet_options, writers_of

        writers, rhythm = writers_of(self._formats), {}
        if any(writer.is_sheet for writer in writers):  # then these suit any engine
            rhythm = {name: value for name in _RHYTHM if (value := getattr(options, name)) is not None}
        unset: dict[str, Any] = dict.fromkeys(rhythm)
        request = prepare(replace(options, **unset))
        parts = list(part_names(request))
        sheet = sheet_options(writers, parts, **self._look, **rhythm)
        engine = request.model.engine
        if not sheet:
            has_whole_files = not all(writer.file_per_part for writer in writers)
            needs_bars = WRITERS["midi"] in writers or ("notes" in parts and has_whole_files)  # for a DAW, or to print
            for_bars = [part for part in ("beats", "key") if needs_bars and part in entry(engine).parts]
            return Checked(replace(request.options, parts=(*request.parts, *for_bars)), parts, None)
        for_sheets = [part for part in ("beats", "key", "sections") if part in entry(engine).parts]
        if "beats" not in for_sheets and not sheet.tempo:
            raise OptionError(
                f"the {engine} engine finds no beats, which a sheet needs; --tempo BPM gives a steady grid"
            )
        rhythm = {name: value for name, value in rhythm.items() if engine in OPTIONS[name].engines}
        return Checked(replace(request.options, parts=(*request.parts, *for_sheets), **rhythm), parts, sheet)

    def job(self, audio: Path, checked: Checked) -> Job:
        from annot.batch.jobs import Job
        from annot.formats.saving import plan

        outputs = plan(self._output / self.stems[audio], self._formats, checked.parts)
        return Job(
            audio, outputs, checked.options, self._pitch_unit, self._start, self._duration, self._force, checked.sheet
        )

    def run(self, jobs: list[Job], verb: Verb, left_out: int) -> int:
        """The exit status. `left_out` recordings have failed before they had a job."""
        from annot.batch import executors
        from annot.batch.runner import run_all

        for folder in self._empty:
            complain(f"{folder}: holds no audio files")
        outcomes = run_all(jobs, executors.place(self._scheduler, min(self._workers, len(jobs))))
        failed = _report_many(outcomes, jobs, verb, left_out) if len(jobs) > 1 else _report_one(outcomes)
        return 1 if failed or left_out or self._empty else 0


def _report(job: Job, outcome: Outcome) -> None:
    from annot.cli.summary import summary

    messages = [f"{job.audio}: {summary(outcome.heard)}"] if outcome.heard else []
    messages += outcome.warnings
    if outcome.error:
        messages.append(outcome.error)
    elif kept := [output.path for output in job.outputs if output.path not in outcome.written]:
        more = f" and {len(kept) - 1} more" if len(kept) > 1 else ""
        messages.append(f"{kept[0]}{more}: kept as already there; --force replaces")
    for path in outcome.written:
        print(click.format_filename(path), flush=True)  # not click.echo: see `complain`
    for message in messages:
        complain(message)


def _report_one(outcomes: Iterable[tuple[Job, Outcome]]) -> bool:
    """Whether it failed. Any progress bar is the engine's."""
    failed = False
    for job, outcome in outcomes:
        _report(job, outcome)
        failed = bool(outcome.error)
    return failed


def _report_many(outcomes: Iterable[tuple[Job, Outcome]], jobs: list[Job], verb: Verb, left_out: int) -> bool:
    """Whether any failed. Those that were done before are only counted, and are no part of the progress bar."""
    done = failed = 0
    due = sum(1 for job in jobs if job.due)
    with progress.task(f"{verb.doing} {due} recordings", due) as advance:
        for job, outcome in outcomes:
            if outcome.error:
                failed += 1
            elif outcome.written:
                done += 1
            else:
                continue
            _report(job, outcome)
            advance(1)
    kept = len(jobs) - done - failed
    hint = " (--force does them again)" if kept else ""
    complain(
        f"{len(jobs) + left_out} recordings: {done} {verb.done}, {kept} done before{hint}, {failed + left_out} failed"
    )
    return failed > 0

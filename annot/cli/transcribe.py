from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from annot import progress
from annot.cli import shared, sheets
from annot.cli.shared import complain
from annot.engines import entry
from annot.engines.options import OPTIONS, Options
from annot.errors import AnnotError, OptionError, describe

if TYPE_CHECKING:
    from annot.batch.jobs import Job, Outcome
    from annot.engines.given import GivenFile
    from annot.notation import SheetOptions


@click.command("transcribe")
@click.argument("audio", nargs=-1, required=True, type=shared.PATH)
@click.option("-o", "--output", type=shared.PATH, default=Path(), metavar="DIR", help="Where to write. Default: here.")
@click.option(
    "--format",
    "formats",
    multiple=True,
    callback=shared.comma_list,
    metavar="LIST",
    help="Of jams, lab, sv, svl, midi, lrc, and the sheets pdf, musicxml, chart, chordpro, html. Default: jams,lab,sv.",
)
@click.option("--pitch-unit", type=shared.UNIT, default="midi", help="Of notes in .lab files. Default: midi.")
@shared.force
@shared.stretch
@shared.engine_options(*OPTIONS)
@sheets.look
@shared.workers
def command(
    audio: tuple[Path, ...], output: Path, formats: tuple[str, ...] | None, pitch_unit: str, force: bool,
    start: float, duration: float | None, workers: int, scheduler: str | None, **asked: Any,
) -> int:  # fmt: skip
    """Transcribe audio files, or folders of them.

    Lists the files that it writes. Files that exist are kept, so running it again does only what is missing.

    \b
    Examples:
      annot transcribe song.mp3 -o out/
      annot transcribe song.mp3 --format pdf --parts melody,chords
      annot transcribe song.mp3 --lyrics song.txt --format pdf,chordpro,lrc
      annot transcribe song.mp3 --given corrected.sv -o again/ --format sv,pdf
      annot transcribe music/ -o out/ -j 4 --parts chords,key --format lab
    """
    from annot.batch import executors
    from annot.batch.jobs import Job, lyrics_options
    from annot.batch.runner import run_all
    from annot.batch.stems import output_stems
    from annot.formats.saving import DEFAULT_FORMATS, plan

    formats = formats or DEFAULT_FORMATS
    look = {name: asked.pop(name) for name in sheets.LOOK}
    asked = {name: value for name, value in asked.items() if value is not None}
    if scheduler:  # its workers have another working directory
        audio, output = tuple(path.absolute() for path in audio), output.absolute()
        if "model" in asked:
            asked["model"] = asked["model"].absolute()
        if "lyrics_model" in asked and Path(asked["lyrics_model"]).is_dir():
            asked["lyrics_model"] = Path(asked["lyrics_model"]).absolute()
    stems = output_stems(audio)
    if "lyrics" in asked:
        if len(stems) > 1:
            raise OptionError("--lyrics is for one recording; for several, put <stem>.lyrics.txt beside each")
        asked |= lyrics_options(asked["lyrics"])
    sources = asked.pop("given", ())
    plain = _checked(asked | ({"given": ()} if sources else {}), formats, look)
    empty = [path for path in audio if path.is_dir() and not any(path in found.parents for found in stems)]
    for folder in empty:
        complain(f"{folder}: holds no audio files")
    jobs = []
    for path, files in _given_files(sources, stems):
        options, parts, sheet = _checked(asked | {"given": files}, formats, look) if files else plain
        outputs = plan(output / stems[path], formats, parts)
        jobs.append(Job(path, outputs, options, pitch_unit, start, duration, force, sheet))
    outcomes = run_all(jobs, executors.place(scheduler, min(workers, len(jobs))))
    failed = _report_many(outcomes, jobs) if len(jobs) > 1 else _report_one(outcomes)
    return 1 if failed or empty or len(jobs) < len(stems) else 0


def _given_files(sources: Sequence[Path], stems: dict[Path, Path]) -> Iterator[tuple[Path, list[GivenFile]]]:
    """Each recording with what is given of it. One whose files cannot be read is reported, and left out."""
    if not sources:
        yield from ((path, []) for path in stems)
        return
    from annot.batch import given

    for path, tracks in given.paired(sources, stems).items():
        if not tracks:
            complain(f"{path}: nothing is given under its name")
        try:
            yield path, [given.read(track) for track in tracks]
        except AnnotError as error:
            complain(describe(error))


def _checked(
    asked: dict[str, Any], formats: Sequence[str], look: dict[str, Any]
) -> tuple[Options, list[str], SheetOptions | None]:
    """What to ask of the engine, the parts that the files hold, and what to ask of the sheets."""
    from annot.engines.running import part_names, prepare
    from annot.formats.saving import sheet_options, writers_of

    writers, asked, rhythm = writers_of(formats), dict(asked), {}
    if any(writer.is_sheet for writer in writers):  # then these suit any engine
        rhythm = {name: asked.pop(name) for name in ("tempo", "beats_per_bar", "metre") if name in asked}
    request = prepare(Options(**asked))
    parts = list(part_names(request))
    sheet = sheet_options(writers, parts, **look, **rhythm)
    if not sheet:
        return request.options, parts, None
    engine = request.model.engine
    for_sheets = [part for part in ("beats", "key", "sections") if part in entry(engine).parts]
    if "beats" not in for_sheets and not sheet.tempo:
        raise OptionError(f"the {engine} engine finds no beats, which a sheet needs; --tempo BPM gives a steady grid")
    rhythm = {name: value for name, value in rhythm.items() if engine in OPTIONS[name].engines}
    return replace(request.options, parts=(*request.parts, *for_sheets), **rhythm), parts, sheet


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


def _report_many(outcomes: Iterable[tuple[Job, Outcome]], jobs: list[Job]) -> bool:
    """Whether any failed. Those that were done before are only counted, and are no part of the progress bar."""
    done = failed = 0
    due = sum(1 for job in jobs if job.due)
    with progress.task(f"Transcribing {due} recordings", due) as advance:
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
    complain(f"{len(jobs)} recordings: {done} transcribed, {kept} done before{hint}, {failed} failed")
    return failed > 0

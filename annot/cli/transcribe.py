from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from annot.cli import shared
from annot.cli.shared import complain
from annot.engines import DEFAULT_ENGINE, ENGINES

if TYPE_CHECKING:
    from annot.batch.jobs import Job, Outcome


@click.command("transcribe")
@click.argument("audio", nargs=-1, required=True, type=shared.PATH)
@click.option("-o", "--output", type=shared.PATH, default=Path(), metavar="DIR", help="Where to write. Default: here.")
@click.option(
    "--engine",
    type=click.Choice(list(ENGINES)),
    metavar="NAME",
    help=f"See `annot engines`. Default: {DEFAULT_ENGINE}.",
)
@shared.parts
@click.option(
    "--format",
    "formats",
    multiple=True,
    callback=shared.comma_list,
    metavar="LIST",
    help="Of jams, lab, sv, svl, midi. Default: jams,lab,sv.",
)
@click.option("--pitch-unit", type=shared.UNIT, default="midi", help="Of notes in .lab files. Default: midi.")
@shared.force
@shared.stretch
@shared.ranges
@click.option("--chord-vocabulary", type=click.Choice(["full", "majmin"]), help="majmin: only the 24 triads and N.")
@click.option("--instruments", multiple=True, callback=shared.comma_list, metavar="LIST", help="For plca and template.")
@click.option(
    "--tempo",
    type=float,
    metavar="BPM",
    help="For neural: settles half against double time. For solo: use its duration model. "
    "For a sheet without beats: a steady grid.",
)
@click.option("--beats-per-bar", type=int, metavar="N", help="Fix the metre; 6 is 6/8.")
@click.option("--model", type=shared.PATH, metavar="DIR", help="A folder made by `annot train`.")
@click.option("-j", "--jobs", "workers", type=click.IntRange(1, 1024), default=1, metavar="N", help="Files at a time.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
def command(
    audio: tuple[Path, ...], output: Path, formats: tuple[str, ...] | None, pitch_unit: str, force: bool,
    start: float, duration: float | None, workers: int, scheduler: str | None, **engine_options: Any,
) -> int:  # fmt: skip
    """Transcribe audio files, or folders of them.

    Lists the files that it writes. Files that exist are kept, so running it again does only what is missing.

    \b
    Examples:
      annot transcribe song.mp3 -o out/
      annot transcribe music/ -o out/ -j 4 --parts chords,key --format lab
    """
    from annot.batch import executors
    from annot.batch.jobs import Job
    from annot.batch.runner import run_all
    from annot.batch.stems import output_stems
    from annot.engines.running import Options, part_names, prepare
    from annot.formats.saving import DEFAULT_FORMATS, plan

    if scheduler:  # its workers have another working directory
        audio, output = tuple(path.absolute() for path in audio), output.absolute()
        engine_options["model"] = engine_options["model"] and engine_options["model"].absolute()
    options = Options(**{name: value for name, value in engine_options.items() if value is not None})
    parts = list(part_names(prepare(options)))
    stems = output_stems(audio)
    empty = [path for path in audio if path.is_dir() and not any(path in found.parents for found in stems)]
    for folder in empty:
        complain(f"{folder}: holds no audio files")
    jobs = (
        Job(path, plan(output / stem, formats or DEFAULT_FORMATS, parts), options, pitch_unit, start, duration, force)
        for path, stem in stems.items()
    )
    place = executors.cluster(scheduler) if scheduler else executors.local(max(min(workers, len(stems)), 1))
    counts = _report(run_all(jobs, place), len(stems))
    if len(stems) > 1:
        kept = f"{counts['kept']} done before" + " (--force does them again)" * bool(counts["kept"])
        complain(f"{len(stems)} recordings: {counts['done']} transcribed, {kept}, {counts['failed']} failed")
    return 1 if counts["failed"] or empty else 0


def _report(outcomes: Iterable[tuple[Job, Outcome]], total: int) -> Counter[str]:
    counts: Counter[str] = Counter()

    def progress(text: str) -> None:
        if total > 1 and sys.stderr.isatty():
            click.echo(f"\r\x1b[K{text}", err=True, nl=False)

    progress(f"0/{total}")
    for job, outcome in outcomes:
        progress("")
        for path in outcome.written:
            click.echo(click.format_filename(path))
        for message in filter(None, [*outcome.warnings, outcome.error]):
            complain(message)
        kept = [output.path for output in job.outputs if output.path not in outcome.written]
        if kept and not outcome.error and (total == 1 or outcome.written):
            complain(
                f"{kept[0]}{f' and {len(kept) - 1} more' * bool(kept[1:])}: kept as already there; --force replaces"
            )
        counts["failed" if outcome.error else "done" if outcome.written else "kept"] += 1
        progress(f"{counts.total()}/{total}" + f", {counts['failed']} failed" * bool(counts["failed"]))
    progress("")
    return counts

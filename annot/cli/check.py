from __future__ import annotations

import json
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from annot import progress
from annot.cli import reports, shared
from annot.errors import AnnotError

if TYPE_CHECKING:
    from annot.checking.report import SetReport

_EXISTING = click.Path(exists=True, path_type=Path)
_FEWEST_LINES = 20


@click.command("check")
@click.argument("sources", metavar="ANNOTATIONS...", nargs=-1, required=True, type=_EXISTING)
@click.option("--audio", type=_EXISTING, metavar="PATH", help="The recordings, if they are not with the annotations.")
@click.option("--no-audio", is_flag=True, help="Check the annotations alone, which is much quicker.")
@shared.part_hint
@shared.reading_hints("in", "the annotations")
@click.option("--all", "is_full", is_flag=True, help="Every finding in a terminal too, not only a screenful.")
@click.option("--json", "json_path", type=shared.PATH, metavar="FILE", help="Everything; - for standard output.")
@click.option("--sv", "sv_folder", type=shared.PATH, metavar="DIR", help="A session for each track with findings.")
@click.option("--force", is_flag=True, help="Replace sessions that exist.")
@shared.workers
def command(
    sources: tuple[Path, ...], audio: Path | None, no_audio: bool, part: str | None, is_full: bool,
    json_path: Path | None, sv_folder: Path | None, force: bool, workers: int, scheduler: str | None, **in_options: Any,
) -> int:  # fmt: skip
    """Say where to listen, the worst first.

    Finds what is impossible or unlikely, what the recording contradicts, and the least sure passages of annot's own
    drafts. It changes no file. Exit status: 1 only if something is impossible or unreadable.

    \b
    Examples:
      annot check dataset/ -j 4 --sv to-check/
      annot check labels/ --audio music/ --json -
    """
    from annot.batch import executors
    from annot.batch.runner import run_all
    from annot.checking.report import SetReport
    from annot.checking.track import TrackCheck
    from annot.files import write_whole
    from annot.formats.loading import hints
    from annot.formats.sets import members

    if audio and no_audio:
        raise click.UsageError("--audio and --no-audio do not go together.")
    is_printed = json_path == reports.STANDARD_OUTPUT
    if json_path and not is_printed:
        reports.refuse_other_files(json_path)
    if scheduler:  # its workers have another working directory
        sources, audio = tuple(path.absolute() for path in sources), audio and audio.absolute()
        sv_folder = sv_folder and sv_folder.absolute()
    given = hints(part, **shared.in_hints(in_options))
    jobs = [
        TrackCheck(name, files, given, recording, not no_audio, sv_folder and sv_folder / f"{name}.sv", force)
        for name, (files, recording) in members(sources, audio, besides=sv_folder).items()
    ]
    tracks = {}
    with progress.task(f"Checking {len(jobs)} tracks", len(jobs)) as advance:
        for job, checked in run_all(jobs, executors.place(scheduler, min(workers, len(jobs)))):
            tracks[job.name] = checked
            advance(1)
    report = SetReport(tracks)
    reports.tell(remark._asdict() for remark in report.remarks)
    if not report.tracks:
        raise AnnotError(f"{sources[0]}: holds no {part or 'annotations'} to check")
    content = (json.dumps(report.to_dict(), allow_nan=False) + "\n").encode()
    if is_printed:
        click.echo(content, nl=False)
    else:
        _show(report, is_full)
        write_whole({json_path: content} if json_path else {})
    if audio and (unheard := [name for name, checked in report.tracks.items() if not checked.recording]):
        shared.complain(f"warning: {audio}: no recording for {len(unheard)} of the tracks (the first: {unheard[0]})")
    if sv_folder:
        written = sum(bool(checked.session) for checked in tracks.values())
        shared.complain(f"{sv_folder}: {written} session{'s' * (written != 1)} written")
    shared.complain(report.summary())
    return 0 if report.ok else 1


def _show(report: SetReport, is_full: bool) -> None:
    from annot.checking.report import lines
    from annot.display.text import printable

    is_cut = sys.stdout.isatty() and not is_full
    shown = report.screenful(max(shutil.get_terminal_size().lines - 4, _FEWEST_LINES)) if is_cut else report.findings
    click.echo("".join(f"{printable(line)}\n" for line in lines(shown)), nl=False)
    if more := len(report.findings) - len(shown):
        click.secho(f"--all gives {more} more, and --sv DIR sessions in which to step through them.", dim=True)

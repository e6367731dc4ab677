from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from annot.cli import shared
from annot.cli.reports import STANDARD_OUTPUT, refuse_other_files, tell

if TYPE_CHECKING:
    from annot.evaluation import Report


@click.command("evaluate")
@click.argument("ref", type=click.Path(exists=True, path_type=Path))
@click.argument("ests", metavar="EST...", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@shared.part_hint
@click.option("--onset-tolerance", type=float, default=0.15, metavar="SECONDS", help="For notes. Default: 0.15.")
@shared.reading_hints("ref", "the references")
@shared.reading_hints("est", "the estimates")
@shared.key_releases
@click.option(
    "--all/--brief", "is_full", default=None, help="Every measure, or the main ones. Default: brief in a terminal."
)
@click.option("--per-track", is_flag=True, help="Also a row for each track.")
@click.option("--json", "json_path", type=shared.PATH, metavar="FILE", help="Everything; - for standard output.")
@click.option("--csv", "csv_path", type=shared.PATH, metavar="FILE", help="A row for each track and part.")
@click.option("--markdown", "markdown_path", type=shared.PATH, metavar="FILE", help="The tables.")
@click.option("--html", "html_path", type=shared.PATH, metavar="FILE", help="One page, with a picture of each track.")
@click.option(
    "--sv", "sv_folder", type=shared.PATH, metavar="DIR", help="A Sonic Visualiser comparison for each track."
)
@click.option("--force", is_flag=True, help="Replace comparison files that exist.")
def command(
    ref: Path, ests: tuple[Path, ...], is_full: bool | None, per_track: bool, json_path: Path | None,
    csv_path: Path | None, markdown_path: Path | None, html_path: Path | None, sv_folder: Path | None, force: bool,
    **settings: Any,
) -> int:  # fmt: skip
    """Score estimates against references.

    REF and each EST are files or folders, paired by name whatever the format. Further ESTs are tested
    against the first. Exit status: 0 if all was scored, 1 if a file was unreadable or nothing paired.

    \b
    Examples:
      annot evaluate ref/ est/ --per-track --html report.html
      annot evaluate ref/ old/ new/ --json -
    """
    from annot.evaluation import evaluate
    from annot.evaluation.report import published
    from annot.files import write_whole

    asked = {"json": json_path, "csv": csv_path, "markdown": markdown_path, "html": html_path}
    kinds = {path: kind for kind, path in asked.items() if path}
    if len(kinds) < sum(map(bool, asked.values())):
        raise click.UsageError("Two reports cannot go to the same place.")
    for path in kinds.keys() - {STANDARD_OUTPUT}:
        refuse_other_files(path)
    reports = [evaluate(ref, est, **settings) for est in ests]
    tell((problem for report in reports for problem in report.problems), hint="; --json lists them all")
    reports = published(reports)
    if STANDARD_OUTPUT in kinds:
        click.echo(_rendered(kinds.pop(STANDARD_OUTPUT), reports, per_track, is_full is not False), nl=False)
    else:
        _show(reports, per_track, is_full)
    write_whole({path: _rendered(kind, reports, per_track) for path, kind in kinds.items()})
    if sv_folder:
        from annot.display.comparison_sv import write_all

        for message in write_all(reports, sv_folder, force):
            shared.complain(message)
    return 0 if all(report.ok for report in reports) else 1


def _show(reports: list[Report], per_track: bool, is_full: bool | None) -> None:
    from annot.display import tables, text

    is_terminal = sys.stdout.isatty()
    if is_full is None:
        is_full = not is_terminal
    chosen = list(tables.full(reports, per_track) if is_full else tables.brief(reports, per_track))
    if is_terminal and chosen and not is_full:
        from annot.display import terminal

        terminal.show(chosen, footnote="--all gives every measure, and --html FILE a picture of each track.")
    else:
        click.echo(text.as_text(chosen), nl=False)


def _rendered(kind: str, reports: list[Report], per_track: bool, is_full: bool = True) -> bytes:
    """As UTF-8, whatever the system's encoding and line ends."""
    from annot.display import tables, text
    from annot.evaluation.report import document

    if kind == "json":
        content = json.dumps(document(reports), allow_nan=False) + "\n"
    elif kind == "csv":
        content = text.as_csv(reports)
    elif kind == "markdown":
        content = text.as_markdown(tables.full(reports, per_track) if is_full else tables.brief(reports, per_track))
    else:
        from annot.display import page

        content = page.render(reports)
    return content.encode(errors="backslashreplace")

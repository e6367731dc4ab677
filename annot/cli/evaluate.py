from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import click

from annot.cli import shared

_STANDARD_OUTPUT = Path("-")
_NOTES_SHOWN = 10


@click.command("evaluate")
@click.argument("ref", type=click.Path(exists=True, path_type=Path))
@click.argument("ests", metavar="EST...", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@shared.part_hint
@click.option("--onset-tolerance", type=float, default=0.15, metavar="SECONDS", help="For notes. Default: 0.15.")
@shared.reading_hints("ref", "the references")
@shared.reading_hints("est", "the estimates")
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
    ref: Path, ests: tuple[Path, ...], per_track: bool, json_path: Path | None, csv_path: Path | None,
    markdown_path: Path | None, html_path: Path | None, sv_folder: Path | None, force: bool, **settings: Any,
) -> int:  # fmt: skip
    """Score estimates against references.

    REF and each EST are files or folders, paired by name whatever the format. Further ESTs are tested
    against the first. Exit status: 0 if all was scored, 1 if a file was unreadable or nothing paired.

    \b
    Examples:
      annot evaluate ref/ est/ --per-track --html report.html
      annot evaluate ref/ old/ new/ --json -
    """
    from annot.display import page, tables
    from annot.evaluation import evaluate
    from annot.evaluation.report import document
    from annot.files import write_whole

    paths = [path for path in (json_path, csv_path, markdown_path, html_path) if path]
    if len(set(paths)) < len(paths):
        raise click.UsageError("Two reports cannot go to the same place.")
    reports = [evaluate(ref, est, **settings) for est in ests]
    _tell([problem for report in reports for problem in report.problems])
    makers = {
        json_path: lambda: json.dumps(document(reports), allow_nan=False) + "\n",
        csv_path: lambda: tables.as_csv(reports),
        markdown_path: lambda: tables.as_markdown(tables.of(reports, per_track)),
        html_path: lambda: page.render(reports),
    }
    texts = {path: makers[path]() for path in paths}
    click.echo(texts.pop(_STANDARD_OUTPUT, None) or tables.as_text(tables.of(reports, per_track)), nl=False)
    write_whole({path: text.encode(errors="backslashreplace") for path, text in texts.items()})
    if sv_folder:
        from annot.display.comparison_sv import write_all

        for message in write_all(reports, sv_folder, force):
            shared.complain(message)
    return 0 if all(report.ok for report in reports) else 1


def _tell(problems: list[dict[str, Any]]) -> None:
    lines = dict.fromkeys((problem["level"], problem["message"]) for problem in problems)
    notes = [line for line in lines if line[0] == "note"]
    for level, message in notes[:_NOTES_SHOWN] + [line for line in lines if line[0] != "note"]:
        shared.complain(f"{level}: {message}")
    if notes[_NOTES_SHOWN:]:
        shared.complain(f"note: {len(notes) - _NOTES_SHOWN} more notes; --json lists them all")

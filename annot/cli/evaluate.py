from __future__ import annotations

import json
import sys
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from annot.cli import shared
from annot.cli.reports import STANDARD_OUTPUT, refuse_other_files, tell

if TYPE_CHECKING:
    from annot.display.tables import Table
    from annot.evaluation import Report


@click.command("evaluate")
@click.argument("ref", type=click.Path(exists=True, path_type=Path))
@click.argument("ests", metavar="[EST]...", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--agreement", "is_agreement", is_flag=True, help="All are annotators: compare them pair by pair.")
@click.option("--name", "names", multiple=True, metavar="TEXT", help="Of a system in the tables; once for each EST.")
@click.option(
    "--measures",
    multiple=True,
    callback=shared.comma_list,
    metavar="LIST",
    help="Such as bass.note_f,majmin.",
)
@shared.stretch
@shared.part_hint
@click.option("--onset-tolerance", type=float, default=0.15, metavar="SECONDS", help="For notes. Default: 0.15.")
@shared.reading_hints("ref", "the references")
@shared.reading_hints("est", "the estimates")
@shared.key_releases
@click.option(
    "--all/--brief", "is_full", default=None, help="Every measure, or the main ones. Default: brief in a terminal."
)
@click.option("--per-track", is_flag=True, help="Also a row for each track.")
@click.option("--json", type=shared.PATH, metavar="FILE", help="Everything; - for standard output.")
@click.option("--csv", type=shared.PATH, metavar="FILE", help="A row for each track and part.")
@click.option("--markdown", type=shared.PATH, metavar="FILE", help="The tables.")
@click.option("--latex", type=shared.PATH, metavar="FILE", help="One table, with a row for each system.")
@click.option("--html", type=shared.PATH, metavar="FILE", help="One page, with a picture of each track.")
@click.option(
    "--sv", "sv_folder", type=shared.PATH, metavar="DIR", help="A Sonic Visualiser comparison for each track."
)
@click.option("--force", is_flag=True, help="Replace comparison files that exist.")
def command(
    ref: Path, ests: tuple[Path, ...], is_agreement: bool, names: tuple[str, ...], is_full: bool | None,
    per_track: bool, sv_folder: Path | None, force: bool, **settings: Any,
) -> int:  # fmt: skip
    """Score estimates against references, or annotators against each other.

    REF and each EST are files or folders, paired by name whatever the format. Further ESTs are tested
    against the first. With no EST, the annotators within REF's JAMS files are compared. Exit status: 0 if all
    was scored, 1 if a file was unreadable or nothing paired.

    \b
    Examples:
      annot evaluate ref/ est/ --per-track --html report.html
      annot evaluate ref/ old/ new/ --name Old --name New --measures note_f,majmin --latex table.tex
      annot evaluate --agreement first/ second/ third/
    """
    from annot.evaluation import agreement, evaluate
    from annot.evaluation.report import published
    from annot.files import write_whole

    asked = {kind: settings.pop(kind) for kind in ("json", "csv", "markdown", "latex", "html")}
    kinds = {path: kind for kind, path in asked.items() if path}
    if len(kinds) < sum(map(bool, asked.values())):
        raise click.UsageError("Two reports cannot go to the same place.")
    is_agreement = is_agreement or not ests
    named = (ref, *ests) if is_agreement else ests
    if names and not len(names) == len({*names}) == len(named):
        raise click.UsageError(f"--name is needed {len(named)} times here, with a different name each time.")
    if is_agreement and sv_folder:
        raise click.UsageError("--sv compares two folders: give one annotator as REF and another as EST.")
    for path in kinds.keys() - {STANDARD_OUTPUT}:
        refuse_other_files(path)
    if is_agreement:
        reports = list(agreement(*named, names=names, **settings).values())
    else:
        reports = [evaluate(ref, est, name=name, **settings) for est, name in zip_longest(ests, names)]
    tell((problem for report in reports for problem in report.problems), hint="; --json lists them all")
    shown = _Shown(published(reports), is_agreement, per_track, is_full)
    if STANDARD_OUTPUT in kinds:
        click.echo(shown.rendered(kinds.pop(STANDARD_OUTPUT)), nl=False)
    else:
        shown.show()
    write_whole({path: shown._replace(is_full=None).rendered(kind) for path, kind in kinds.items()})
    if sv_folder:
        from annot.display.comparison_sv import write_all

        for message in write_all(shown.reports, sv_folder, force):
            shared.complain(message)
    return 0 if all(report.ok for report in reports) else 1


class _Shown(NamedTuple):
    """`is_full` is None unless the user has said."""

    reports: list[Report]
    is_agreement: bool
    per_track: bool
    is_full: bool | None

    def tables(self, is_terminal: bool = False) -> list[Table]:
        from annot.display import tables

        if self.is_agreement:  # its measures are columns, so all of them are too wide for anywhere
            return list(tables.agreement(self.reports, bool(self.is_full), self.per_track))
        is_full = not is_terminal if self.is_full is None else self.is_full
        return list((tables.full if is_full else tables.brief)(self.reports, self.per_track))

    def show(self) -> None:
        from annot.display import text

        chosen = self.tables(sys.stdout.isatty())
        if sys.stdout.isatty() and chosen and (self.is_agreement or not self.is_full):
            from annot.display import terminal

            hint = "" if self.is_agreement else "--all gives every measure, and --html FILE a picture of each track."
            terminal.show(chosen, footnote=hint)
        else:
            click.echo(text.as_text(chosen), nl=False)

    def rendered(self, kind: str) -> bytes:
        """As UTF-8, whatever the system's encoding and line ends."""
        from annot.display import latex, page, text
        from annot.evaluation.report import agreement_document, document

        if kind == "json":
            content = json.dumps((agreement_document if self.is_agreement else document)(self.reports), allow_nan=False)
            content += "\n"
        elif kind == "csv":
            content = text.as_csv(self.reports)
        elif kind == "markdown":
            content = text.as_markdown(self.tables())
        elif kind == "latex":
            content = (latex.of_annotators if self.is_agreement else latex.of_systems)(self.reports)
        else:
            content = (page.render_agreement if self.is_agreement else page.render)(self.reports)
        return content.encode(errors="backslashreplace")

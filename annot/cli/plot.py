from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from annot.cli import shared


@click.command("plot")
@click.argument("annotations", type=shared.PATH)
@click.option("-o", "--output", required=True, type=shared.PATH, metavar="FILE", help="A .png, .svg or .pdf.")
@click.option("--audio", type=shared.PATH, metavar="FILE", help="Draw its pitch salience underneath.")
@click.option("--ref", type=shared.PATH, metavar="FILE", help="Show what is right, missed and extra against this.")
@shared.stretch
@shared.part_hint
@shared.reading_hints("in", "the annotations")
@shared.force
def command(
    annotations: Path, output: Path, audio: Path | None, ref: Path | None, start: float, duration: float | None,
    part: str | None, force: bool, **in_options: Any,
) -> None:  # fmt: skip
    """Draw annotations as a piano roll.

    \b
    Examples:
      annot plot out/song.jams --audio song.mp3 -o song.png
      annot plot out/song.jams --ref ref/song.jams --start 30 --duration 20 -o errors.pdf
    """
    from annot.display.plot import encoded, picture_format, plot
    from annot.files import refuse_existing, write_whole

    kind = picture_format(output)
    if not force:
        refuse_existing([output])
    hints = {"part": part, **shared.in_hints(in_options)}
    estimate = shared.read_annotations(annotations, **hints)
    reference = shared.read_annotations(ref, **hints) if ref else None
    figure = plot(estimate, ref=reference, audio=audio, start=start, duration=duration, title=annotations.name)
    write_whole({output: encoded(figure, kind)})
    click.echo(click.format_filename(output))

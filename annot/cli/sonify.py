from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from annot.cli import shared


@click.command("sonify")
@click.argument("annotations", type=shared.PATH)
@click.option("-o", "--output", required=True, type=shared.PATH, metavar="FILE", help="A .wav or .flac.")
@click.option("--audio", type=shared.PATH, metavar="FILE", help="Put this recording left, and the annotations right.")
@click.option(
    "--parts",
    multiple=True,
    callback=shared.comma_list,
    metavar="LIST",
    help="Such as melody,chords or melody.f0. Default: all notes, chords and beats.",
)
@shared.part_hint
@shared.reading_hints("in", "the annotations")
@shared.force
def command(
    annotations: Path, output: Path, audio: Path | None, parts: tuple[str, ...] | None, part: str | None,
    force: bool, **in_options: Any,
) -> None:  # fmt: skip
    """Play annotations into a sound file.

    \b
    Examples:
      annot sonify out/song.jams -o heard.wav
      annot sonify out/song.jams --parts melody --audio song.mp3 -o check.wav
    """
    from annot.display.sonify import write_sound
    from annot.files import refuse_existing

    if not force:
        refuse_existing([output])
    transcription = shared.read_annotations(annotations, part=part, **shared.in_hints(in_options))
    write_sound(transcription, parts, audio, output, annotations)
    click.echo(click.format_filename(output))

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from annot.cli import shared


@click.command("convert")
@click.argument("source", metavar="IN", type=shared.PATH)
@click.argument("target", metavar="OUT", type=shared.PATH)
@shared.part_hint
@shared.reading_hints("in", "IN")
@click.option("--pitch-unit", type=shared.UNIT, default="midi", help="Of notes in a text OUT. Default: midi.")
@click.option("--audio", type=shared.PATH, metavar="FILE", help="The recording that a .sv or .svl belongs to.")
@shared.force
def command(
    source: Path, target: Path, part: str | None, pitch_unit: str, audio: Path | None, force: bool, **in_options: Any
) -> None:
    """Convert an annotation file to the format that OUT names.

    OUT ends in .jams, .jamz, .lab, .csv, .tsv, .txt, .sv, .svl or .mid.

    \b
    Examples:
      annot convert corrected.sv song.jams
      annot convert song.jams song.melody.lab
    """
    from annot.audio import Audio
    from annot.formats import convert, names

    named = names.parse(target)
    part = part or (named.part if named.is_firm else None)
    hints = {name.removeprefix("in_"): value for name, value in in_options.items()}
    transcription = shared.read_annotations(source, part=part, **hints)
    if audio:
        with Audio(audio) as recording:
            transcription = replace(transcription, audio_path=audio.absolute(), sample_rate=recording.rate)
    written = convert(transcription, target, part, pitch_unit, force)
    if target.suffix.lower() == ".sv" and not transcription.audio_path:
        shared.complain(f"{target}: names no recording, so Sonic Visualiser has nothing to play; --audio gives one")
    for path in written:
        click.echo(click.format_filename(path))

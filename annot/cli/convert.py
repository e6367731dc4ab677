from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from annot.cli import shared, sheets


@click.command("convert")
@click.argument("source", metavar="IN", type=shared.PATH)
@click.argument("target", metavar="OUT", type=shared.PATH)
@shared.part_hint
@shared.parts
@shared.reading_hints("in", "IN")
@click.option("--pitch-unit", type=shared.UNIT, default="midi", help="Of notes in a text OUT. Default: midi.")
@click.option("--audio", type=shared.PATH, metavar="FILE", help="The recording that a .sv, .svl or .html is to play.")
@sheets.transpose
@click.option("--tempo", type=float, metavar="BPM", help="For a sheet without beats: a steady grid.")
@sheets.beats_per_bar
@shared.force
def command(
    source: Path, target: Path, part: str | None, parts: tuple[str, ...] | None, pitch_unit: str, audio: Path | None,
    transpose: int, tempo: float | None, beats_per_bar: int | None, force: bool, **in_options: Any,
) -> None:  # fmt: skip
    """Convert an annotation file to the format that OUT names.

    OUT ends in .jams, .jamz, .lab, .csv, .tsv, .txt, .sv, .svl or .mid; for a lead sheet, in .pdf,
    .musicxml, .chart.txt or .html.

    \b
    Examples:
      annot convert corrected.sv song.jams
      annot convert song.jams song.melody.lab
      annot convert corrected.sv song.pdf --parts melody,chords --transpose 2
    """
    from annot.audio import Audio
    from annot.formats import convert, names

    named = names.parse(target)
    if not part and named.is_firm:
        part = named.part
    transcription = shared.read_annotations(source, part=part, **shared.in_hints(in_options))
    if audio:
        with Audio(audio) as recording:
            transcription = replace(transcription, audio_path=audio.absolute(), sample_rate=recording.rate)
    for_sheets = {"transpose": transpose, "tempo": tempo, "beats_per_bar": beats_per_bar}
    written = convert(transcription, target, parts or part, pitch_unit, force, **for_sheets)
    if target.suffix.lower() == ".sv" and not transcription.audio_path:
        shared.complain(f"{target}: names no recording, so Sonic Visualiser has nothing to play; --audio gives one")
    for path in written:
        click.echo(click.format_filename(path))

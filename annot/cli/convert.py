from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from annot.cli import shared, sheets


@click.command("convert")
@click.argument("sources", metavar="IN...", nargs=-1, required=True, type=shared.PATH)
@click.argument("target", metavar="OUT", type=shared.PATH)
@shared.part_hint
@shared.parts
@shared.reading_hints("in", "IN")
@shared.key_releases
@click.option("--pitch-unit", type=shared.UNIT, default="midi", help="Of notes in a text OUT. Default: midi.")
@click.option("--audio", type=shared.PATH, metavar="FILE", help="The recording that a .sv, .svl or .html is to play.")
@sheets.look
@click.option("--tempo", type=float, metavar="BPM", help="For a sheet without beats: a steady grid.")
@sheets.barring
@shared.force
def command(
    sources: tuple[Path, ...], target: Path, part: str | None, parts: tuple[str, ...] | None, pitch_unit: str,
    audio: Path | None, force: bool, **options: Any,
) -> None:  # fmt: skip
    """Convert annotations to the format that OUT names.

    IN is a file, several files of one track, or a folder: its only track, or the one named as OUT is.
    OUT ends in .jams, .jamz, .lab, .csv, .tsv, .txt, .sv, .svl, .mid or .lrc; for a sheet, in .pdf,
    .musicxml, .chart.txt, .cho or .html.

    \b
    Examples:
      annot convert corrected.sv song.jams
      annot convert song.jams song.melody.lab
      annot convert song.beats.lab song.chords.lab song.melody.lab song.sv
      annot convert corrected.sv song.pdf --parts melody,chords --transpose 2
    """
    from annot.audio import Audio
    from annot.formats import convert, loading, names
    from annot.formats.saving import writer_for

    named, writer = names.parse(target), writer_for(target)
    if not part and named.is_firm and (writer.file_per_part or len(sources) == 1):
        part = named.part
    stem = named.track if writer.file_per_part else target.name[: -len(writer.suffix)] or named.track
    files = [file for source in sources for file in (loading.track_in(source, stem) if source.is_dir() else [source])]
    for_sheets = {name: options.pop(name) for name in (*sheets.LOOK, "tempo", "beats_per_bar", "metre")}
    transcription = shared.read_annotations(files, part=part, **shared.in_hints(options))
    if audio:
        with Audio(audio) as recording:
            transcription = replace(transcription, audio_path=audio.absolute(), sample_rate=recording.rate)
    written = convert(transcription, target, parts or part, pitch_unit, force, **for_sheets)
    if target.suffix.lower() == ".sv" and not (transcription.audio_path and transcription.audio_path.is_file()):
        lack = f"finds no {transcription.audio_path.name}" if transcription.audio_path else "names no recording"
        shared.complain(f"{target}: {lack}, so Sonic Visualiser has nothing to play; --audio gives one")
    for path in written:
        click.echo(click.format_filename(path))

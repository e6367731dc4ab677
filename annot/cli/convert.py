from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from annot import progress
from annot.cli import shared, sheets
from annot.errors import AnnotError

if TYPE_CHECKING:
    from annot.annotations.credits import Credits
    from annot.formats.reading import Hints


@click.command("convert")
@click.argument("sources", metavar="IN...", nargs=-1, required=True, type=shared.PATH)
@click.argument("target", metavar="OUT", type=shared.PATH)
@shared.part_hint
@shared.parts
@shared.reading_hints("in", "IN")
@shared.key_releases
@click.option("--pitch-unit", type=shared.UNIT, default="midi", help="Of notes in a text OUT. Default: midi.")
@click.option("--audio", type=shared.PATH, metavar="PATH", help="The recording, or for a whole set their folder.")
@click.option(
    "--format",
    "formats",
    multiple=True,
    callback=shared.comma_list,
    metavar="LIST",
    help="Convert every track into the folder OUT, to these formats of `annot transcribe`.",
)
@click.option("--annotator", metavar="NAME", help="For JAMS: who made the annotations that name nobody.")
@click.option("--corpus", metavar="NAME", help="For JAMS: the name of the set.")
@click.option("--licence", "--license", metavar="TEXT", help="For JAMS: its terms, such as CC-BY-4.0.")
@sheets.look
@click.option("--tempo", type=float, metavar="BPM", help="For a sheet without beats: a steady grid.")
@sheets.barring
@shared.force
def command(
    sources: tuple[Path, ...], target: Path, part: str | None, parts: tuple[str, ...] | None, pitch_unit: str,
    audio: Path | None, formats: tuple[str, ...] | None, force: bool, **options: Any,
) -> int:  # fmt: skip
    """Convert annotations to the format that OUT names, or a whole set into a folder.

    IN is a file, several files of one track, or a folder: its only track, or the one named as OUT is.
    OUT ends in .jams, .jamz, .lab, .csv, .tsv, .txt, .sv, .svl, .mid or .lrc; for a sheet, in .pdf,
    .musicxml, .chart.txt, .cho or .html.

    \b
    Examples:
      annot convert corrected.sv song.jams
      annot convert song.jams song.melody.lab
      annot convert song.beats.lab song.chords.lab song.melody.lab song.sv
      annot convert corrected.sv song.pdf --parts melody,chords --transpose 2
      annot convert ref/ export/ --format jams --corpus "Folk songs" --licence CC-BY-4.0
    """
    from annot.annotations.credits import Credits
    from annot.audio import Audio
    from annot.formats import convert, loading, names
    from annot.formats.saving import WRITERS, writer_for, writers_of

    credits = Credits(**{name: options.pop(name) for name in ("annotator", "corpus", "licence")})
    if not formats and not target.suffix and any(source.is_dir() for source in sources):
        raise click.UsageError(f"{target} names no format; to convert every track into it, add --format.")
    writers = writers_of(formats) if formats else [writer_for(target)]
    if any(credits) and WRITERS["jams"] not in writers:
        raise click.UsageError("--annotator, --corpus and --licence are for JAMS.")
    for_sheets = {name: options.pop(name) for name in (*sheets.LOOK, "tempo", "beats_per_bar", "metre")}
    if formats:
        saving = {"formats": formats, "pitch_unit": pitch_unit, "force": force, **for_sheets}
        hints = loading.hints(part, **shared.in_hints(options))
        return _convert_set(sources, target, audio, hints, parts or ((part,) if part else ()), credits, saving)
    named, writer = names.parse(target), writers[0]
    if not part and named.is_firm and (writer.file_per_part or len(sources) == 1):
        part = named.part
    stem = named.track if writer.file_per_part else target.name[: -len(writer.suffix)] or named.track
    files = [file for source in sources for file in (loading.track_in(source, stem) if source.is_dir() else [source])]
    transcription = shared.read_annotations(files, part=part, **shared.in_hints(options))
    if any(credits):
        transcription = replace(transcription, credits=credits)
    if audio:
        with Audio(audio) as recording:
            transcription = replace(transcription, audio_path=audio.absolute(), sample_rate=recording.rate)
    if for_sheets["instrument"] and (song := names.parse(files[0]).track).casefold() not in stem.casefold():
        for_sheets["song"] = song  # OUT is named for the player
    written = convert(transcription, target, parts or part, pitch_unit, force, **for_sheets)
    if target.suffix.lower() == ".sv" and not (transcription.audio_path and transcription.audio_path.is_file()):
        lack = f"finds no {transcription.audio_path.name}" if transcription.audio_path else "names no recording"
        shared.complain(f"{target}: {lack}, so Sonic Visualiser has nothing to play; --audio gives one")
    for path in written:
        click.echo(click.format_filename(path))
    return 0


def _convert_set(
    sources: tuple[Path, ...], folder: Path, audio: Path | None, hints: Hints, parts: tuple[str, ...],
    credits: Credits, saving: dict[str, Any],
) -> int:  # fmt: skip
    """One track's fault does not stop the others."""
    from annot.batch.exports import Export
    from annot.formats.sets import members

    for path in filter(None, (*sources, audio)):
        path.stat()
    tracks, converted, failed = members(sources, audio, besides=folder), 0, 0
    with progress.task(f"Converting {len(tracks)} tracks", len(tracks)) as advance:
        for name, member in tracks.items():
            written, warnings, error = Export(member, folder / name, hints, parts, credits, saving).perform()
            for path in written:
                print(click.format_filename(path), flush=True)  # not click.echo: see `complain`
            for message in filter(None, (*warnings, error)):
                shared.complain(message)
            converted, failed = converted + bool(written), failed + bool(error)
            advance(1)
    if not converted + failed:
        raise AnnotError(f"{sources[0]}: holds no {' or '.join(parts) or 'annotations'} to convert")
    shared.complain(f"{converted} of {converted + failed} tracks converted")
    return int(failed > 0)

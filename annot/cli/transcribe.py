from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from annot.cli import batches, shared
from annot.cli.shared import complain
from annot.engines.options import OPTIONS
from annot.errors import AnnotError, describe

if TYPE_CHECKING:
    from annot.engines.given import GivenFile


@click.command("transcribe")
@click.argument("audio", nargs=-1, required=True, type=shared.PATH)
@batches.options(*OPTIONS)
def command(audio: tuple[Path, ...], given: tuple[Path, ...] | None, **asked: Any) -> int:
    """Transcribe audio files, or folders of them.

    Lists the files that it writes. Files that exist are kept, so running it again does only what is missing.

    \b
    Examples:
      annot transcribe song.mp3 -o out/
      annot transcribe song.mp3 --format pdf --parts melody,chords
      annot transcribe song.mp3 --lyrics song.txt --format pdf,chordpro,lrc
      annot transcribe song.mp3 --given corrected.sv -o again/ --format sv,pdf
      annot transcribe music/ -o out/ -j 4 --parts chords,key --format lab
    """
    batch = batches.Batch(audio, **asked)
    plain = batch.checked(replace(batch.options, given=() if given else None))
    jobs = [
        batch.job(path, batch.checked(replace(batch.options, given=files)) if files else plain)
        for path, files in _given_files(given or (), batch.stems)
    ]
    return batch.run(jobs, batches.Verb("Transcribing", "transcribed"), left_out=len(batch.stems) - len(jobs))


def _given_files(sources: Sequence[Path], stems: dict[Path, Path]) -> Iterator[tuple[Path, list[GivenFile]]]:
    """Each recording with what is given of it. One whose files cannot be read is reported, and left out."""
    if not sources:
        yield from ((path, []) for path in stems)
        return
    from annot.batch import given

    for path, tracks in given.paired(sources, stems).items():
        if not tracks:
            complain(f"{path}: nothing is given under its name")
        try:
            yield path, [given.read(track) for track in tracks]
        except AnnotError as error:
            complain(describe(error))

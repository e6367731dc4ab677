from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from annot.alignment import OPTIONS
from annot.cli import batches, shared
from annot.cli.shared import complain
from annot.errors import AnnotError, OptionError, describe

if TYPE_CHECKING:
    from annot.batch.jobs import Job


@click.command("align")
@click.argument("audio", type=shared.PATH)
@click.argument("document", type=shared.PATH)
@batches.options(*OPTIONS)
def command(audio: Path, document: Path, **asked: Any) -> int:
    """Time a score, a MIDI file or a chord sheet against a recording.

    Writes what `transcribe` writes. What the document does not hold is transcribed around it. Folders pair by name.

    \b
    Examples:
      annot align sonata.flac sonata.mxl -o ref/
      annot align song.mp3 song.txt --format pdf,html,lab
      annot align recordings/ scores/ -o ref/ -j 2
    """
    from annot.alignment.documents import SUFFIXES, read_document
    from annot.alignment.pairing import paired

    if audio.suffix.lower() in SUFFIXES and not audio.is_dir():
        raise OptionError(f"{audio} is no recording: give the recording first, and then its score or sheet")
    batch = batches.Batch([audio], **asked)
    jobs, failed = [], 0
    for pair in paired(batch.stems, document):
        if pair.remark:
            complain(pair.remark)
        failed += pair.is_ambiguous
        if not pair.document:
            continue
        try:
            written = read_document(pair.document)
            jobs.append(_sparing(batch.job(pair.audio, batch.checked(written.options(batch.options))), pair.document))
        except AnnotError as error:
            if isinstance(error, OptionError) and len(batch.stems) == 1:
                raise
            complain(describe(error))
            failed += 1
    return batch.run([job for job in jobs if job.outputs], batches.Verb("Aligning", "aligned"), failed)


def _sparing(job: Job, document: Path) -> Job:
    """Not even `--force` writes over the user's own document."""
    others = [output for output in job.outputs if not (output.path.exists() and output.path.samefile(document))]
    if len(others) < len(job.outputs):
        complain(f"{document}: not replaced, as it is what is aligned; -o gives a new one another folder")
    return replace(job, outputs=others)

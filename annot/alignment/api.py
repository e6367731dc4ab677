"""`annot.align`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from annot.alignment import OPTIONS
from annot.alignment.documents import from_text, read_document
from annot.annotations import Array, Transcription
from annot.audio import Audio
from annot.engines.options import Options
from annot.engines.running import prepare, run
from annot.errors import OptionError


def align(
    audio: str | os.PathLike[str] | Array,
    document: str | os.PathLike[str],
    sample_rate: int | None = None,
    *,
    start: float = 0.0,
    duration: float | None = None,
    **options: Any,
) -> Transcription:
    """Time a score or a chord sheet against a recording, and transcribe the rest around it.

    `document` is the path of a MIDI, MusicXML or text file, or a chord sheet's own text if it has a line break.
    The other arguments are those of `transcribe`. Raises AnnotError for a document that is another piece's.
    """
    if unknown := [name for name in options if name not in OPTIONS]:
        raise OptionError(f"align has no option {unknown[0]!r}; it has {', '.join(OPTIONS)}")
    is_text = isinstance(document, str) and "\n" in document
    written = from_text(str(document), "the chord sheet") if is_text else read_document(Path(document))
    request = prepare(written.options(Options(**options)))
    with Audio(audio, sample_rate, start, duration) as source:
        return run(source, request)

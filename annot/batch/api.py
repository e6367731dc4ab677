"""`annot.transcribe`."""

from __future__ import annotations

import os
from typing import Any

from annot.annotations import Array, Transcription
from annot.audio import Audio
from annot.engines.options import Options
from annot.engines.running import prepare, run


def transcribe(
    audio: str | os.PathLike[str] | Array,
    sample_rate: int | None = None,
    *,
    start: float = 0.0,
    duration: float | None = None,
    **options: Any,
) -> Transcription:
    """Transcribe a file, or an array shaped (samples,) or (samples, channels) at `sample_rate`.

    The keywords are the options of `annot transcribe`. Ranges are (lowest, highest) MIDI numbers, `lyrics` is the text
    itself, and `given` is a path, a Transcription or a `jams.JAMS`, or a list of them.
    Raises AnnotError for unreadable audio or a wrong call.
    """
    if options.get("given") is not None:
        from annot.batch.given import from_python

        options["given"] = from_python(options["given"], audio)
    request = prepare(Options(**options))
    with Audio(audio, sample_rate, start, duration) as source:
        return run(source, request)

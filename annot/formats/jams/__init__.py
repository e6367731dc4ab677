"""JAMS, read and written as plain JSON: the `jams` package is slow to import and refuses old files."""

from __future__ import annotations

import json

from annot.annotations import Transcription
from annot.annotations.transcription import jams_document


def write(transcription: Transcription) -> bytes:
    return json.dumps(jams_document(transcription), separators=(",", ":")).encode()

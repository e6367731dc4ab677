"""JAMS, read and written as plain JSON: the `jams` package is slow to import and refuses old files."""

from __future__ import annotations

import json

from annot.annotations import Transcription
from annot.annotations.jams_layout import document


def write(transcription: Transcription) -> bytes:
    return json.dumps(document(transcription), separators=(",", ":"), allow_nan=False).encode()

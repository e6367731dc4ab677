"""Sonic Visualiser's `.sv` (audio, panes and layers) and `.svl` (one layer), and Tony's `.ton`."""

from annot.annotations import Transcription
from annot.formats.sv.writer import DOUBTS, Layer, layers_of, session, title, write_part

__all__ = ["DOUBTS", "Layer", "session", "title", "write", "write_part"]


def write(transcription: Transcription) -> bytes:
    if original := next((original for original in transcription.originals if original.format == "sv"), None):
        from annot.formats.sv.merging import merged

        return merged(transcription, original)
    return session(transcription, list(layers_of(transcription).values()))

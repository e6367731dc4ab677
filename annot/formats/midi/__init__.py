"""Standard MIDI Files."""

from annot.formats.midi.tracks import Track, read_tracks
from annot.formats.midi.writer import write

__all__ = ["Track", "read_tracks", "write"]

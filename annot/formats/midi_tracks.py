"""Training's name for `annot.formats.midi.tracks`."""

from annot.formats.midi import Track, read_tracks

__all__ = ["Track", "read_tracks"]

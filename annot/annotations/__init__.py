"""`Transcription`, its parts, and the spelling of pitches, chords and keys. Imports only numpy."""

from annot.annotations.parts import Array, Beats, Contour, Lyrics, Notes, Part, Segments, Tempo
from annot.annotations.transcription import Transcription

__all__ = ["Array", "Beats", "Contour", "Lyrics", "Notes", "Part", "Segments", "Tempo", "Transcription"]

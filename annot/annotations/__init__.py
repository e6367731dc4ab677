"""`Transcription`, its parts, and the spelling of pitches, chords and keys. Imports only numpy."""

from annot.annotations.parts import Array, Beats, Contour, Lyrics, Notes, Part, Segments, Span, Tempo
from annot.annotations.transcription import Transcription

__all__ = ["Array", "Beats", "Contour", "Lyrics", "Notes", "Part", "Segments", "Span", "Tempo", "Transcription"]

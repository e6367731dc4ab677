"""`Transcription`, its parts, and the spelling of pitches, chords and keys. Imports only numpy."""

from annot.annotations.parts import Array, Beats, Contour, Notes, Part, Segments
from annot.annotations.transcription import MAIN_PARTS, Transcription

__all__ = ["MAIN_PARTS", "Array", "Beats", "Contour", "Notes", "Part", "Segments", "Transcription"]

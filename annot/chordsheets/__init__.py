"""Chord sheets as people post them, and annot's own charts: chords over words, bars, bare lists and ChordPro."""

from annot.chordsheets.reader import only_words, read_sheet
from annot.chordsheets.sheet import ChordSheet, Line, WrittenChord

__all__ = ["ChordSheet", "Line", "WrittenChord", "only_words", "read_sheet"]

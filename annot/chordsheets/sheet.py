"""A chord sheet in the order of play, with every marked repeat written out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from annot.annotations.metre import Metre


class Line(NamedTuple):
    """`heading` is that of the section that the line opens, and is empty for one without a name."""

    words: str
    heading: str | None = None
    key: str | None = None  # as written


class WrittenChord(NamedTuple):
    """`label` is Harte, as written: before any capo."""

    label: str
    line: int
    column: int = 0  # in the line's words
    bar: int | None = None  # its number, where bar lines are written
    strokes: int = 1  # with the dots or slashes after it
    metre: Metre | None = None


@dataclass(frozen=True)
class ChordSheet:
    """By its own account it sounds `semitones` higher than it is written, as with a capo."""

    lines: tuple[Line, ...]
    chords: tuple[WrittenChord, ...]
    semitones: int = 0
    tempo: float | None = None
    warnings: tuple[str, ...] = ()

    def lyrics(self, with_headings: bool) -> str:
        """The words as a text of their own. It is empty if there are none."""
        rows = []
        for words, heading, _ in self.lines:
            if heading is not None:
                rows += ["", f"[{heading}]"] if heading and with_headings else [""]
            rows += [words] * bool(words)
        return "\n".join(rows) if any(line.words for line in self.lines) else ""

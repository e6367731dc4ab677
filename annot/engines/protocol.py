"""What every engine takes and gives."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Protocol

from annot.annotations import Part
from annot.annotations.metre import Barring
from annot.annotations.pitch import note_name
from annot.audio import Audio
from annot.errors import OptionError
from annot.models import Model

if TYPE_CHECKING:
    from annot.engines.words.text import Text

PitchRange = tuple[int, int]


@dataclass(frozen=True)
class Request:
    """The user's wishes, already checked against the engine's line in the table."""

    parts: tuple[str, ...]
    model: Model
    melody_range: PitchRange | None = None
    bass_range: PitchRange | None = None
    chord_vocabulary: str = "full"
    instruments: tuple[str, ...] = ()
    tempo: float | None = None
    barring: Barring | None = None
    lyrics: Text | None = None
    language: str | None = None
    lyrics_model: str | None = None
    on_beats: bool = True  # chords and keys change on the beat, in an engine that hears it
    warnings: dict[str, str] = field(default_factory=dict)  # by part; the engine adds to them

    def pitches(self, part: str, usual: range, possible: range) -> range:
        """The MIDI numbers that a line may use."""
        wanted = self.melody_range if part == "melody" else self.bass_range
        if not wanted:
            return usual
        pitches = range(max(wanted[0], possible.start), min(wanted[1] + 1, possible.stop))
        limit = f"--{part}-range: this engine hears {note_name(possible[0])} to {note_name(possible[-1])}"
        if not pitches:
            raise OptionError(limit)
        if tuple(wanted) != (pitches[0], pitches[-1]):
            self.warnings[part] = f"{limit}, so notes beyond those are not found"
        return pitches


class Findings(NamedTuple):
    """Times count from the first sample read, and may run past the last. `tuning` is in semitones."""

    parts: dict[str, Part]
    tuning: float | None = None


class Engine(Protocol):
    """A module."""

    def transcribe(self, audio: Audio, request: Request) -> Findings: ...

"""What every engine takes and gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from annot.annotations import Part
from annot.annotations.pitch import note_name
from annot.audio import Audio
from annot.errors import OptionError
from annot.models import Model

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

    def pitches(self, part: str, usual: range, possible: range) -> range:
        """The MIDI numbers that a line may use."""
        wanted = self.melody_range if part == "melody" else self.bass_range
        if not wanted:
            return usual
        pitches = range(max(wanted[0], possible.start), min(wanted[1] + 1, possible.stop))
        if not pitches:
            raise OptionError(
                f"--{part}-range: this engine hears {note_name(possible[0])} to {note_name(possible[-1])}"
            )
        return pitches


class Findings(NamedTuple):
    """Times count from the first sample read, and may run past the last. `tuning` is in semitones."""

    parts: dict[str, Part]
    tuning: float | None = None


class Engine(Protocol):
    """A module."""

    def transcribe(self, audio: Audio, request: Request) -> Findings: ...

"""What every engine takes and gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Protocol

from annot.annotations import Part
from annot.annotations.fit import Fit
from annot.annotations.metre import Barring, asked_barring
from annot.annotations.pitch import note_name
from annot.audio import Audio
from annot.engines.given import Given
from annot.engines.options import Options, PitchRange
from annot.errors import OptionError
from annot.lists import split_names
from annot.models import Model

if TYPE_CHECKING:
    from annot.engines.doubts import Support
    from annot.engines.words.text import Text


@dataclass(frozen=True)
class Request:
    """Options that have been checked, with the parts, the model and the text that they name."""

    parts: tuple[str, ...]
    model: Model
    options: Options = Options()
    lyrics: Text | None = None
    on_beats: bool = True  # chords and keys change on the beat, in an engine that hears it
    given: Mapping[str, Given] = field(default_factory=dict)  # by part, in seconds from the first sample read

    @property
    def instruments(self) -> tuple[str, ...]:
        return self.options.document.instruments if self.options.document else split_names(self.options.instruments)

    @property
    def barring(self) -> Barring | None:
        return asked_barring(self.options.beats_per_bar, self.options.metre)

    def pitches(self, part: str, usual: range, possible: range) -> range:
        """The MIDI numbers that a line may use."""
        if not (wanted := self._range(part)):
            return usual
        if not (pitches := range(max(wanted[0], possible.start), min(wanted[1] + 1, possible.stop))):
            raise OptionError(_limit(part, possible))
        return pitches

    def range_warnings(self, possible: range) -> tuple[str, ...]:
        beyond = [part for part in ("melody", "bass") if any(end not in possible for end in self._range(part) or ())]
        return tuple(f"{_limit(part, possible)}, so notes beyond those are not found" for part in beyond)

    def _range(self, part: str) -> PitchRange | None:
        return self.options.melody_range if part == "melody" else self.options.bass_range


def _limit(part: str, possible: range) -> str:
    return f"--{part}-range: this engine hears {note_name(possible[0])} to {note_name(possible[-1])}"


class Findings(NamedTuple):
    """Times count from the first sample read, and may run past the last. `tuning` is in semitones.

    If the words could not be had, they are left out, and the last warning says why.
    """

    parts: dict[str, Part]
    tuning: float | None = None
    warnings: tuple[str, ...] = ()
    chord_support: Support | None = None  # in the recording's own time
    aligned: tuple[str, ...] = ()  # the parts that come from a document
    fit: Fit | None = None


class Engine(Protocol):
    """A module."""

    def transcribe(self, audio: Audio, request: Request) -> Findings: ...


class Document(Engine, Protocol):
    """A score or a chord sheet, which takes the engine's place."""

    @property
    def digest(self) -> str: ...

    @property
    def instruments(self) -> tuple[str, ...]:
        """Those that get a part of their own."""

"""The one currency: engines make it, writers take it, readers return it, metrics compare two."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from annot.annotations.parts import Beats, Contour, Notes, Part, Segments

MAIN_PARTS = ("melody", "bass", "chords", "key")
LABELLED_PARTS = ("chords", "key")
UNPITCHED_PARTS = (*LABELLED_PARTS, "beats")
PITCHED_PART = re.compile(r"melody|bass|notes(-[\w-]+)?")
CONTOUR = ".f0"
LATEST_HOUR = 48  # of any time in an annotation; a later one is a slip, such as samples for seconds

P = TypeVar("P", Notes, Contour, Segments, Beats)


def is_part_name(name: str) -> bool:
    return name in UNPITCHED_PARTS or PITCHED_PART.fullmatch(name) is not None


def base_name(name: str) -> str:
    """`melody` for both `melody` and `melody.f0`."""
    return name.removesuffix(CONTOUR)


@dataclass(frozen=True, kw_only=True)
class Transcription:
    """Named parts, and where they came from.

    `melody`, `bass`, `notes` and `notes-<instrument>` are Notes; any of these with `.f0` added is a
    Contour; `chords` and `key` are Segments; `beats` is Beats. `stated_tempo` is one that was given rather than
    tracked. `warnings` holds one line for each thing that was skipped or cut short on the way.
    """

    parts: Mapping[str, Part] = field(default_factory=dict)
    duration_s: float | None = None
    audio_path: Path | None = None
    sample_rate: int | None = None
    tuning_cents: float | None = None
    engine: str | None = None
    version: str | None = None
    warnings: tuple[str, ...] = ()
    stated_tempo: float | None = None

    def get(self, name: str, kind: type[P]) -> P | None:
        part = self.parts.get(name)
        return part if isinstance(part, kind) else None

    def all(self, kind: type[P]) -> dict[str, P]:
        return {name: part for name, part in self.parts.items() if isinstance(part, kind)}

    @property
    def melody(self) -> Notes | None:
        return self.get("melody", Notes)

    @property
    def contour(self) -> Contour | None:
        return self.get("melody" + CONTOUR, Contour)

    @property
    def bass(self) -> Notes | None:
        return self.get("bass", Notes)

    @property
    def chords(self) -> Segments | None:
        return self.get("chords", Segments)

    @property
    def key(self) -> Segments | None:
        return self.get("key", Segments)

    @property
    def beats(self) -> Beats | None:
        return self.get("beats", Beats)

    @property
    def tempo(self) -> float | None:
        """Beats a minute: that of the beats, or else the stated one."""
        return self.beats.tempo if self.beats and self.beats.tempo else self.stated_tempo

    @property
    def last_s(self) -> float:
        """The end of the audio or of the last event, whichever is later."""
        return max([self.duration_s or 0.0, *(part.last_s for part in self.parts.values())])

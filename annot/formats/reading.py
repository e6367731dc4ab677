"""What all readers share: the user's hints, checking rows, and naming what was found."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from annot.annotations import Array, Beats, Contour, Notes, Part, Segments
from annot.annotations.keys import normalise_key
from annot.annotations.leadsheet import normalise_chord
from annot.annotations.pitch import hz_to_midi, midi_to_hz
from annot.annotations.transcription import CONTOUR, LABELLED_PARTS, LATEST_HOUR, UNPITCHED_PARTS
from annot.errors import AnnotError
from annot.formats.names import FileName

UNNAMED = "?"  # pitches whose file does not say whose they are
_HARMLESS_OVERLAP_S = 0.05
_ROWS_REPORTED = 20


class NothingToScore(AnnotError):
    """A sound file of something else: lyrics, onsets, sections."""


@dataclass(frozen=True)
class Hints:
    """The user's answers for files that do not speak for themselves. `prefix` starts the options' names."""

    part: str | None = None
    columns: tuple[str, ...] | None = None
    pitch_unit: str | None = None
    prefix: str = "--in-"


class Event(NamedTuple):
    """A row as read. `place` says where, such as "line 3"; an `end` of None lasts until the next row."""

    place: str
    start: float
    end: float | None
    value: Any
    confidence: float = math.nan
    level: float = math.nan


@dataclass
class Reading:
    """One file being read: readers add what they find."""

    path: Path
    name: FileName
    hints: Hints
    parts: dict[str, Part] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)  # fields of the Transcription
    warnings: list[str] = field(default_factory=list)
    skipped: int = 0

    @property
    def part(self) -> str | None:
        """What the file's name, or else the user, says that the file holds."""
        return self.name.part if self.name.is_firm and self.name.part else self.hints.part or self.name.part

    def error(self, cause: str) -> AnnotError:
        return AnnotError(f"{self.path}: {cause}")

    def warn(self, cause: str) -> None:
        self.warnings.append(f"{self.path}: {cause}")

    def skip(self, place: str, cause: str) -> None:
        self.skipped += 1
        if self.skipped <= _ROWS_REPORTED:
            self.warn(f"{place}: {cause}; skipped")
        elif self.skipped == _ROWS_REPORTED + 1:
            self.warn(f"{place} and further rows are wrong too; skipped")

    def add(self, name: str, part: Part) -> None:
        if name in self.parts:
            self.warn(f"holds {name.replace(UNNAMED, 'pitches')} more than once; the first is used")
        self.parts.setdefault(name, part)

    def pitched_name(self, name: str | None) -> str:
        """The user's `--part` is applied later, where the other side can be heard too."""
        named = self.name.part if self.name.part == self.part else None
        return next((n for n in (name, named) if n and n not in UNPITCHED_PARTS), UNNAMED)

    def _timed(self, events: Iterable[Event]) -> list[Event]:
        kept = []
        for event in events:
            end = event.start if event.end is None else event.end
            if not (event.start >= -1e-3 and max(event.start, end) <= LATEST_HOUR * 3600 and not math.isnan(end)):
                self.skip(event.place, f"a time is not between 0 and {LATEST_HOUR} hours")
            elif end < event.start - 1e-6:
                self.skip(event.place, f"ends at {end:g} s, before it starts at {event.start:g} s")
            else:
                kept.append(event if event.start >= 0 else event._replace(start=0.0))
        return sorted(kept, key=lambda event: event.start)

    def add_notes(self, name: str | None, events: Iterable[Event], unit: str) -> None:
        rows = []
        for place, start, end, value, confidence, level in self._timed(events):
            pitch = value if unit == "midi" else _snapped(float(hz_to_midi(value)))
            if not 0 < pitch < 128:
                self.skip(place, f"{value:g} is not a pitch in {'MIDI numbers' if unit == 'midi' else 'Hz'}")
            elif end is None or end <= start:
                self.skip(place, "the note has no length")
            else:
                rows.append((start, end, pitch, confidence, level))
        self.add(self.pitched_name(name), Notes.from_rows(rows))

    def add_contour(self, name: str | None, events: Iterable[Event], unit: str = "hz") -> None:
        """Each value is a sequence of pitches. Rows with the same time are one frame."""
        frames: dict[float, list[float]] = {}
        for event in self._timed(events):
            voices = frames.setdefault(event.start, [])
            voices += [pitch for pitch in event.value if not voices or pitch not in (0, *voices)]
        width = max([1, *map(len, frames.values())])
        if width > 128:
            raise self.error(f"a frame has {width} pitches")
        padded = np.array([voices + [0] * (width - len(voices)) for voices in frames.values()]).reshape(-1, width)
        f0 = np.nan_to_num(padded, posinf=0, neginf=0)
        if unit == "midi":
            f0 = np.sign(f0) * midi_to_hz(np.abs(f0).clip(max=128))
        self.add(self.pitched_name(name) + CONTOUR, Contour(list(frames), f0[:, 0] if width == 1 else f0))

    def add_beats(self, events: Iterable[Event], places_of: Callable[[list[Any]], Array]) -> None:
        """`places_of` turns the values, in order of time, into places in the bar."""
        beats: list[Event] = []
        for event in self._timed(events):
            if beats and event.start == beats[-1].start:
                self.skip(event.place, f"there is a beat at {event.start:g} s already")
            else:
                beats.append(event)
        places = places_of([beat.value for beat in beats])
        self.add("beats", Beats([beat.start for beat in beats], places, [beat.confidence for beat in beats]))

    def add_labels(self, name: str | None, events: Sequence[Event]) -> None:
        name = name if name in LABELLED_PARTS else self._kind_of_labels([event.value for event in events])
        normalise, noun = (normalise_chord, "chord") if name == "chords" else (normalise_key, "key")
        timed = self._timed(events)
        rows: list[list[Any]] = []
        for event, following_s in zip(timed, [*(event.start for event in timed[1:]), math.inf]):
            label = normalise(event.value) if event.value.strip() else "N"
            if not label:
                self.skip(event.place, f"{event.value[:40]!r} is not a {noun}")
            end = following_s if event.end is None else event.end
            if end <= event.start or (math.isinf(end) and label == "N" and rows):
                continue
            if rows and rows[-1][1] > event.start - 1e-6:
                if rows[-1][1] > event.start + _HARMLESS_OVERLAP_S:
                    self.warn(f"{event.place}: starts before the {noun} before it ends, which is cut short")
                rows[-1][1] = event.start
            rows.append([event.start, end, label or "X", event.confidence])
        if rows and not any(normalise(event.value) or not event.value.strip() for event in timed):
            raise self.error(f"no label is a {noun}: {timed[0].place} has {timed[0].value[:40]!r}")
        self.add(name, Segments.from_rows(row for row in rows if row[1] > row[0]))

    def _kind_of_labels(self, labels: list[str]) -> str:
        texts = [label.strip() for label in labels if label.strip()]
        chords, keys = (sum(map(bool, map(parse, texts))) for parse in (normalise_chord, normalise_key))
        if self.part in LABELLED_PARTS and (self.name.is_firm or self.hints.part or 2 * keys > len(texts)):
            return self.part
        if 2 * max(chords, keys) <= len(texts):
            raise NothingToScore(f"{self.path}: its labels ({', '.join(texts[:3])[:60]}) are not chords or keys")
        sounding = [text.lower() for text in texts if text != "N"]
        if keys > chords or (sounding and all(text.endswith((" major", " minor")) for text in sounding)):
            return "key"
        if all(len(text) == 1 and text != "N" for text in texts):
            raise self.error("single letters may be chords, keys or sections; --part chords or --part key says")
        if len(sounding) == 1 and keys == len(texts):
            self.warn("its one label is read as a chord; --part key reads it as a key")
        return "chords"


def _snapped(pitch: float) -> float:
    """A frequency rounded for printing comes back as the semitone that it was."""
    return round(pitch) if pitch > 0 and abs(pitch - round(pitch)) < 2e-4 else pitch

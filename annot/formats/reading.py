"""What all readers share: the user's hints, checking rows, and naming what was found."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from annot.annotations import Beats, Contour, Lyrics, Notes, Part, Segments, Span, Tempo, spelling
from annot.annotations.catalogue import (
    CONTOUR,
    LABELLED_PARTS,
    PARTS,
    SPELLED_PARTS,
    TEXT_PARTS,
    UNPITCHED_PARTS,
    base_name,
    entry,
    read_labels,
)
from annot.annotations.originals import Original
from annot.annotations.parts import Syllables
from annot.annotations.pitch import hz_to_midi, midi_to_hz
from annot.annotations.scripts import space_after
from annot.annotations.sections import SILENCE, are_sections, usual_name
from annot.annotations.transcription import LATEST_HOUR, check_beat_count
from annot.errors import AnnotError
from annot.formats import places
from annot.formats.names import FileName
from annot.formats.versions import Version

UNNAMED = "?"  # pitches whose file does not say whose they are
MIN_CONFIDENCE = 0.5  # of a voiced frame, in files that give one
_HARMLESS_OVERLAP_S = 0.05
_CLICK_S = 0.0003  # a sample at the lowest rate
_ROWS_REPORTED = 20
MOST_VOICES = 128


class NothingToScore(AnnotError):
    """A sound file of something else, such as onsets or a text without times."""


class Problem(NamedTuple):
    """`error`: something could not be read. `warning`: scored, but look. `note`: a choice that was made.

    One that is `about` a part that is an aside matters only to those who want that part. So does one that
    `is_partial`: an annotation or a layer could not be read, but the rest of its file could.
    """

    level: str
    message: str
    about: str | None = None
    at_s: Span | None = None  # of the row that is wrong
    is_partial: bool = False


@dataclass(frozen=True)
class Hints:
    """The user's answers for files that do not speak for themselves. `prefix` starts the options' names."""

    part: str | None = None
    columns: tuple[str, ...] | None = None
    pitch_unit: str | None = None
    prefix: str = "--in-"
    min_confidence: float | None = None
    key_releases: bool = False  # whether a MIDI file's notes end with their keys, whatever the sustain pedal does


class RawEvent(NamedTuple):
    """A row as read. `place` says where, such as "line 3"; an `end` of None lasts until the next row."""

    place: str
    start: float
    end: float | None
    value: Any
    confidence: float = math.nan
    level: float = math.nan
    metre: tuple[float, float] = (math.nan, math.nan)
    line: float = math.nan  # of lyrics
    syllables: Syllables = ()


def mostly(truths: Iterable[object]) -> bool:
    """Whether more than half are true."""
    counted = [bool(truth) for truth in truths]
    return 2 * sum(counted) > len(counted)


@dataclass
class Reading:
    """One file being read: readers add what they find."""

    path: Path
    name: FileName
    hints: Hints
    parts: dict[str, Part] = field(default_factory=dict)  # the first version of each
    versions: dict[str, list[Version]] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)  # fields of the Transcription
    problems: list[Problem] = field(default_factory=list)
    faults: list[Problem] = field(default_factory=list)  # of single rows
    original: Original | None = None
    tempo: Tempo | None = None
    skipped: int = 0
    rows: int = 0  # that were handed over
    _origin: dict[str, Any] = field(default_factory=dict)

    @property
    def part(self) -> str | None:
        """What the file's name, or else the user, says that the file holds."""
        if self.name.is_firm and self.name.part:
            return self.name.part
        return self.hints.part or self.name.part

    def error(self, cause: str) -> AnnotError:
        return AnnotError(f"{self.path}: {cause}")

    def nothing_to_score(self, cause: str) -> NothingToScore:
        return NothingToScore(f"{self.path}: {cause}")

    def warn(self, cause: str) -> None:
        self.problems.append(Problem("warning", f"{self.path}: {cause}"))

    def leave_out(self, part: str | None, place: str, cause: object) -> None:
        """An annotation or a layer that cannot be read."""
        message = f"{self.path}: {str(cause).removeprefix(f'{self.path}: ')}; {place} is not used"
        level = "warning" if part and entry(part).is_aside else "error"
        self.problems.append(Problem(level, message, part and base_name(part), is_partial=True))

    def note(self, choice: str) -> None:
        self.problems.append(Problem("note", f"{self.path}: {choice}"))

    def note_conventions(self, conventions: list[str]) -> None:
        if conventions:
            self.note(f"read with {' and '.join(conventions)}")

    def skip(self, place: str, cause: str, at_s: Span | None = None) -> None:
        """All are kept in `faults`, but only the first few are told."""
        self.skipped += 1
        problem = Problem("warning", f"{self.path}: {place}: {cause}; skipped", at_s=at_s)
        self.faults.append(problem)
        if self.skipped <= _ROWS_REPORTED:
            self.problems.append(problem)
        elif self.skipped == _ROWS_REPORTED + 1:
            self.warn(f"{place} and further rows are wrong too; skipped")

    def repair(self, level: str, event: RawEvent, cause: str, at_s: Span) -> None:
        problem = Problem(level, f"{self.path}: {event.place}: {cause}", at_s=at_s)
        self.faults.append(problem)
        self.problems.append(problem)

    @contextlib.contextmanager
    def about(self, part: str | None) -> Iterator[None]:
        """Marks the problems that arise within."""
        counts = len(self.problems), len(self.faults)
        yield
        for problems, before in zip((self.problems, self.faults), counts):
            problems[before:] = [problem._replace(about=part) for problem in problems[before:]]

    @contextlib.contextmanager
    def origin(self, place: str, **fields: Any) -> Iterator[None]:
        """What is added within is a version of its own, from this layer or annotation, with these fields."""
        self._origin = {"place": place, **fields}
        try:
            yield
        finally:
            self._origin = {}

    def first_fault(self) -> str:
        """What was wrong with the first row that was skipped, in brackets."""
        warnings = (problem.message for problem in self.problems if problem.level == "warning")
        return next((f" ({w.removeprefix(f'{self.path}: ').removesuffix('; skipped')})" for w in warnings), "")

    def add_tempo(self, tempo: Tempo) -> None:
        self.tempo, self.facts["stated_tempo"] = tempo, tempo.bpm

    def add(self, name: str, part: Part) -> None:
        """A part that a file holds again is another annotator's."""
        versions = self.versions.setdefault(name, [])
        if versions and not self._origin:
            versions[0] = replace(versions[0], place=f"{name} 1", annotator="")
        origin = self._origin or ({"place": f"{name} {len(versions) + 1}", "annotator": ""} if versions else {})
        version = Version(part, self.path, **origin)
        versions.append(version.tied_to(version.draft) if version.draft else version)
        self.parts.setdefault(name, part)

    def pitched_name(self, name: str | None) -> str:
        """The user's `--part` is applied later, where the other side can be heard too."""
        from_file_name = self.name.part if self.name.part == self.part else None
        for candidate in (name, from_file_name):
            if candidate and candidate not in UNPITCHED_PARTS:
                return candidate
        return UNNAMED

    def _timed(self, events: Iterable[RawEvent]) -> list[RawEvent]:
        """Those whose times make sense, in order."""
        kept = []
        for event in events:
            self.rows += 1
            start, end = event.start, event.start if event.end is None else event.end
            if not (-1e-3 <= start <= LATEST_HOUR * 3600 and end <= LATEST_HOUR * 3600):
                self.skip(event.place, f"a time is not between 0 and {LATEST_HOUR} hours")
            elif end < start - 1e-6:
                self.skip(event.place, f"ends at {end:g} s, before it starts at {start:g} s", (max(end, 0), start))
            else:
                kept.append(event if start >= 0 else event._replace(start=0.0))
        return sorted(kept, key=lambda event: event.start)

    def add_notes(self, name: str | None, events: Iterable[RawEvent], unit: str) -> None:
        rows, name = [], self.pitched_name(name)
        with self.about(None if name == UNNAMED else name):
            for place, start, end, value, confidence, level, *_ in self._timed(events):
                pitch, at_s = value if unit == "midi" else _snapped(float(hz_to_midi(value))), (start, end or start)
                if not 0 < pitch < 128:
                    self.skip(place, f"{value:g} is not a pitch in {'MIDI numbers' if unit == 'midi' else 'Hz'}", at_s)
                elif end is None or end <= start + _CLICK_S:
                    self.skip(place, "the note has no length", at_s)
                else:
                    rows.append((start, end, pitch, confidence, level))
        self.add(name, Notes.from_rows(rows))

    def add_contour(self, name: str | None, events: Iterable[RawEvent], unit: str = "hz") -> None:
        """Each value is a sequence of pitches. Rows with the same time are one frame."""
        frames: dict[float, list[float]] = {}
        for event in self._timed(events):
            if event.start in frames:
                voices = frames[event.start]
                voices += [pitch for pitch in event.value if pitch != 0 and pitch not in voices]
            else:
                frames[event.start] = list(event.value)
        width = max([1, *map(len, frames.values())])
        if width > MOST_VOICES:
            raise self.error(f"a frame has {width} pitches")
        padded = np.array([voices + [0] * (width - len(voices)) for voices in frames.values()]).reshape(-1, width)
        f0 = np.nan_to_num(padded, posinf=0, neginf=0)
        if unit == "midi":
            f0 = np.sign(f0) * midi_to_hz(np.abs(f0).clip(max=128))
        self.add(self.pitched_name(name) + CONTOUR, Contour(list(frames), f0[:, 0] if width == 1 else f0))

    def add_beats(self, events: Iterable[RawEvent]) -> None:
        """Each value is a label, which may tell the place in the bar."""
        beats: list[RawEvent] = []
        check_beat_count(len(events := list(events)), self.path)
        with self.about("beats"):
            for event in self._timed(events):
                if beats and event.start == beats[-1].start:
                    self.skip(event.place, f"there is a beat at {event.start:g} s already", (event.start, event.start))
                else:
                    beats.append(event)
            place = places.from_labels([beat.value for beat in beats])
            times_s, confidences = [beat.start for beat in beats], [beat.confidence for beat in beats]
            self.add("beats", Beats(times_s, place, confidences, [beat.metre for beat in beats] or None))

    def add_labels(self, name: str | None, events: Sequence[RawEvent]) -> None:
        """With no name, the labels themselves say which part they are."""
        if name not in LABELLED_PARTS:
            name = self._kind_of_labels(events)
        with self.about(name):
            timed = _with_points_open(self._timed(events))
            timed = list(_none_hidden(timed)) if name == "lyrics" else timed
            rows = self._in_a_row(name, timed, self._meanings(name, timed))
        self.add(name, Lyrics.from_rows(rows) if name == "lyrics" else Segments.from_rows(row[:4] for row in rows))

    def _meanings(self, name: str, events: list[RawEvent]) -> list[str]:
        """An empty chord or key is `N`, and one that cannot be read is `X`."""
        noun, spelled = PARTS[name].noun, read_labels(name, [event.value for event in events if event.value.strip()])
        labels = [spelled.meanings.get(event.value, "" if name in TEXT_PARTS else "N") for event in events]
        if events and all(label is None for label in labels):
            raise self.error(f"no label is a {noun}: {events[0].place} has {events[0].value[:40]!r}")
        self.note_conventions(spelled.conventions)
        for event, label in zip(events, labels):
            if label is None:
                self.skip(event.place, f"{event.value[:40]!r} is not a {noun}", (event.start, event.end or event.start))
        return ["X" if label is None else label for label in labels]

    def _in_a_row(self, name: str, events: list[RawEvent], labels: list[str]) -> list[list[Any]]:
        """Each with an end, and none over the next. One that lies within a longer one only interrupts it."""
        noun, rows = PARTS[name].noun, list[list[Any]]()
        interrupted: list[list[Any]] = []  # the rests of longer labels; the last one comes first

        def resume(until_s: float) -> None:
            while interrupted and rows[-1][1] < until_s - _HARMLESS_OVERLAP_S:
                _, end, *others = interrupted.pop()
                if end > rows[-1][1] + _HARMLESS_OVERLAP_S:
                    rows.append([rows[-1][1], end, *others])

        following_starts = [*(event.start for event in events[1:]), math.inf]
        ends = [after if event.end is None else event.end for event, after in zip(events, following_starts)]
        for event, label, end in sorted(zip(events, labels, ends), key=lambda row: (row[0].start, -row[2])):
            only_marks_the_end = math.isinf(end) and name != "lyrics" and usual_name(label) == SILENCE and rows
            if end <= event.start or only_marks_the_end or not label:
                continue
            resume(event.start)
            if rows and (reached := rows[-1][1]) > event.start - 1e-6:
                if name != "lyrics" and end + _HARMLESS_OVERLAP_S < reached < math.inf:
                    interrupted.append(list(rows[-1]))
                    self.repair("note", event, f"lies within a longer {noun}, which goes on", (event.start, end))
                elif reached > event.start + _HARMLESS_OVERLAP_S:
                    cause = f"starts before the {noun} before it ends, which is cut short"
                    self.repair("warning", event, cause, (event.start, min(reached, end)))
                rows[-1][1] = event.start
            rows.append(
                [event.start, end, label, event.confidence, event.line, space_after(event.value), event.syllables]
            )
        resume(math.inf)
        return [row for row in rows if row[1] > row[0]]

    def _kind_of_labels(self, events: Sequence[RawEvent]) -> str:
        texts = [event.value for event in events if event.value.strip()]
        if self.part in LABELLED_PARTS and (self.name.is_firm or self.hints.part or self.part in TEXT_PARTS):
            return self.part
        if self.part not in SPELLED_PARTS and look_like_sections(events):
            self.note("its labels are read as sections; --part says otherwise")
            return "sections"
        as_chords, as_keys = spelling.chords(texts).understood, spelling.keys(texts).understood
        if self.part in SPELLED_PARTS and mostly(text in as_keys for text in texts):
            return self.part
        as_keys = {text for text in as_keys if not text.strip()[0].isdigit()}  # unnamed, `1A` is rather a section
        chords, keys = (sum(text in understood for text in texts) for understood in (as_chords, as_keys))
        if 2 * max(chords, keys) <= len(texts):
            raise self.nothing_to_score(f"its labels ({', '.join(texts[:3])[:60]}) are not chords or keys")
        sounding = [text.strip().lower() for text in texts if text.strip() != "N"]
        if keys > chords or (sounding and all(text.endswith((" major", " minor")) for text in sounding)):
            return "key"
        if len(sounding) == len(texts) and all(len(text) == 1 for text in sounding):
            raise self.error("single letters may be chords, keys or sections; --part says which")
        if len(sounding) == 1 and keys == len(texts):
            self.warn("its one label is read as a chord; --part key reads it as a key")
        return "chords"


def look_like_sections(events: Sequence[RawEvent]) -> bool:
    edges_s = [*sorted(event.start for event in events), *(event.end for event in events[-1:] if event.end)]
    return are_sections([event.value for event in events], [b - a for a, b in itertools.pairwise(edges_s)])


def _with_points_open(events: list[RawEvent]) -> list[RawEvent]:
    """A label with no length lasts until the next, if it stands among others of its kind or before a gap."""
    are_points = [event.end is not None and event.end - event.start < 1e-8 for event in events]
    before_a_gap = [b.start > a.start + _HARMLESS_OVERLAP_S for a, b in itertools.pairwise(events)]
    are_open = are_points if all(are_points) else np.logical_and(are_points, [*before_a_gap, False])
    return [event._replace(end=None) if is_open else event for event, is_open in zip(events, are_open)]


def _none_hidden(words: list[RawEvent]) -> Iterator[RawEvent]:
    """Each lasts a millisecond at least, even where two have one time."""
    free_s = 0.0
    for word in words:
        start = max(word.start, free_s)
        free_s = round(start + 1e-3, 9) if word.value.strip() else start
        yield word._replace(start=start, end=None if word.end is None else max(word.end, free_s))


def _snapped(pitch: float) -> float:
    """A frequency rounded for printing comes back as the semitone that it was."""
    return round(pitch) if 0 < pitch < 128 and abs(pitch - round(pitch)) < 2e-4 else pitch

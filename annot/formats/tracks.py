"""Grouping the annotation files of a folder by track, and reading a track from its files."""

from __future__ import annotations

import functools
import re
from collections import defaultdict
from collections.abc import Collection, Container, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from annot.annotations import Contour, Notes, Part, Tempo, Transcription
from annot.annotations.catalogue import CONTOUR, INSTRUMENTS_NOTES, UNPITCHED_PARTS, base_name
from annot.annotations.drafts import Draft
from annot.annotations.originals import Original
from annot.annotations.refitting import following
from annot.errors import AnnotError, describe
from annot.files import walk
from annot.formats import names, records
from annot.formats.reading import UNNAMED, Hints, NothingToScore, Problem, Reading
from annot.formats.registry import READERS, read_file
from annot.formats.versions import Version, agree, foremost, recognised

_SORTING_FOLDER = re.compile(r"(?i)notes|f0|pitch(label)?|parsed|lab|csv|jams|midi|svl?")  # sorts by kind, not by track
_CHORD_CHART = ".chart.txt"  # for people to read
_RANKS = {suffix: rank for rank, suffix in enumerate(READERS)}


@dataclass
class Found:
    """A track's parts. Each has the versions that count: one, or one for each annotator.

    `facts` are further fields of a Transcription.
    """

    versions: dict[str, list[Version]] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    faults: list[Problem] = field(default_factory=list)  # of single rows, however many
    facts: dict[str, Any] = field(default_factory=dict)
    originals: list[Original] = field(default_factory=list)
    tempo: Tempo | None = None
    tempo_source: Path | None = None  # of a file that holds nothing else

    @classmethod
    def of(cls, readings: Sequence[Reading]) -> Found:
        """Among versions of equal standing, the earlier file's counts."""
        found, rivals = cls(), defaultdict[str, list[Version]](list)
        for reading in readings:
            found.problems += reading.problems
            found.faults += reading.faults
            found.originals += [reading.original] if reading.original else []
            found.facts = reading.facts | {name: fact for name, fact in found.facts.items() if fact}
            if reading.tempo and not found.tempo_source:
                found.tempo, found.tempo_source = reading.tempo, None if reading.parts else reading.path
            for name, versions in reading.versions.items():
                rivals[name] += versions
        for name, versions in rivals.items():
            found._choose(name, versions, readings[0].hints.part)
        found._follow_notes()
        return found

    @property
    def parts(self) -> dict[str, Part]:
        return {name: versions[0].part for name, versions in self.versions.items()}

    @property
    def sources(self) -> dict[str, Path]:
        paths = {name: versions[0].path for name, versions in self.versions.items()}
        return paths | {"tempo": self.tempo_source} if self.tempo_source else paths

    def transcription(self) -> Transcription:
        """Of several annotators, the first."""
        firsts = {name: versions[0] for name, versions in self.versions.items()}
        facts = dict(self.facts)
        if facts.get("tuning_cents") is None:
            facts["tuning_cents"] = next((v.draft.tuning_cents for v in firsts.values() if v.draft), None)
        return Transcription(
            parts=self.parts,
            drafts={name: version.draft for name, version in firsts.items() if version.draft},
            stretches={name: version.covered for name, version in firsts.items() if version.covered},
            warnings=(*(problem.message for problem in self.problems), *self._annotators()),
            originals=tuple(self.originals),
            **facts,
        )

    def _annotators(self) -> Iterator[str]:
        for name, (first, *others) in self.versions.items():
            if others:
                yield f"{first.path}: holds {name} {1 + len(others)} times; the first is used ({first.place})"

    def _choose(self, name: str, versions: list[Version], wanted: str | None) -> None:
        first, *others = foremost(versions)
        what = name.replace(UNNAMED, "pitches")
        annotators = [first, *(other for other in others if other.is_colleague_of(first))]
        differing = [other for other in others if other not in annotators and not agree(first, other)]
        if differing and any(version.is_edited for version in (first, *differing)):
            cause = f"{first} and {differing[0]}: two different corrections of the {what}; keep only the right one"
            self.problems.append(Problem("error" if wanted in (None, base_name(name)) else "note", cause))
            return
        for other in differing:
            self.problems.append(Problem("warning", f"{other}: its {what} differs from {first}, which is used", name))
        if versions[0].standing < first.standing:
            self.problems.append(Problem("note", f"{first}: its {what} outranks the draft in {versions[0]}", name))
        self.versions[name] = annotators

    def _follow_notes(self) -> None:
        """A draft's contour gives way to a person's notes, but for what they have changed in it."""
        for name, (notes, *_) in list(self.versions.items()):
            contour = self.versions.get(name + CONTOUR, [notes])[0]
            if not (isinstance(notes.part, Notes) and isinstance(contour.part, Contour) and contour.draft):
                continue
            if notes.draft and notes.is_edited and not contour.follows:
                changed_s, drawn_s = np.concatenate(notes.draft.edits(notes.part)), contour.draft.edits(contour.part)
                sounding = notes.part.sounding(notes.draft.tuning_cents)
                refitted = following(contour.part, sounding, changed_s, np.concatenate(drawn_s))
                self.versions[name + CONTOUR] = [contour.derived(refitted, notes.draft.vouched(notes.part))]
            elif not notes.draft and not contour.is_edited:
                del self.versions[name + CONTOUR]
                self.problems.append(Problem("note", f"{contour}: its draft of a contour gives way to {notes}", name))
        self._follow_instruments()

    def _follow_instruments(self) -> None:
        """Where all notes were drafted as the instruments' together, they stay so."""
        players = [versions[0] for name, versions in self.versions.items() if INSTRUMENTS_NOTES.fullmatch(name)]
        if "notes" not in self.versions or not any(player.is_edited for player in players):
            return
        together = self.versions["notes"][0]
        drafted = sum(len(player.draft.marks) for player in players if player.draft)
        if together.draft and not together.is_edited and drafted == len(together.part):
            joined = Notes.joined(player.part for player in players if isinstance(player.part, Notes))
            self.versions["notes"] = [replace(together, part=joined)]

    def recognise(self, estimate: Found) -> None:
        """Files that were copied away from their record are known by the estimate's drafts.

        A right estimate may equal its reference too. Only a contour cannot by chance, so one must be among them.
        """
        tied = {
            name: recognised(version, [other.draft for other in estimate.versions.get(name, ()) if other.draft])
            for name, (version, *others) in self.versions.items()
            if not (version.draft or others)
        }
        contours = [version for version in tied.values() if isinstance(version.part, Contour)]
        if any(contour.draft and len(contour.draft.marks) for contour in contours):
            self.versions |= {name: [version] for name, version in tied.items()}
            self._follow_notes()

    def settle(
        self, asked: str | None, other_side: Collection[str], fallback: str | None = None, remedy: str = "--part"
    ) -> None:
        """Name the unnamed pitches: as the user asked, else as the only line on the other side."""
        lines = {base_name(name) for name in other_side} - {UNNAMED, *UNPITCHED_PARTS}
        only_line = lines.pop() if len(lines) == 1 else None
        for kind in ("", CONTOUR):
            if not (versions := self.versions.pop(UNNAMED + kind, None)):
                continue
            source = versions[0].path
            name = asked or only_line or _usual_name(versions[0].part, source) or fallback
            if not name:
                cause = f"does not say whose notes these are; {remedy} says: melody, bass or notes"
                self.problems.append(Problem("error", f"{source}: {cause}"))
            elif name not in UNPITCHED_PARTS and self._is_outranked(name + kind, versions[0]):
                self.versions[name + kind] = versions
                self.originals = [original.named(UNNAMED + kind, name + kind) for original in self.originals]
                if not asked:
                    self.problems.append(Problem("note", f"{source}: read as {name}; {remedy} says otherwise"))
                self._follow_notes()

    def _is_outranked(self, name: str, version: Version) -> bool:
        return name not in self.versions or self.versions[name][0].standing < version.standing


def _usual_name(pitches: Part, source: Path) -> str | None:
    if isinstance(pitches, Contour):
        return "melody" if pitches.f0_hz.ndim == 1 else "notes"
    if source.suffix.lower() == ".ton":  # Tony follows one voice
        return "melody"
    tail = names.parse(source).tail
    return "notes" if "notes" in tail and "_vamp_" not in tail else None


def with_drafts(readings: list[Reading]) -> list[Reading]:
    """Ties each version that has no draft of its own to the one that it began as, if any."""
    record_of = functools.cache(records.Record.of) if len(readings) > 1 else records.Record.of
    carried = defaultdict[str, list[Draft]](list)
    for reading in readings:
        for name, versions in reading.versions.items():
            carried[name] += [version.draft for version in versions if version.draft]
    for reading in readings:
        beside = records.records_for(reading.path, record_of)
        if not beside and not any(carried.values()):
            continue
        written = records.written(reading.path, beside)
        is_known_as_foreign = beside and not written
        for name, versions in reading.versions.items():
            for number, version in enumerate(versions):
                if version.draft:
                    continue
                if written and len(versions) == 1 and (draft := written.draft_of(name, len(reading.versions))):
                    versions[number] = version.tied_to(draft)
                elif not is_known_as_foreign or any(other.draft for other in versions):
                    versions[number] = recognised(version, carried[name])
            if any(version.is_edited for version in versions) and any(r.is_untouched(reading.path) for r in beside):
                versions[:] = [version.as_untouched() for version in versions]
    return readings


@dataclass
class TrackFiles:
    paths: list[Path]
    whole_names: Container[str] = ()
    was_asked_for: bool = False

    @property
    def by_rank(self) -> list[Path]:
        return sorted(self.paths, key=lambda path: (_RANKS.get(path.suffix.lower(), 0), path))

    def read(self, hints: Hints) -> Found:
        readings, problems = [], []
        for path in self.by_rank:
            try:
                readings.append(read_file(path, hints, self.whole_names))
            except AnnotError as error:
                problems.append(self._problem(path, error))
            except Exception as error:  # whatever it is, it must not cost the other files
                problems.append(self._problem(path, AnnotError(f"{path}: cannot be read: {describe(error)}")))
        found = Found.of(with_drafts(readings))
        found.problems[:0] = problems
        return found

    def _problem(self, path: Path, error: AnnotError) -> Problem:
        if self.was_asked_for:
            return Problem("error", str(error))
        if isinstance(error, NothingToScore):
            return Problem("note", f"{error}; ignored")
        return Problem("error", str(error), about=names.parse(path, self.whole_names).part)


def annotation_files(folder: Path) -> list[Path]:
    readable = (path for path in walk(folder) if path.suffix.lower() in READERS)
    return [path for path in readable if not path.name.lower().endswith(_CHORD_CHART)]


def firm_names(root: Path) -> set[str]:
    """Track names that a dotted suffix leaves in no doubt."""
    paths = annotation_files(root) if root.is_dir() else [root]
    return {names.folded(name.track) for name in map(names.parse, paths) if name.is_firm}


def find(root: Path, whole_names: Container[str] = ()) -> dict[str, TrackFiles]:
    """By the track's path below `root`, without the folders that only sort files by kind."""
    if not root.exists():
        raise AnnotError(f"{root}: No such file or directory")
    if not root.is_dir():
        name = names.parse(root, whole_names).track or root.absolute().parent.name
        return {name: TrackFiles([root], whole_names, was_asked_for=True)}
    spellings: dict[str, str] = {}  # the first of each name, whatever the letters' case
    tracks: dict[str, TrackFiles] = {}
    for path in annotation_files(root):
        name = _track_name(path, root, whole_names)
        name = spellings.setdefault(names.folded(name), name)
        tracks.setdefault(name, TrackFiles([], whole_names)).paths.append(path)
    return tracks


def _track_name(path: Path, root: Path, whole_names: Container[str]) -> str:
    parsed = names.parse(path, whole_names)
    folders = path.parts[len(root.parts) : -1]
    steps = [folder for folder in folders if not (names.part_named(folder) or _SORTING_FOLDER.fullmatch(folder))]
    is_named_by_its_folder = not parsed.track or parsed.tail == parsed.track.lower()  # <track>/chords.lab
    if not is_named_by_its_folder:
        steps.append(parsed.track)
    return "/".join(steps) or parsed.track or root.absolute().name

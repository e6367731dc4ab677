"""Grouping the annotation files of a folder by track, and reading a track from its files."""

from __future__ import annotations

import re
from collections.abc import Collection, Container
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from annot.annotations import Beats, Contour, Notes, Part, Segments, Tempo
from annot.annotations.catalogue import CONTOUR, UNPITCHED_PARTS, base_name
from annot.errors import AnnotError
from annot.files import walk
from annot.formats import names
from annot.formats.reading import UNNAMED, Hints, NothingToScore, Problem, Reading
from annot.formats.registry import READERS, read_file

_SORTING_FOLDER = re.compile(r"(?i)notes|f0|pitch(label)?|parsed|lab|csv|jams|midi|svl?")  # sorts by kind, not by track
_CHORD_CHART = ".chart.txt"  # for people to read
_RANKS = {suffix: rank for rank, suffix in enumerate(READERS)}
_ROUNDING_S = 0.002


@dataclass
class Found:
    """A track's parts, and the file that each came from. `facts` are further fields of a Transcription."""

    parts: dict[str, Part] = field(default_factory=dict)
    sources: dict[str, Path] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)
    tempo: Tempo | None = None  # with a source, if a file holds nothing else

    def take(self, reading: Reading) -> None:
        """Adds the parts that no earlier file had."""
        self.problems += reading.problems
        self.facts = reading.facts | {name: fact for name, fact in self.facts.items() if fact}
        if reading.tempo and "tempo" not in self.sources:
            self.tempo = reading.tempo
            self.sources |= {} if reading.parts else {"tempo": reading.path}
        for name, part in reading.parts.items():
            if name not in self.parts:
                self.parts[name], self.sources[name] = part, reading.path
            elif not _agree(self.parts[name], part):
                difference = f"its {name.replace(UNNAMED, 'pitches')} differs from {self.sources[name]}, which is used"
                self.problems.append(Problem("warning", f"{reading.path}: {difference}", about=name))

    def settle(
        self, asked: str | None, other_side: Collection[str], fallback: str | None = None, remedy: str = "--part"
    ) -> None:
        """Name the unnamed pitches: as the user asked, else as the only line on the other side."""
        lines = {base_name(name) for name in other_side} - {UNNAMED, *UNPITCHED_PARTS}
        only_line = lines.pop() if len(lines) == 1 else None
        for kind in ("", CONTOUR):
            if UNNAMED + kind not in self.parts:
                continue
            part, source = self.parts.pop(UNNAMED + kind), self.sources.pop(UNNAMED + kind)
            name = asked or only_line or _usual_name(part, source) or fallback
            if not name:
                cause = f"does not say whose notes these are; {remedy} says: melody, bass or notes"
                self.problems.append(Problem("error", f"{source}: {cause}"))
            elif name not in UNPITCHED_PARTS and name + kind not in self.parts:
                self.parts[name + kind], self.sources[name + kind] = part, source
                if not asked:
                    self.problems.append(Problem("note", f"{source}: read as {name}; {remedy} says otherwise"))


def _usual_name(pitches: Part, source: Path) -> str | None:
    if isinstance(pitches, Contour):
        return "melody" if pitches.f0_hz.ndim == 1 else "notes"
    if source.suffix.lower() == ".ton":  # Tony follows one voice
        return "melody"
    tail = names.parse(source).tail
    return "notes" if "notes" in tail and "_vamp_" not in tail else None


def _agree(a: Part, b: Part) -> bool:
    """Up to what the formats round away."""

    def close(ours: np.ndarray, theirs: np.ndarray, tolerance: float = _ROUNDING_S) -> bool:
        return len(ours) == len(theirs) and np.allclose(ours, theirs, atol=tolerance, rtol=0)

    if isinstance(a, Notes) and isinstance(b, Notes):
        return close(a.onset_s, b.onset_s) and close(a.offset_s, b.offset_s) and close(a.pitch, b.pitch, 0.501)
    if isinstance(a, Segments) and isinstance(b, Segments):
        return close(a.start_s, b.start_s) and close(a.end_s, b.end_s) and a.labels == b.labels
    if isinstance(a, Beats) and isinstance(b, Beats):
        return close(a.time_s, b.time_s) and close(a.downbeats_s, b.downbeats_s)
    return True  # some formats keep only a contour's voiced frames


@dataclass
class TrackFiles:
    paths: list[Path]
    whole_names: Container[str] = ()
    was_asked_for: bool = False

    @property
    def by_rank(self) -> list[Path]:
        return sorted(self.paths, key=lambda path: (_RANKS.get(path.suffix.lower(), 0), path))

    def read(self, hints: Hints) -> Found:
        found = Found()
        for path in self.by_rank:
            try:
                found.take(read_file(path, hints, self.whole_names))
            except AnnotError as error:
                found.problems.append(self._problem(path, error))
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

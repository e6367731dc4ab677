"""Grouping the annotation files of a folder by track, and reading a track from its files."""

from __future__ import annotations

import re
from collections.abc import Collection, Container
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from annot.annotations import Beats, Contour, Notes, Part
from annot.annotations.transcription import CONTOUR, UNPITCHED_PARTS, base_name
from annot.errors import AnnotError
from annot.files import walk
from annot.formats import names
from annot.formats.reading import UNNAMED, Hints, NothingToScore
from annot.formats.registry import READERS, read_file

_SORTING_FOLDER = re.compile(r"(?i)notes|f0|pitch(label)?|lab|csv|jams|midi|svl?")  # sorts by kind, not by track


class Problem(NamedTuple):
    """`error`: something could not be read. `warning`: scored, but look. `note`: a choice that was made."""

    level: str
    message: str


@dataclass
class Found:
    """A track's parts, and the file that each came from."""

    parts: dict[str, Part] = field(default_factory=dict)
    sources: dict[str, Path] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)

    def settle(self, asked: str | None, other_side: Collection[str], fallback: str | None = None) -> None:
        """Name the unnamed pitches: as the user asked, else as the only line on the other side."""
        lines = {base_name(name) for name in other_side} - {UNNAMED, *UNPITCHED_PARTS}
        for kind in ("", CONTOUR):
            if UNNAMED + kind not in self.parts:
                continue
            part, source = self.parts.pop(UNNAMED + kind), self.sources.pop(UNNAMED + kind)
            usual = "notes" if "notes" in names.parse(source).tail.partition("_vamp_")[0] else fallback
            if isinstance(part, Contour):
                usual = "melody" if part.f0_hz.ndim == 1 else "notes"
            name = asked or (min(lines) if len(lines) == 1 else usual)
            if not name:
                cause = "does not say whose notes these are; --part melody, bass or notes says"
                self.problems.append(Problem("error", f"{source}: {cause}"))
            elif name not in UNPITCHED_PARTS and name + kind not in self.parts:
                self.parts[name + kind], self.sources[name + kind] = part, source
                if not asked:
                    self.problems.append(Problem("note", f"{source}: read as {name}; --part says otherwise"))


@dataclass
class TrackFiles:
    paths: list[Path]
    whole_names: Container[str] = ()
    was_asked_for: bool = False

    def read(self, hints: Hints) -> Found:
        found = Found()
        ranks = list(READERS)
        for path in sorted(self.paths, key=lambda p: (ranks.index(p.suffix.lower()) if self.paths[1:] else 0, p)):
            try:
                transcription = read_file(path, hints, self.whole_names)
            except AnnotError as error:
                harmless = isinstance(error, NothingToScore) and not self.was_asked_for
                found.problems.append(Problem("note" if harmless else "error", f"{error}" + "; ignored" * harmless))
                continue
            found.problems += [Problem("warning", warning) for warning in transcription.warnings]
            for name, part in transcription.parts.items():
                used = found.sources.setdefault(name, path)
                if not _agree(found.parts.setdefault(name, part), part):
                    label = name.replace(UNNAMED, "pitches")
                    found.problems.append(Problem("warning", f"{path}: its {label} differs from {used}, which is used"))
        return found


def _agree(a: Part, b: Part) -> bool:
    """Up to what the formats round away."""
    if a is b or isinstance(a, Contour) or isinstance(b, Contour):
        return True
    if isinstance(a, Beats) or isinstance(b, Beats):
        return len(a) == len(b) and np.allclose([row[0] for row in a], [row[0] for row in b], atol=0.002, rtol=0)
    if len(a) != len(b) or not np.allclose([row[:2] for row in a], [row[:2] for row in b], atol=0.002, rtol=0):
        return False
    if isinstance(a, Notes) and isinstance(b, Notes):
        return bool((np.abs(a.pitch - b.pitch) <= 0.501).all())
    return [row[2] for row in a] == [row[2] for row in b]


def annotation_files(folder: Path) -> list[Path]:
    return [path for path in walk(folder) if path.suffix.lower() in READERS]


def firm_names(root: Path) -> set[str]:
    """Track names that a dotted suffix leaves in no doubt."""
    parsed = map(names.parse, annotation_files(root) if root.is_dir() else [root])
    return {names.folded(name.track) for name in parsed if name.is_firm}


def find(root: Path, whole_names: Container[str] = ()) -> dict[str, TrackFiles]:
    """By the track's path below `root`, without the folders that only sort files by kind."""
    if not root.exists():
        raise AnnotError(f"{root}: No such file or directory")
    if not root.is_dir():
        name = names.parse(root, whole_names).track or root.absolute().parent.name
        return {name: TrackFiles([root], whole_names, was_asked_for=True)}
    tracks: dict[str, tuple[str, TrackFiles]] = {}
    for path in annotation_files(root):
        parsed = names.parse(path, whole_names)
        folders = [
            f for f in path.relative_to(root).parts[:-1] if not (names.part_named(f) or _SORTING_FOLDER.fullmatch(f))
        ]
        is_bare = parsed.tail == parsed.track.lower() or not parsed.track  # <track>/chords.lab
        name = "/".join(folders + [parsed.track] * (not is_bare)) or parsed.track or root.absolute().name
        tracks.setdefault(names.folded(name), (name, TrackFiles([], whole_names)))[1].paths.append(path)
    return dict(tracks.values())

"""The tracks of a data set, each with its recording."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from annot.audio.source import SUFFIXES, find_audio
from annot.formats import tracks
from annot.formats.names import folded
from annot.formats.tracks import Found, TrackFiles

_ABOUT_THE_SET = re.compile(r"(?i)(readme|licen[cs]e|changelog|index|manifest|meta_?data)\.(txt|csv|tsv|json)")


class Member(NamedTuple):
    files: TrackFiles
    recording: Path | None


class Recordings:
    """By name. Several tracks may have one recording, as when each annotator has a folder."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self.by_name: dict[str, dict[Path, Path]] = defaultdict(dict)  # then by folder
        for path in paths:
            self.by_name[folded(path.stem)].setdefault(path.parent.absolute(), path)

    @classmethod
    def near(cls, source: Path) -> Recordings:
        """Anywhere below a folder, or beside a file."""
        if source.is_dir():
            return cls(find_audio(source))
        return cls(path for path in sorted(source.parent.iterdir()) if path.suffix.lower() in SUFFIXES)

    def of(self, track: str, files: Iterable[Path]) -> Path | None:
        """Where a name recurs, the one beside the files, or else the one whose folders are most like the track's."""
        namesakes = self.by_name.get(folded(track.rpartition("/")[2]), {})
        if len(namesakes) < 2:
            return next(iter(namesakes.values()), None)
        folders = {file.parent.absolute() for file in files}
        steps = set(folded(track).split("/")[:-1])
        nearness = {
            path: (folder in folders, len(steps & {*map(folded, folder.parts)})) for folder, path in namesakes.items()
        }
        nearest = [path for path in nearness if nearness[path] == max(nearness.values())]
        return nearest[0] if len(nearest) == 1 else None


def named_recording(found: Found) -> Path | None:
    """The one that a track's own files name, if it is there."""
    path = found.facts.get("audio_path")
    return path if path and os.path.isfile(path) else None


def members(sources: Sequence[Path], audio: Path | None = None, besides: Path | None = None) -> dict[str, Member]:
    """By each track's path below its folder. Several folders keep their own names, and files of one track join.

    `audio` is a folder of recordings, or one recording: that of the only track, or else of the track of its name.
    `besides` is a folder of results, which is no part of a set that it lies within.
    """
    given = audio and (Recordings.near(audio) if audio.is_dir() else Recordings([audio]))
    found: dict[str, Member] = {}
    spellings: dict[str, str] = {}
    for source in sources:
        recordings = given or Recordings.near(source)
        prefix = f"{source.resolve().name}/" if source.is_dir() and len(sources) > 1 else ""
        for name, files in tracks.find(source, {*recordings.by_name, *tracks.firm_names(source)}).items():
            if besides and source.resolve() in besides.resolve().parents:
                files.paths = [path for path in files.paths if besides.resolve() not in path.resolve().parents]
                if not files.paths:
                    continue
            recording, name = recordings.of(name, files.paths), prefix + name
            if not recording and all(_ABOUT_THE_SET.fullmatch(path.name) for path in files.paths) and source.is_dir():
                continue
            name = spellings.setdefault(folded(name), name)
            if name in found and _folders(found[name].files) != _folders(files):  # another track of that name
                name = f"{source.absolute().parent.name}/{name}"
            if name in found:
                found[name].files.paths.extend(files.paths)
            else:
                found[name] = Member(files, recording)
    if audio and not audio.is_dir() and len(found) == 1:
        return {name: member._replace(recording=audio) for name, member in found.items()}
    return found


def _folders(files: TrackFiles) -> set[Path]:
    return {path.parent.absolute() for path in files.paths}

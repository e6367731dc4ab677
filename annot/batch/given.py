"""Finding and reading the files that are given with each recording."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from annot.annotations import Transcription
from annot.engines.given import GivenFile
from annot.errors import AnnotError
from annot.formats import tracks
from annot.formats.loading import hints, load, reading_of
from annot.formats.names import folded
from annot.formats.namesakes import matches


class GivenTrack(NamedTuple):
    """The files of one track, and what a message calls them."""

    name: str
    paths: list[Path]


def paired(sources: Sequence[Path], stems: Mapping[Path, Path]) -> dict[Path, list[GivenTrack]]:
    """For each recording, its track in each source. A lone recording takes a file of any name."""
    recordings = {stem.as_posix(): audio for audio, stem in stems.items()}
    whole_names = {folded(stem.name) for stem in stems.values()}
    given: dict[Path, list[GivenTrack]] = {audio: [] for audio in stems}
    for source in sources:
        found = tracks.find(source, whole_names)
        pairs = list(_pairs(recordings, list(found)))
        if not pairs and len(found) == len(stems) == 1:
            pairs = list(zip(stems, found))
        if not found:
            raise AnnotError(f"{source}: holds no annotation files")
        if not pairs:
            whose = f"that of {next(iter(stems))}" if len(stems) == 1 else "that of a recording"
            raise AnnotError(f"{source}: no track's name is {whose}")
        for audio, name in pairs:
            paths = found[name].paths
            given[audio].append(GivenTrack(str(paths[0]) if len(paths) == 1 else f"{source / name}.*", paths))
    return given


def _pairs(recordings: Mapping[str, Path], names: list[str]) -> Iterator[tuple[Path, str]]:
    for match in matches(list(recordings), names):
        if match.doubt:
            raise AnnotError(match.doubt)
        if match.partner is not None:
            yield recordings[match.name], match.partner


def read(track: GivenTrack) -> GivenFile:
    return GivenFile(track.name, load(track.paths))


def from_python(given: Any, audio: Any) -> list[GivenFile]:
    """From a path, a Transcription, a `jams.JAMS`, or a list of them."""
    recording = Path(audio if isinstance(audio, (str, os.PathLike)) else "the audio array")
    files: list[GivenFile] = []
    for source in given if isinstance(given, (list, tuple)) else [given]:
        if isinstance(source, (str, os.PathLike)):
            files += map(read, paired([Path(source)], {recording: Path(recording.stem)})[recording])
        else:
            files.append(GivenFile("the given annotations", _as_read(source)))
    return files


def _as_read(source: Any) -> Transcription:
    """Labels that were built in Python mean what they would in a file."""
    if not isinstance(source, Transcription):
        return load(source)
    return replace(source, parts=tracks.Found.of([reading_of(source, hints(None, None, None, None))]).parts)

"""Where each recording's files go below the output folder."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path, PurePath

from annot.audio import find_audio
from annot.formats.names import folded


def _recordings(inputs: Sequence[Path]) -> Iterator[tuple[Path, Path]]:
    """Each recording and its place below the output folder. Several folders keep their own names."""
    for source in inputs:
        if source.is_dir():
            prefix = Path(source.resolve().name if len(inputs) > 1 else "")
            yield from ((path, prefix / path.relative_to(source)) for path in find_audio(source))
        else:
            yield source, Path(source.name)


def _clashes(stems: dict[Path, Path]) -> Iterable[list[Path]]:
    groups = defaultdict(list)
    for audio, stem in stems.items():
        groups[folded(str(stem))].append(audio)
    return [group for group in groups.values() if len(group) > 1]


def _differing_folders(paths: Sequence[PurePath]) -> list[list[str]]:
    """The folders of each absolute path, below those that all share. Another drive is a folder named by its letter."""
    chains = [[re.sub(r"[\\/:?]+", " ", path.anchor).strip(), *path.parent.parts[1:]] for path in paths]
    shared = 0
    for folders in zip(*chains):
        if len(set(folders)) > 1:
            break
        shared += 1
    return [chain[shared:] for chain in chains]


def output_stems(inputs: Sequence[Path]) -> dict[Path, Path]:
    """Equal names are told apart by their folders, then by their suffixes, then by a number."""
    places = {os.path.normcase(os.path.abspath(audio)): (audio, place) for audio, place in _recordings(inputs)}
    stems = {audio: place.parent / place.stem for audio, place in places.values()}
    for group in _clashes(stems):
        for audio, folders in zip(group, _differing_folders([Path(os.path.abspath(audio)) for audio in group])):
            stems[audio] = stems[audio].parent.joinpath(*folders, audio.stem)
    for group in _clashes(stems):
        stems |= {audio: stems[audio].with_name(audio.name) for audio in group}
    for group in _clashes(stems):
        stems |= {audio: stems[audio].with_name(f"{audio.name}-{number}") for number, audio in enumerate(group, 1)}
    return stems

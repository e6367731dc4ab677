"""One recording's work, as a value that can be sent to another process or machine."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from annot.audio import Audio, find_audio
from annot.engines.running import Options, prepare, run
from annot.errors import AnnotError, describe
from annot.files import write_whole
from annot.formats import registry, sv
from annot.formats.names import folded


@dataclass(frozen=True)
class Job:
    audio: Path
    outputs: Sequence[registry.Output]
    options: Options
    pitch_unit: str = "midi"
    start_s: float = 0.0
    duration_s: float | None = None
    force: bool = False

    @property
    def due(self) -> list[registry.Output]:
        """Without `force`, only the files that are missing."""
        return [output for output in self.outputs if self.force or not os.path.exists(output.path)]


class Outcome(NamedTuple):
    written: Sequence[Path] = ()
    warnings: Sequence[str] = ()
    error: str | None = None


def perform(job: Job) -> Outcome:
    """Never raises: one bad file must not stop the others."""
    try:
        with Audio(job.audio, None, job.start_s, job.duration_s) as audio:
            transcription = run(audio, prepare(job.options))
        contents = registry.render(transcription, job.due, job.pitch_unit)
        write_whole(contents)
    except Exception as error:
        return Outcome(error=describe(error) if isinstance(error, AnnotError) else f"{job.audio}: {describe(error)}")
    warnings = list(transcription.warnings)
    if job.audio.suffix.lower() not in sv.OPENS and any(path.suffix == ".sv" for path in contents):
        warnings.append(f"{job.audio}: Sonic Visualiser may not open this format; if it asks, give it a FLAC copy")
    return Outcome(list(contents), warnings)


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
    return [group for group in groups.values() if group[1:]]


def output_stems(inputs: Sequence[Path]) -> dict[Path, Path]:
    """Equal names are told apart by their folders, then by their suffixes, then by a number."""
    places = {os.path.abspath(audio): (audio, place) for audio, place in _recordings(inputs)}
    stems = {audio: place.parent / place.stem for audio, place in places.values()}
    for group in _clashes(stems):
        folders = [os.path.dirname(os.path.abspath(audio)) for audio in group]
        for audio, folder in zip(group, folders):
            stems[audio] = stems[audio].parent / os.path.relpath(folder, os.path.commonpath(folders)) / audio.stem
    for group in _clashes(stems):
        stems |= {audio: stems[audio].with_name(audio.name) for audio in group}
    for group in _clashes(stems):
        stems |= {audio: stems[audio].with_name(f"{audio.name}-{number}") for number, audio in enumerate(group, 1)}
    return stems

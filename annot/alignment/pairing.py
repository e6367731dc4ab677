"""Each recording's score or chord sheet."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from annot.alignment.documents import MIDI_SUFFIXES, MUSICXML_SUFFIXES, SHEET_SUFFIXES, SUFFIXES
from annot.errors import AnnotError, OptionError
from annot.formats.namesakes import matches

_SCORE_SUFFIXES = (*MIDI_SUFFIXES, *MUSICXML_SUFFIXES)  # the first needs no extra, and has its repeats written out


class Pair(NamedTuple):
    """`remark` says why a recording has no document, or which of several it has."""

    audio: Path
    document: Path | None
    remark: str | None = None
    is_ambiguous: bool = False


def _documents(folder: Path) -> dict[str, list[Path]]:
    """By track: `song.chart.txt` is `song`'s."""
    found = defaultdict(list)
    for path in sorted(folder.rglob("*")):
        place = path.relative_to(folder)
        is_hidden = any(step.startswith(".") for step in place.parts)
        if path.suffix.lower() in SUFFIXES and path.is_file() and not is_hidden:
            found[re.sub(r"(?i)\.(?:chart|chords|sheet|score)$", "", place.with_suffix("").as_posix())].append(path)
    return found


def _chosen(audio: Path, paths: list[Path]) -> Pair:
    """Two forms of a score are the same music. With a sheet, nothing tells which one the user has corrected."""
    if len(paths) == 1:
        return Pair(audio, paths[0])
    names = ", ".join(path.name for path in paths)
    if any(path.suffix.lower() in SHEET_SUFFIXES for path in paths):
        return Pair(audio, None, f"{audio}: cannot tell which of {names} to align; name the file", is_ambiguous=True)
    score = min(paths, key=lambda path: _SCORE_SUFFIXES.index(path.suffix.lower()))
    return Pair(audio, score, f"{audio}: of {names}, {score.name} is taken")


def paired(stems: Mapping[Path, Path], source: Path) -> Iterator[Pair]:
    """`stems` are the recordings' names. A file goes with a lone recording of any name."""
    if not source.is_dir():
        if len(stems) > 1:
            raise OptionError(
                f"{source} is for one recording; for several, give a folder of documents with their names"
            )
        yield from (Pair(audio, source) for audio in stems)
        return
    documents, recordings = _documents(source), {stem.as_posix(): audio for audio, stem in stems.items()}
    found = list(matches(list(recordings), list(documents)))
    if found and not any(match.partner or match.doubt for match in found):
        raise AnnotError(f"{source}: holds no score or chord sheet with the name of a recording")
    for match in found:
        audio = recordings[match.name]
        if match.partner:
            yield _chosen(audio, documents[match.partner])
        else:
            yield Pair(
                audio, None, match.doubt or f"{audio}: skipped, as {source} has nothing of its name", bool(match.doubt)
            )

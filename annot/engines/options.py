"""What a user may ask of an engine. Each field is a keyword of `annot.transcribe` and an option of the commands."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from annot.engines import DEFAULT_ENGINE, ENGINES

if TYPE_CHECKING:
    from annot.engines.given import GivenFile
    from annot.engines.protocol import Document

PitchRange = tuple[int, int]
VOCABULARIES = ("full", "majmin")


class Option(NamedTuple):
    """The command line reads a value as its `metavar` suggests, or as one of the `choices`."""

    metavar: str | None
    help: str
    engines: tuple[str, ...] = tuple(ENGINES)
    choices: tuple[str, ...] = ()


def _option(*description: Any, **more: Any) -> Any:
    return field(default=None, metadata={"option": Option(*description, **more)})


@dataclass(frozen=True)
class Options:
    """None is an option that was not set."""

    engine: str | None = _option("NAME", f"See `annot engines`. Default: {DEFAULT_ENGINE}.", choices=tuple(ENGINES))
    parts: Iterable[str] | None = _option("LIST", "Only these, such as melody,chords.")
    model: str | os.PathLike[str] | None = _option("DIR", "A folder made by `annot train`.")
    given: Sequence[GivenFile] | None = _option(
        "PATH", "Annotations to keep, and to put the rest right by: a file, or a folder. May be repeated.", ("neural",)
    )
    key: str | None = _option("KEY", "Fix the key, such as 'F# minor'.", ("neural",))
    melody_range: PitchRange | None = _option("LOW-HIGH", "Such as 48-72 or C3-C5.", ("neural", "hmm", "solo"))
    bass_range: PitchRange | None = _option("LOW-HIGH", "Such as E1-G3.", ("neural", "hmm", "bass-tracker"))
    chord_vocabulary: str | None = _option(None, "majmin: only the 24 triads and N.", ("neural", "hmm"), VOCABULARIES)
    instruments: Iterable[str] | None = _option("LIST", "For plca and template.", ("plca", "template"))
    tempo: float | None = _option(
        "BPM",
        "For neural: settles half against double time. For solo: use its duration model. "
        "For a sheet without beats: a steady grid.",
        ("neural", "solo"),
    )
    metre: str | None = _option(
        "SIGNATURE", "Fix the time signature, such as 7/8. 6/8 has two dotted beats.", ("neural",)
    )
    beats_per_bar: int | None = _option("N", "Fix the beats in a bar; 6, 9 and 12 count eighths.", ("neural",))
    lyrics: str | None = _option("FILE", "A text to align with the singing.", ("neural",))
    language: str | None = _option("CODE", "Of the words, such as en or fr. Default: as heard.", ("neural",))
    lyrics_model: str | os.PathLike[str] | None = _option(
        "NAME", "A Whisper model, such as tiny or medium, or its folder.", ("neural",)
    )
    lyrics_name: str = "the lyrics"  # for messages
    document: Document | None = None  # a score or a chord sheet to align
    passed_on: tuple[str, ...] = ()  # given parts that the engine does not make, and that are written as they are


OPTIONS: dict[str, Option] = {
    name: declared.metadata["option"] for name, declared in Options.__dataclass_fields__.items() if declared.metadata
}

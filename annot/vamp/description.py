"""What the plugin offers a host: its outputs and its parameters."""

from __future__ import annotations

import hashlib
from typing import Literal, NamedTuple

from annot.annotations.metre import FASTEST_BPM
from annot.engines import DEFAULT_ENGINE, ENGINES
from annot.engines.options import OPTIONS, VOCABULARIES

PLUGIN_VERSION = 1  # hosts warn of sessions that another made, so raise it only when an output changes its meaning
_PROTOCOL = 1  # of what library/run.c and worker.py say to each other

DESCRIPTION = "Melody, bass, all notes, chords, key, beats and sections, as `annot transcribe` gives them"
COPYRIGHT = "MIT licence; the models were trained in part on non-commercial data"
CATEGORY = "Transcription"


class Output(NamedTuple):
    """`layer` is what Sonic Visualiser draws. `term` is its kind of event, in the Audio Features ontology."""

    identifier: str
    part: str
    layer: Literal["notes", "values", "regions", "instants"]
    term: str
    description: str


class Parameter(NamedTuple):
    """A keyword of `annot.transcribe`: one of `choices`, or else a number. A host's 0 leaves it at its default."""

    keyword: str
    name: str
    description: str
    choices: tuple[str, ...] = ()
    unit: str = ""
    most: float = 0

    @property
    def identifier(self) -> str:
        return self.keyword.replace("_", "-")

    @property
    def highest(self) -> float:
        return len(self.choices) - 1 if self.choices else self.most


OUTPUTS = (
    Output("melody", "melody", "notes", "Note", "The notes of the melody"),
    Output("contour", "melody.f0", "values", "Pitch", "The pitch of the melody in each frame where it sounds"),
    Output("bass", "bass", "notes", "Note", "The notes of the bass line"),
    Output("notes", "notes", "notes", "Note", "Every pitched note"),
    Output("chords", "chords", "regions", "ChordSegment", "Chords in Harte's notation; N is no chord"),
    Output("key", "key", "regions", "KeySegment", "The key, and where it changes"),
    Output("beats", "beats", "instants", "Beat", "Beats, each labelled with its bar and its place in the bar"),
    Output("sections", "sections", "regions", "StructuralSegment", "Verse, chorus and other sections"),
)

# A host cannot give a list of instruments.
_ENGINES = [name for name in ENGINES if name not in OPTIONS["instruments"].engines]
_METRES = ("2/4", "3/4", "4/4", "5/4", "6/4", "7/4", "2/2", "3/2", "3/8", "5/8", "6/8", "7/8", "9/8", "12/8")

PARAMETERS = (
    Parameter(
        "engine",
        "Engine",
        f"Only {DEFAULT_ENGINE} gives every output; `annot engines` lists what the others give",
        choices=tuple(dict.fromkeys([DEFAULT_ENGINE, *_ENGINES])),
    ),
    Parameter("chord_vocabulary", "Chord vocabulary", "majmin has only the 24 triads and N", VOCABULARIES),
    Parameter(
        "tempo", "Rough tempo", "Settles half against double time; 0 leaves it to annot", unit="bpm", most=FASTEST_BPM
    ),
    Parameter("metre", "Metre", "The time signature; 6/8 has two dotted beats", ("as heard", *_METRES)),
)


def fingerprint() -> str:
    """Library and worker name outputs and choices by their numbers, so a library fits only a worker with the same."""
    outputs = [(output.identifier, output.layer) for output in OUTPUTS]
    parameters = [(parameter.keyword, parameter.choices) for parameter in PARAMETERS]
    return hashlib.sha256(repr((_PROTOCOL, outputs, parameters)).encode()).hexdigest()[:12]

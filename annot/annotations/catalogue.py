"""What is known of each part, for readers, writers, pairing, plots and the commands to consult."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from annot.annotations import spelling
from annot.annotations.parts import Beats, Lyrics, Notes, Segments, Tempo

CONTOUR = ".f0"  # after the name of a part with notes, it names that part's contour


class Entry(NamedTuple):
    """`aliases` and `suffixes` are patterns, which ignore case."""

    kind: type
    noun: str  # for one of its events
    aliases: str  # the whole name of a layer, track, column or folder that holds it
    suffixes: str  # the word after a track's name in that of a file: song.chords.lab
    namespaces: tuple[str, ...]  # of JAMS; annot writes the first
    layer: str  # its title in Sonic Visualiser
    colour: str = "Bright Green"  # of that layer
    spelled: Callable[[Iterable[str]], spelling.Spelled[str]] | None = None  # reads labels that have a vocabulary
    is_aside: bool = False  # data sets keep it beside other parts, so its faults count only where it is scored


_PITCHES = ("note_midi", "note_hz", "note", "pitch_contour", "pitch_hz", "pitch_midi", "pitch", "melody")

PARTS = {
    "melody": Entry(
        Notes, "melody note", r"melody\d?|melo?|m[eé]lodie|vocals?|voice|vox|lead vocals?", r"melody\d?", _PITCHES,
        "Melody", "Bright Red",
    ),
    "bass": Entry(Notes, "bass note", r"bass|bass[ _-]?line", "bass(?:line)?", _PITCHES, "Bass", "Bright Blue"),
    "notes": Entry(Notes, "note", "all notes", r"notes(?:[a-z]?\d)?", _PITCHES, "All notes", "White"),
    "chords": Entry(
        Segments, "chord", "chords?|chordlab|harmony|simplechord", "chords?", ("chord", "chord_harte"), "Chords",
        spelled=spelling.chords,
    ),
    "key": Entry(
        Segments, "key", "keys?|keylab|keys_inferred", "keys?", ("key_mode", "key"), "Key", spelled=spelling.keys
    ),
    "beats": Entry(
        Beats, "beat", "beats?", "beats?", ("beat", "beat_position"), "Beats", "Bright Orange", is_aside=True
    ),
    "tempo": Entry(Tempo, "tempo", "temp[oi]|bpm", "tempo|bpm", ("tempo",), "Tempo", is_aside=True),
    "sections": Entry(
        Segments, "section", "sections?|segments?|seglab|segmentation|structure|(song )?form",
        "sections?|segments?|structure|form",
        ("segment_open", "segment_salami_function", "segment_tut", "segment_salami_upper", "multi_segment", "segment",
         "segment_salami_lower"),
        "Sections", is_aside=True,
    ),
    "lyrics": Entry(Lyrics, "word", "lyrics?|words", "lyrics?|words", ("lyrics",), "Lyrics", is_aside=True),
}  # fmt: skip

LABELLED_PARTS = tuple(name for name, entry in PARTS.items() if issubclass(entry.kind, Segments))
SPELLED_PARTS = tuple(name for name in LABELLED_PARTS if PARTS[name].spelled)
TEXT_PARTS = tuple(name for name in LABELLED_PARTS if name not in SPELLED_PARTS)  # whose labels are anything
UNPITCHED_PARTS = tuple(name for name, entry in PARTS.items() if entry.kind is not Notes)
INSTRUMENTS_NOTES = re.compile(r"notes-[\w-]+")


def is_part_name(name: str) -> bool:
    return name in PARTS or INSTRUMENTS_NOTES.fullmatch(name) is not None


def is_pitched(name: str | None) -> bool:
    return name is not None and is_part_name(name) and name not in UNPITCHED_PARTS


def base_name(name: str) -> str:
    """`melody` for both `melody` and `melody.f0`."""
    return name.removesuffix(CONTOUR)


def entry(name: str) -> Entry:
    """Also for a contour, and for the notes of an instrument or of any other name."""
    name = base_name(name)
    noun = f"{name.removeprefix('notes-')} note"
    return PARTS.get(name) or PARTS["notes"]._replace(noun=noun, layer=name.capitalize(), colour="")


def read_labels(name: str, texts: Iterable[str]) -> spelling.Spelled[str]:
    """What each label of a part means. Where it has no vocabulary, any text means itself."""
    spelled = PARTS[name].spelled
    return spelled(texts) if spelled else spelling.Spelled({text: " ".join(text.split()) for text in texts}, [])

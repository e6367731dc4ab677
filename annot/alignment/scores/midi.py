"""A MIDI file as a score."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from annot.alignment.scores.score import Score
from annot.annotations import Beats, Notes, Segments
from annot.errors import AnnotError
from annot.formats.midi import messages
from annot.formats.midi.implied import implied_parts
from annot.formats.midi.reader import MAX_MEGABYTES, players_of
from annot.formats.midi.tracks import Track

_HAND = re.compile(r"(?i)\b(?:right|left|upper|lower|[rl]\.?h\.?|hand|rechts|links|staff|track|untitled)\b")
# General MIDI's programs, by the first of each kind.
_INSTRUMENTS = {
    0: "piano", 6: "harpsichord", 7: "keyboard", 9: "mallets", 16: "organ", 21: "accordion", 22: "harmonica",
    23: "accordion", 24: "guitar", 32: "bass", 40: "violin", 41: "viola", 42: "cello", 43: "contrabass", 44: "strings",
    46: "harp", 47: "timpani", 48: "strings", 52: "voice", 55: "orchestra", 56: "trumpet", 57: "trombone", 58: "tuba",
    59: "trumpet", 60: "horn", 61: "brass", 64: "saxophone", 68: "oboe", 70: "bassoon", 71: "clarinet", 72: "flute",
    74: "recorder", 75: "pipe", 80: "synth", 104: "other",
}  # fmt: skip
_ON_TWO_STAVES = ("piano", "harpsichord", "keyboard", "organ", "harp")


def _instruments(tracks: Sequence[Track]) -> list[str]:
    """By their names, else by their programs. A keyboard may have several tracks, unless they are just lines."""
    kinds = [_INSTRUMENTS[max(first for first in _INSTRUMENTS if first <= track.program)] for track in tracks]
    names = [re.sub(r"^notes-", "", _HAND.sub("", track.name)) for track in tracks]
    names = [name if re.search(r"[^\W\d_]", name) else kind for name, kind in zip(names, kinds)]
    names = [part_name(name) for name in names]
    keyboards = set()
    for name in {name for name in names if any(kind in name for kind in _ON_TWO_STAVES)}:
        own = [track.notes for track, its_name in zip(tracks, names) if its_name == name]
        if len(own) <= 2 or any(len(np.unique(notes.onset_s)) < len(notes) for notes in own):
            keyboards.add(name)
    are_lines = [name == "piano" and name not in keyboards for name in names]  # on the program that none has set
    return told_apart(["part" if is_line else name for name, is_line in zip(names, are_lines)], keyboards)


def part_name(name: str) -> str:
    return "-".join(re.findall(r"[^\W_]+", name.lower()))[:40].strip("-") or "part"


def told_apart(names: Sequence[str], as_one: set[str]) -> list[str]:
    """Those that recur get numbers."""
    counts, seen, found = Counter(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        found.append(name if counts[name] == 1 or name in as_one else f"{name}-{seen[name]}")
    return found


def read_midi(data: bytes, name: object) -> Score:
    """Drums are left out, and so is the track of chords that annot writes."""
    if len(data) > MAX_MEGABYTES << 20:
        raise AnnotError(f"{name}: larger than the limit of {MAX_MEGABYTES} MB for MIDI")
    file = messages.parse(data, name)
    tracks = [player.track for player in players_of(file) if len(player.track.notes) and player.part != "chords"]
    implied = implied_parts(file, Notes.joined(track.notes for track in tracks))
    beats, keys = implied.get("beats", Beats()), implied.get("key", Segments())
    assert isinstance(beats, Beats)
    assert isinstance(keys, Segments)
    return Score.of(zip(_instruments(tracks), (track.notes for track in tracks)), beats=beats, keys=keys)

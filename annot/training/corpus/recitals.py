"""The pianists' performances of ASAP, Batik and Vienna 4x22, and how ASAP's scores line up with them."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Beats, Notes
from annot.formats.midi import read_tracks
from annot.formats.midi.tracks import pedalling, sustained
from annot.training.corpus import symbolic

_IN_CHECK_SET = ("Chopin_Etudes_op_25_4", "Beethoven_Piano_Sonatas_8-2", "Mozart_Piano_Sonatas_11-3", "kv331_3")
_HELD_OUT_OF_VIENNA = "Schubert"
_FURTHEST_S = 0.25  # from where the beats put a written note to where it is played


class Written(NamedTuple):
    """A score's notes. Times are in beats from the first, and the upper staff is 1."""

    start: Array
    length: Array
    pitch: Array
    staff: Array


class Recital(NamedTuple):
    """`struck` end with their keys, and `sounding` are the same notes with the pedal."""

    struck: Notes
    sounding: Notes
    beats: Beats
    written: Written | None


@functools.cache
def pieces(corpora: Path, corpus: str, held_out: bool) -> list[Path]:
    """Each as a path without its suffix."""
    stems = [path.with_suffix("") for path in sorted((corpora / corpus).glob("*.mid"))]
    allowed = [stem for stem in stems if stem.name not in _IN_CHECK_SET]
    if corpus == "vienna4x22":  # four pieces, by many pianists
        return [stem for stem in allowed if stem.name.startswith(_HELD_OUT_OF_VIENNA) == held_out]
    return [stem for number, stem in enumerate(allowed) if symbolic.is_held_out(number) == held_out]


def read(stem: Path) -> Recital:
    tracks = read_tracks(Path(f"{stem}.mid").read_bytes(), stem)
    struck, score = Notes.joined(track.notes for track in tracks), Path(f"{stem}.score.tsv")
    written = Written(*np.loadtxt(score, ndmin=2).T) if score.exists() else None
    return Recital(struck, sustained(struck, pedalling(tracks)), symbolic.beats(stem), written)


def as_played(written: Written, played: Notes, beats: Beats) -> Array:
    """For each written note, the played one of its pitch that is nearest in time, or -1. None serves twice."""
    due_s = np.interp(written.start, np.arange(len(beats)), beats.time_s, left=np.nan, right=np.nan)
    found = np.full(len(due_s), -1)
    for pitch in np.intersect1d(written.pitch, played.pitch):
        ours, theirs = np.flatnonzero(written.pitch == pitch), np.flatnonzero(played.pitch == pitch)
        misses_s = np.nan_to_num(np.abs(due_s[ours, None] - played.onset_s[theirs]), nan=np.inf)
        nearest = misses_s.argmin(axis=1)
        is_mutual = misses_s.argmin(axis=0)[nearest] == np.arange(len(ours))
        is_found = is_mutual & (misses_s.min(axis=1) < _FURTHEST_S)
        found[ours[is_found]] = theirs[nearest[is_found]]
    return found

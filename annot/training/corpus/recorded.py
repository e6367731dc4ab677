"""The real sets, linked into the corpus, with some performers, songs and a piano held out for validation."""

from __future__ import annotations

import re
import zlib
from pathlib import Path

import numpy as np

from annot.annotations import Notes, Part, Transcription
from annot.formats import save
from annot.formats.loading import load
from annot.formats.midi import Track
from annot.training.corpus.arrangement import single_line, still_ringing

_SETS = ("songs", "karaoke", "solo", "bands", "strums", "clips", "beats", "piano", "violin")
_HELD_OUT = re.compile("^annar_|^bobon_|coulton_better|coulton_flickr|_Zeppelin|_StbgTGd2|^minji-kim_")
_HELD_OUT_ONE_IN = {"solo": 9, "clips": 7, "beats": 4, "piano": 9}
# Recordings of one source become stems, so that they can be mixed with others.
_STEM_ROLES = {"solo": "vocals", "strums": "other", "violin": "melody"}
_PIANO_TUNES = "piano-tunes"  # the pianos once more, with a melody by rule
_TOGETHER_S, _LEAST_OVERLAP_S = 0.05, 0.1
# Chosen on rendered pianists, where the rule finds the score's top voice with F 0.84.
_LONGEST_RING_S, _LEAP, _LOWEST_TUNE = 4.0, 5, 50


def _is_held_out(group: str, track: str) -> bool:
    if _HELD_OUT.search(track):
        return True
    piece = re.sub(r"^(Media-\d+).*", r"\1", track)  # several excerpts may be of one piece
    return group in _HELD_OUT_ONE_IN and zlib.crc32(piece.encode()) % _HELD_OUT_ONE_IN[group] == 0


def link(train: Path, out: Path) -> None:
    for group in _SETS:
        for path in sorted(path for path in (train / group).rglob("*") if path.is_file()):
            track = path.name.partition(".")[0]
            split = out / ("validation" if _is_held_out(group, track) else "train")
            target = split / path.relative_to(train)
            if group in _STEM_ROLES and path.suffix == ".ogg":
                target = split / group / "stems" / f"{track}.{_STEM_ROLES[group]}.ogg"
            _link(path, target)
            if group == "strums":
                for absent in ("melody", "bass"):
                    (split / group / f"{track}.{absent}.lab").touch()
            if group == "violin" and path.suffix == ".lab":
                played = _notes(path)
                upper = single_line(Track(played), highest=True).notes  # of a double stop
                _save({"melody": upper, "notes-melody": played}, split / group / track)
            if group == "piano":
                _link(path, split / _PIANO_TUNES / path.name)
                if path.name.endswith(".notes.lab"):
                    _save({"melody": top_voice(_notes(path))}, split / _PIANO_TUNES / track)


def top_voice(played: Notes) -> Notes:
    """The highest of notes struck together, unless it accompanies one that still rings well above it."""
    onset_s, pitch = played.onset_s[:, None], played.pitch[:, None]
    rings = still_ringing(played, _LEAST_OVERLAP_S, _LONGEST_RING_S)
    together = np.abs(played.onset_s - onset_s) < _TOGETHER_S
    is_covered = (together & (played.pitch > pitch)) | (rings & (played.pitch >= pitch + _LEAP))
    top = played.select(~is_covered.any(axis=1) & (played.pitch >= _LOWEST_TUNE))
    return single_line(Track(top), highest=True).notes


def _link(path: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    target.unlink(missing_ok=True)
    target.symlink_to(path.resolve())


def _notes(path: Path) -> Notes:
    played = load(path).parts["notes"]
    assert isinstance(played, Notes)
    return played


def _save(parts: dict[str, Part], stem: Path) -> None:
    save(Transcription(parts=parts), stem, formats=["lab"], force=True)

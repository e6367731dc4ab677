"""The real sets, linked into the corpus, with some performers, songs and a piano held out for validation."""

from __future__ import annotations

import re
import zlib
from pathlib import Path

from annot.annotations import Notes, Transcription
from annot.formats import load, save
from annot.formats.midi import Track
from annot.training.corpus.arrangement import single_line

_SETS = ("songs", "karaoke", "solo", "bands", "strums", "clips", "beats", "piano", "violin")
_HELD_OUT = re.compile("^annar_|^bobon_|coulton_better|coulton_flickr|_Zeppelin|_StbgTGd2|^minji-kim_")
_HELD_OUT_ONE_IN = {"solo": 9, "clips": 7, "beats": 4, "piano": 9}
# Recordings of one source become stems, so that they can be mixed with others.
_STEM_ROLES = {"solo": "vocals", "strums": "other", "violin": "melody"}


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
            target.parent.mkdir(parents=True, exist_ok=True)
            target.unlink(missing_ok=True)
            target.symlink_to(path.resolve())
            if group == "strums":
                for absent in ("melody", "bass"):
                    (split / group / f"{track}.{absent}.lab").touch()
            if group == "violin" and path.suffix == ".lab":
                _add_melody(target, split / group / track)


def _add_melody(notes: Path, stem: Path) -> None:
    """Of a double stop, the upper note."""
    played = load(notes).parts["notes"]
    assert isinstance(played, Notes)
    parts = {"melody": single_line(Track(played), highest=True).notes, "notes-melody": played}
    save(Transcription(parts=parts), stem, formats=["lab"], force=True)

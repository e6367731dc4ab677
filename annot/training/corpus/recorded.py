"""The real sets, linked into the corpus with some singers, songs and artists held out for validation."""

from __future__ import annotations

import re
import zlib
from pathlib import Path

_SETS = ("songs", "karaoke", "solo", "bands", "strums", "clips", "beats")
_HELD_OUT = ("annar_", "bobon_", "jonathan-coulton_better", "jonathan-coulton_flickr", "musicdelta_Zeppelin")
_HELD_OUT_ONE_IN = {"solo": 9, "clips": 7, "beats": 4}
# Recordings of one source become stems, so that they can be mixed with others.
_STEM_ROLES = {"solo": "vocals", "strums": "other"}


def _is_held_out(group: str, track: str) -> bool:
    if group not in _HELD_OUT_ONE_IN:
        return track.startswith(_HELD_OUT)
    piece = re.sub(r"^(Media-\d+).*", r"\1", track)  # several excerpts may be of one piece
    return zlib.crc32(piece.encode()) % _HELD_OUT_ONE_IN[group] == 0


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

"""The real sets, linked into the corpus with some singers and songs held out for validation."""

from __future__ import annotations

import json
import zlib
from pathlib import Path

_HELD_OUT = ("annar_", "bobon_", "jonathan-coulton_better", "jonathan-coulton_flickr", "musicdelta_Zeppelin")
_SETS = ("songs", "karaoke", "solo", "bands", "strums")

# How the mixer draws from each folder: see docs/training.md.
_PLAN = {
    "shares": {
        "songs": 13, "karaoke": 19, "solo": 14, "bands": 6, "strums": 3,
        "rendered-rwc": 22, "rendered-pop909": 6, "rendered-bands": 11, "rendered-chorales": 6,
    },
    "loose_timing": ["songs"],
    "self_label": {"karaoke": ["melody", "bass", "chords"], "songs": ["bass"]},
}  # fmt: skip
# Recordings of one source become stems, so that they can be mixed with others.
_STEM_ROLES = {"solo": "vocals", "strums": "other"}


def link(train: Path, out: Path) -> None:
    for group in _SETS:
        for path in sorted(path for path in (train / group).rglob("*") if path.is_file()):
            track = path.name.partition(".")[0]
            held_out = track.startswith(_HELD_OUT) or (group == "solo" and zlib.crc32(track.encode()) % 9 == 0)
            split = out / ("validation" if held_out else "train")
            target = split / path.relative_to(train)
            if group in _STEM_ROLES and path.suffix == ".ogg":
                target = split / group / "stems" / f"{track}.{_STEM_ROLES[group]}.ogg"
            target.parent.mkdir(parents=True, exist_ok=True)
            target.unlink(missing_ok=True)
            target.symlink_to(path.resolve())
            if group == "strums":
                for absent in ("melody", "bass"):
                    (split / group / f"{track}.{absent}.lab").touch()
    for split in (out / "train", out / "validation"):
        (split / "training.json").write_text(json.dumps(_PLAN, indent=2))

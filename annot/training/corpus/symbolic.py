"""Reading the tables, labels and MIDI files of the symbolic corpora."""

from __future__ import annotations

import csv
import functools
from pathlib import Path

import numpy as np

from annot.annotations import Beats, Segments
from annot.annotations.keys import normalise_key
from annot.formats.midi import Track, read_tracks

_RWC_IN_CHECK_SET = {f"RWC_P0{tens}3" for tens in (0, 1, 2, 3, 4, 5, 6, 8, 9)}

Entry = dict[str, str]


def index(corpus: Path, table: str = "index.csv") -> list[Entry]:
    """A corpus's pieces, less repeats and those that the benchmark is made from."""
    with (corpus / table).open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return [row for row in rows if row["id"] not in _RWC_IN_CHECK_SET and not row.get("duplicate_of")]


@functools.lru_cache(maxsize=1)
def tracks_of(corpus: Path, piece: str) -> list[Track]:
    return read_tracks((corpus / "midi" / f"{piece}.mid").read_bytes(), piece)


def _rows(path: Path) -> list[list[str]]:
    return [line.split("\t") for line in path.read_text().splitlines()] if path.exists() else []


def segments(path: Path) -> Segments:
    spelled = (lambda label: normalise_key(label) or "X") if "key" in str(path.parts[-3:-1]) else str
    return Segments.from_rows((float(start), float(end), spelled(label)) for start, end, label in _rows(path))


def beats(stem: Path) -> Beats:
    """With the time signatures, where a file has them."""
    time_s, place = np.array([[*row, "nan"][:2] for row in _rows(Path(f"{stem}.beats.lab"))], float).T
    changes = np.array([[start, *name.split("/")] for start, name in _rows(Path(f"{stem}.metre.lab"))], float)
    if not len(changes):
        return Beats(time_s, place)
    in_force = (np.searchsorted(changes[:, 0], time_s, side="right") - 1).clip(0)
    return Beats(time_s, place, metre=changes[in_force, 1:])


def is_held_out(number: int) -> bool:
    """Every twelfth piece is kept for validation."""
    return number % 12 == 5

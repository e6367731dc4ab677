"""Reading the symbolic corpora: RWC, POP909, Billboard and Isophonics."""

from __future__ import annotations

import csv
import functools
from pathlib import Path

from annot.annotations import Segments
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


def segments(path: Path) -> Segments:
    rows = [line.split("\t") for line in path.read_text().splitlines()] if path.exists() else []
    spelled = (lambda label: normalise_key(label) or "X") if "key" in str(path.parts[-3:-1]) else str
    return Segments.from_rows((float(start), float(end), spelled(label)) for start, end, label in rows)


def is_held_out(number: int) -> bool:
    """Every twelfth piece is kept for validation."""
    return number % 12 == 5

"""Files that hold only a tempo: `120`, `120 BPM`, or MIREX's two tempi and the share of the slower."""

from __future__ import annotations

import re

from annot.annotations import Tempo
from annot.annotations.metre import FASTEST_BPM, SLOWEST_BPM
from annot.formats.lab.table import number
from annot.formats.reading import Reading

_WORDS = re.compile(r"(?im)^\s*(#.*|sep=.)|(?<![a-z])(bpm|tempo?[i12]?|t[12]|st?1|weight|salience)\b|[:=\"]")
_LONGEST_FILE = 500  # characters


def read(reading: Reading, text: str) -> bool:
    is_named = reading.part == "tempo" and bool(reading.name.is_firm or reading.hints.part)
    if reading.part not in (None, "tempo") or (reading.name.tail and reading.part is None):
        return False
    if tempo := _tempo(text, is_named) if len(text) < _LONGEST_FILE else None:
        reading.add_tempo(tempo)
    elif is_named:
        raise reading.nothing_to_score("holds neither one tempo, nor two and the share of the slower")
    return tempo is not None


def _tempo(text: str, may_be_zero: bool) -> Tempo | None:
    """As in mir_eval, one of two tempi may be 0, for none."""
    bare = _WORDS.sub(" ", text).strip(" \t\n,;")
    for separators in (r"[\s;|]+", r"[\s,]+"):  # a comma may be a decimal mark
        values = [-1 if (value := number(cell)) is None else value for cell in re.split(separators, bare)]
        tempi = [value for value in values[:2] if value or not may_be_zero]
        if len(values) > 3 or not tempi or not all(SLOWEST_BPM <= value <= FASTEST_BPM for value in tempi):
            continue
        slower, faster = sorted((values * 2)[:2])
        share = values[2] if len(values) == 3 else float(values[0] > 0)
        if 0 <= share <= 1 and "\n" not in bare:
            return Tempo(slower, faster, share if values[0] == slower else 1 - share)
    return None

"""Lines for transcribed words."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from annot.annotations import Lyrics

_FEWEST_WORDS = 3


def in_lines(lyrics: Lyrics) -> Lyrics:
    """A line ends at a pause, or with a sentence."""
    starts = np.zeros(len(lyrics), bool)
    for line in lyrics.lines():
        starts[line.start] = True
    for word in range(_FEWEST_WORDS, len(lyrics)):
        is_clear = not starts[word - _FEWEST_WORDS + 1 : word + _FEWEST_WORDS].any()
        starts[word] |= is_clear and bool(re.search(r"[.!?。！？]$", lyrics.labels[word - 1]))
    return replace(lyrics, line=np.cumsum(starts) - 1)

"""What each looks for a note of its own: a word, or a syllable that a file has timed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Lyrics, Notes
from annot.annotations.scripts import space_after
from annot.annotations.underlay import spread

_EARLY_S = 0.15  # by which a line's time may follow its first note
_LONGEST_LINE_S = 20.0  # where a file gives no end


class Unit(NamedTuple):
    start_s: float
    end_s: float
    text: str
    confidence: float
    line: int
    space: str
    starts_word: bool = True


def timed_units(lyrics: Lyrics, melody: Notes, count_syllables: Callable[[str], int]) -> tuple[Lyrics, list[bool]]:
    """The units as if they were words, and which of them start one."""
    units = list(_units(lyrics))
    sure = [number for number, unit in enumerate(units) if unit.confidence != 0 or not number]
    for first, stop in zip(sure, [*sure[1:], len(units)]):
        if stop - first > 1 and math.isnan(units[first].confidence):
            next_s = units[stop].start_s if stop < len(units) else math.inf
            onsets_s = melody.onset_s[melody.onset_s + _EARLY_S < next_s]
            units[first:stop] = _on_notes(units[first:stop], onsets_s, count_syllables)
    return Lyrics.from_rows(unit[:6] for unit in units), [unit.starts_word for unit in units]


def _units(lyrics: Lyrics) -> Iterator[Unit]:
    words = list(lyrics)
    for number, line in enumerate(lyrics.lines()):
        for word in line:
            (start_s, end_s, label), own, space = words[word], lyrics.syllables[word], lyrics.spaces[word]
            several = spread(label + space, start_s, min(end_s, start_s + _LONGEST_LINE_S), math.isfinite(end_s))
            if own:
                for place, ((time_s, text), until_s) in enumerate(zip(own, [*(s for s, _ in own[1:]), end_s])):
                    yield Unit(time_s, until_s, text.removesuffix("-") or text, math.nan, number, space, not place)
            elif len(several) > 1:  # a label may be a whole line
                for time_s, until_s, text, confidence in several:
                    yield Unit(time_s, until_s, text.strip(), confidence, number, space_after(text))
            else:
                yield Unit(start_s, end_s, label, lyrics.confidence[word], number, space)


def _on_notes(words: list[Unit], onsets_s: Array, count_syllables: Callable[[str], int]) -> list[Unit]:
    """Words whose times were guessed share out their line's notes by their syllables, if there is one for each."""
    syllables = np.cumsum([0, *(count_syllables(word.text) for word in words)])
    onsets_s = onsets_s[onsets_s >= words[0].start_s - _EARLY_S]
    onsets_s = onsets_s[: max(syllables[-1], np.sum(onsets_s < words[-1].end_s))]
    if len(onsets_s) < len(words):
        return words
    further = (syllables - np.arange(len(syllables)))[:-1]  # syllables beyond one a word, before each
    spare = min((len(onsets_s) - len(words)) / max(syllables[-1] - len(words), 1), 1)
    held = max(len(onsets_s) - syllables[-1], 0) * syllables[:-1] // syllables[-1]
    starts_s = onsets_s[np.arange(len(words)) + (spare * further).astype(int) + held].tolist()
    ends_s = [*starts_s[1:], max(words[-1].end_s, onsets_s[-1] + 0.01)]
    return [word._replace(start_s=start_s, end_s=end_s) for word, start_s, end_s in zip(words, starts_s, ends_s)]

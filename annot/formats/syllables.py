"""From the timed syllables of karaoke files to words in lines."""

from __future__ import annotations

import re
from collections.abc import Iterable

from annot.formats.reading import Event

_LONGEST_WORD_S = 2.0  # where a file gives no ends


def words(syllables: Iterable[Event]) -> list[Event]:
    """A space before or after a syllable parts two words, and a line feed two lines. A hyphen joins."""
    found: list[Event] = []
    line, is_open = 0, False
    for syllable in syllables:
        text = syllable.value.replace("~", "")
        bare = " ".join(text.split())
        before, after = re.fullmatch(r"(?s)(\s*).*?(\s*)", text).groups()  # type: ignore[union-attr]
        line += "\n" in before
        if is_open and not before:
            found[-1] = found[-1]._replace(end=syllable.end, value=found[-1].value.removesuffix("-") + bare)
        elif bare:
            found.append(syllable._replace(value=bare, line=line))
        line += "\n" in after
        is_open = bool(bare or (is_open and not before)) and (not after or bare.endswith("-"))
    following_s = [*(word.start for word in found[1:]), float("inf")]
    return [word._replace(end=word.end or min(s, word.start + _LONGEST_WORD_S)) for word, s in zip(found, following_s)]

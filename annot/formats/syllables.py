"""From the timed syllables of karaoke files to words in lines."""

from __future__ import annotations

from collections.abc import Iterable

from annot.annotations.scripts import need_no_space
from annot.formats.reading import RawEvent

_LONGEST_SYLLABLE_S = 2.0  # where a file gives no ends


def words(syllables: Iterable[RawEvent]) -> list[RawEvent]:
    """A space parts two words, and a line feed two lines. In a script without spaces, each time starts a word."""
    found: list[RawEvent] = []
    line, gap = -1, "\n"
    for syllable in syllables:
        before, text, after = syllable.value.partition(syllable.value.strip() or "\0")
        gap += before
        if text and not gap and not need_no_space(found[-1].value, text):
            own = (*found[-1].syllables, (syllable.start, text))
            found[-1] = found[-1]._replace(end=syllable.end, value=found[-1].value + text, syllables=own)
        elif text:
            if "\n" in gap:
                line += 1
            else:
                found[-1] = found[-1]._replace(value=found[-1].value + gap)
            found.append(syllable._replace(value=text, line=line, syllables=((syllable.start, text),)))
        gap = after if text else gap
    following_s = [*(word.start for word in found[1:]), float("inf")]
    ends_s = [min(start_s, word.syllables[-1][0] + _LONGEST_SYLLABLE_S) for word, start_s in zip(found, following_s)]
    return [word._replace(end=word.end or end_s) for word, end_s in zip(found, ends_s)]

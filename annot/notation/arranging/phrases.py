"""The words in their lines, with each chord before the syllable that it starts with."""

from __future__ import annotations

import bisect
from collections import defaultdict

from annot.notation.arranging.figures import Span
from annot.notation.score import TICKS, Phrase
from annot.notation.symbols import ChordSymbol

_WITH_A_SYLLABLE = TICKS * 3 // 4  # the furthest that a chord may be from one
_LEADS_IN = 2 * TICKS  # a chord this long before a line is the line's
_TRAILS = 4 * TICKS  # and so is one this long after its last syllable
_CHORDS_IN_A_LINE = 8


def phrases(
    melody: list[Span], line_starts: set[int], chords: dict[int, ChordSymbol], sections: dict[int, str]
) -> list[Phrase]:
    """`chords` and `sections` go by the tick where each starts. Chords far from any words have lines of their own."""
    texts = {span.start: syllable.text + " " * syllable.ends_word for span in melody for _, syllable in span.syllables}
    sung = list(texts)
    starts = sorted(line_starts | set(sung[:1]))
    pieces: dict[int, tuple[ChordSymbol | None, str]] = {tick: (None, text) for tick, text in texts.items()}
    line_of = {tick: starts[bisect.bisect_right(starts, tick) - 1] for tick in sung}  # a line goes by its first tick
    section_starts, alone = sorted(sections), list[int]()
    for tick, chord in chords.items():
        after = bisect.bisect_left(sung, tick)
        before, following = sung[after - 1] if after else None, sung[after] if after < len(sung) else None
        near = [
            at
            for at in (following, before)
            if at is not None and abs(at - tick) <= _WITH_A_SYLLABLE and not pieces[at][0]
        ]
        if near:
            at = min(near, key=lambda at: abs(at - tick))
            pieces[at] = chord, texts[at]
            continue
        pieces[tick] = chord, " "
        section = bisect.bisect_right(section_starts, tick)
        if following is not None and (following not in starts or following - tick <= _LEADS_IN):
            line_of[tick] = line_of[following]
        elif before is not None and tick - before <= _TRAILS and tick not in sections:
            line_of[tick] = line_of[before]
        else:
            goes_on = alone and alone[-1] > (before or -1) and bisect.bisect_right(section_starts, alone[0]) == section
            alone = [*alone, tick] if goes_on and len(alone) < _CHORDS_IN_A_LINE else [tick]
            line_of[tick] = alone[0]
    lines = defaultdict(list)
    for tick in sorted(pieces):
        lines[line_of[tick]].append(tick)
    found, current = [], 0
    for ticks in lines.values():
        section = bisect.bisect_right(section_starts, ticks[len(ticks) * 2 // 3])
        name = sections[section_starts[section - 1]] if section > current else None
        found.append(Phrase([pieces[tick] for tick in ticks], name))
        current = max(current, section)
    return found

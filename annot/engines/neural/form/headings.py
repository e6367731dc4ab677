"""The headings of a text name the sections."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array, Segments

_PICK_UP = 0.4  # of a bar: words that start later in it lead into the next
_SAME_PLACE_BARS = 1
_SHORTEST_BREAK_BARS = 3


def renamed(sections: Segments, stanzas: Segments, downbeats_s: Array) -> Segments:
    """Each heading starts a section, on a bar line. Those that were found stay where no heading holds."""
    if not any(stanzas.labels):
        return sections
    lines_s = np.union1d([0, *sections.start_s], downbeats_s if len(downbeats_s) > 1 else stanzas.start_s)
    found = dict(zip(np.searchsorted(lines_s, sections.start_s).tolist(), sections.labels))
    firsts, lasts = (np.interp(time_s, lines_s, np.arange(len(lines_s))) for time_s in (stanzas.start_s, stanzas.end_s))
    names = {bar: name for bar, name in found.items() if bar == 0}
    if firsts[0] > 1:
        names[0] = "intro"
    for first, last, following, heading in zip(firsts, lasts, [*firsts[1:], len(lines_s)], stanzas.labels):
        near = [bar for bar in found if abs(bar - first) <= _SAME_PLACE_BARS]
        bar = near[0] if near else int(first + 1 - _PICK_UP)
        if heading:
            names[min(bar, len(lines_s) - 1)] = heading
        else:
            names |= {other: name for other, name in found.items() if first - _SAME_PLACE_BARS <= other < last - 1}
        after = next((other for other in found if last - 1 <= other < last + 2), int(np.ceil(last)))
        if following - after >= _SHORTEST_BREAK_BARS:
            names[after] = "instrumental" if following < len(lines_s) else "outro"
    start_s = lines_s[sorted(names)]
    return Segments(start_s, [*start_s[1:], np.inf], [names[bar] for bar in sorted(names)])

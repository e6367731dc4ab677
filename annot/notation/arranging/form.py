"""Sections on their bar lines, and which of them a short sheet writes out."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from annot.annotations import Segments
from annot.annotations.bars import Grid
from annot.annotations.sections import SILENCE, SONG_NAMES, same_name
from annot.notation.arranging.harmony import Harmony
from annot.notation.score import TICKS

_PRINTED = {name: name.capitalize() for name in SONG_NAMES} | {"prechorus": "Pre-chorus"}
_SAME_CHORDS = 0.6  # the share of beats on which two sections of one name must agree to be written as one
_SAME_AS_ANOTHER = 0.85  # the same, for one with no melody and one of another name
_SPARE_BARS = 2  # by which a section may be longer than the one that is written for it


class Section(NamedTuple):
    """`bars` are those of the grid."""

    name: str
    bars: range


def on_bars(sections: Segments | None, grid: Grid, bars: range) -> list[Section]:
    """They cover the bars. Music with one section has no use for its name."""
    names = {}
    for start_s, _, label in sections or ():
        nearest = int(np.abs(grid.time_s[grid.bar_lines] - start_s).argmin())
        if same_name(label) != SILENCE and nearest < bars.stop:
            names[max(nearest, bars.start)] = _PRINTED.get(label, label)
    if len(names) < 2:
        return [Section("", bars)]
    starts = [bars.start, *list(names)[1:], bars.stop]
    return [Section(name, range(*span)) for name, span in zip(names.values(), itertools.pairwise(starts))]


def written_for(sections: list[Section], has_melody: Sequence[bool], grid: Grid, harmony: Harmony) -> list[Section]:
    """For each section, the one that stands for it: of those like it, the one that is most like the others."""
    chords = {section: _chords(section, grid, harmony) for section in sections}

    def agreement(a: Section, b: Section) -> float:
        """Over the beats of `b`, of which `a` may lack a few."""
        if len(b.bars) > len(a.bars) + _SPARE_BARS:
            return 0.0
        return float(np.mean([ours == theirs for ours, theirs in zip(chords[a], chords[b])]))

    def stands_for(a: Section, b: Section) -> bool:
        return same_name(a.name) == same_name(b.name) and agreement(a, b) >= _SAME_CHORDS

    chosen: dict[Section, Section] = {}
    while waiting := [section for section in sections if section not in chosen]:
        gains = [
            sum(agreement(a, b) * min(len(a.bars), len(b.bars)) for b in waiting if stands_for(a, b)) for a in waiting
        ]
        best = waiting[int(np.argmax(np.round(gains)))]
        chosen |= {section: best for section in waiting if stands_for(best, section)}
    sung = {chosen[section] for section, is_sung in zip(sections, has_melody) if is_sung}
    for section in sections:
        like = [other for other in sections if other in sung and agreement(other, section) >= _SAME_AS_ANOTHER]
        if chosen[section] not in sung and like and len(section.bars) > _SPARE_BARS:
            chosen[section] = like[0]
    return [chosen[section] for section in sections]


def _chords(section: Section, grid: Grid, harmony: Harmony) -> list[tuple[int | None, bool]]:
    """On each beat the root, and whether the chord is minor."""
    beats = np.arange(*grid.bar_lines[[section.bars.start, section.bars.stop]])
    return [(symbol.root, 3 in symbol.quality.tones) for symbol in harmony.symbols_at(beats * TICKS)]


def headings(stand_ins: list[Section]) -> dict[Section, str]:
    """For the written sections, in the order of first use. Those that share a name are numbered."""
    written = list(dict.fromkeys(stand_ins))
    names = [_PRINTED.get(same_name(section.name), section.name) for section in written]
    counts, seen = Counter(names), Counter[str]()
    found = {}
    for section, name in zip(written, names):
        seen[name] += 1
        found[section] = f"{name} {seen[name]}" if counts[name] > 1 else name
    return found


def order_of_play(sections: list[Section], stand_ins: list[Section]) -> list[str]:
    """Such as `Verse ×2`, `Instrumental (as Verse)` and `Chorus (4 bars)`."""
    heading, steps = headings(stand_ins), []
    for section, written in zip(sections, stand_ins):
        is_borrowed = same_name(section.name) != same_name(written.name)
        remarks = [f"as {heading[written]}"] * is_borrowed
        if len(section.bars) != len(written.bars):
            remarks.append(f"{len(section.bars)} bar" + "s" * (len(section.bars) > 1))
        steps.append(
            (section.name if is_borrowed else heading[written]) + (f" ({', '.join(remarks)})" if remarks else "")
        )
    runs = [(step, len(list(run))) for step, run in itertools.groupby(steps)]
    return [step if count == 1 else f"{step} ×{count}" for step, count in runs]

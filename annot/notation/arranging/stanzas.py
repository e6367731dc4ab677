"""The sections of a chart with words."""

from __future__ import annotations

import statistics
from collections.abc import Iterator

import numpy as np

from annot.notation.arranging.arrangement import Arrangement
from annot.notation.arranging.form import Section
from annot.notation.arranging.phrases import Boundary, lines_by_section
from annot.notation.score import TICKS, Mark, Phrase, Stanza
from annot.notation.symbols import NO_CHORD


def stanzas(piece: Arrangement, sections: list[Section]) -> list[Stanza]:
    """None if the music has no words."""
    if not piece.line_starts:
        return []
    if len(sections) > 1 and piece.has_pick_up and len(sections[0].bars) == 1:
        boundaries, names = [sections[0].bars.start] + [s.bars.start for s in sections[2:]], sections[1:]
    else:
        boundaries, names = [section.bars.start for section in sections], sections
    edges = [Boundary(piece.bar_lines[bar], piece.bar_lines[bar - 1]) for bar in boundaries]
    marks = dict(_marks(piece, {section.bars.start for section in sections}))
    found = []
    for section, lines in zip(names, lines_by_section(piece.sung, piece.line_starts, marks, edges)):
        keys = piece.harmony.keys_at(np.array([list(line)[len(line) * 2 // 3] for line in lines], int))
        if lines:
            found.append(Stanza(section.name, [Phrase(key, tuple(line.values())) for key, line in zip(keys, lines)]))
    return found


def _marks(piece: Arrangement, section_starts: set[int]) -> Iterator[tuple[int, Mark]]:
    """By tick. A section names its first chord as if it were a change."""
    if not any(chord != NO_CHORD for chords in piece.chords.values() for chord in chords):
        return
    sounding, metre = NO_CHORD, statistics.mode(piece.grid.metres[bar] for bar in piece.bars)
    for bar, chords in piece.chords.items():
        first_tick, own = max(piece.bar_lines[bar], piece.first_tick), piece.grid.metres[bar]
        changes = [beat for beat, chord in enumerate(chords) if not beat or chord != chords[beat - 1]]
        for beat, following in zip(changes, [*changes[1:], len(chords)]):
            chord, starts_bar = chords[beat], first_tick + beat * TICKS == piece.bar_lines[bar]
            is_change = chord != sounding or (bar in section_starts and chord != NO_CHORD)
            dots = following - beat - 1 if len(changes) > 1 else 0
            if starts_bar or chord != NO_CHORD or is_change:
                yield first_tick + beat * TICKS, Mark(chord, is_change, starts_bar, dots, None if own == metre else own)
                metre = own
            sounding = chord

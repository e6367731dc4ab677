"""From a Transcription to a Score: the grid, each note's tick, the voices, and last the bars that are written out."""

from __future__ import annotations

import numpy as np

from annot.annotations import Transcription
from annot.annotations.sections import same_name
from annot.notation.arranging import form, marks
from annot.notation.arranging.arrangement import Arrangement, Say
from annot.notation.arranging.clefs import with_clefs
from annot.notation.arranging.passages import Passage, short_passages
from annot.notation.options import SheetOptions
from annot.notation.score import Bar, Score, Visit


def make_score(music: Transcription, title: str, artist: str, options: SheetOptions, say: Say) -> Score:
    """`say` is told what a user would want to know. Parts that are not shown still settle the bars and the feel."""
    piece = Arrangement(music, options, say)
    sections = stand_ins = form.on_bars(music.sections, piece.grid, piece.bars)
    passages = [Passage(sections, piece.first_tick, range(piece.first_tick, piece.stop_tick))]
    headings, order = {section: section.name for section in sections}, []
    if options.short and len(sections) < 2:
        say("--short is not used, as the music has no sections")
    elif options.short:
        has_melody = [len(piece.melody.notes_of(section)) > len(section.bars) for section in sections]
        stand_ins = form.written_for(sections, has_melody, piece.grid, piece.harmony)
        headings, order = form.headings(stand_ins), form.order_of_play(sections, stand_ins)
        passages = short_passages(list(headings), piece.melody, piece.first_tick)
    lines = piece.phrases(sections)
    for written in headings if order else ():
        repeats = [
            s for s, own in zip(sections, stand_ins) if own == written and same_name(s.name) == same_name(own.name)
        ]
        piece.melody.stack_verses(written, repeats)

    bars, drawn_at = list[Bar](), {}
    for passage in passages:
        own = piece.written_out(passage)
        first = passage.sections[-1].bars.stop - len(own)
        for section in passage.sections:
            drawn_at[section] = len(bars) + section.bars.start - first
            _name(own, section.bars.start - first, headings[section], starts_line=not piece.keyboard)
        bars += own
    for bar, number in zip(bars, np.cumsum([not bar.first_tick for bar in bars]).tolist()):
        bar.number = number
    marks.add_tempi(bars)
    if piece.stated_tempo:
        for bar in bars:
            bar.tempo = piece.stated_tempo if bar is bars[0] else None
    if piece.keyboard:
        marks.add_dynamics(bars, piece.keyboard)
    shown = [with_clefs(staff.part, staff.role, [bar.voices[n] for bar in bars]) for n, staff in enumerate(piece.shown)]
    edges_s = piece.grid.time_s[piece.grid.bar_lines].tolist()
    route = [
        Visit(max(edges_s[bar], piece.start_s), drawn_at[written] + min(number, len(written.bars) - 1))
        for section, written in zip(sections, stand_ins)
        for number, bar in enumerate(section.bars)
    ]
    remarks = [remark for remark in (_transposition(options.transpose), " – ".join(order)) if remark]
    return Score(title, artist, remarks, piece.marking, shown, bars, route, edges_s[piece.bars.stop], lines)


def _name(bars: list[Bar], index: int, name: str, starts_line: bool) -> None:
    """A section starts with its pick-up. A piano's bars are too wide for a new line: one would often be left over."""
    if name:
        first = index - 1 if index == 1 and bars[0].first_tick and not bars[0].section else index
        bars[first].section, bars[first].starts_line = name, starts_line


def _transposition(semitones: int) -> str:
    direction, count = "up" if semitones > 0 else "down", abs(semitones)
    return f"Transposed {direction} {count} semitone{'s' * (count > 1)}" if semitones else ""

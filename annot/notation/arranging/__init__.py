"""From a Transcription to a Score: the grid, each note's tick, the voices, and last the bars that are written out."""

from __future__ import annotations

import numpy as np

from annot.annotations import Transcription
from annot.notation.arranging import form, marks
from annot.notation.arranging.arrangement import Arrangement, Say
from annot.notation.arranging.clefs import with_clefs
from annot.notation.arranging.form import Passage, Section
from annot.notation.arranging.layout import route, written_out
from annot.notation.arranging.short import repeats
from annot.notation.arranging.short import stanzas as short_stanzas
from annot.notation.arranging.stanzas import stanzas
from annot.notation.instruments import GUITAR
from annot.notation.options import SheetOptions
from annot.notation.score import Bar, Score, Staff, chords_of
from annot.notation.shapes import shape_of


def make_score(music: Transcription, title: str, artist: str, options: SheetOptions, say: Say) -> Score:
    """`say` is told what a user would want to know. Parts that are not shown still settle the bars and the feel."""
    piece, player = Arrangement(music, options, say), options.player
    sections = form.on_bars(music.sections, piece.grid, piece.bars, piece.has_pick_up)
    if options.short and len(sections) < 2:
        say("--short is not used, as the music has no sections")
    if options.short and len(sections) > 1:
        passages, order = _short_form(piece, sections, say)
        words = short_stanzas.shortened(stanzas(piece, [Section(section.kind, section.bars) for section in sections]))
    else:
        passages, order = [Passage({1: section.bars}, section.name) for section in sections], ""
        words = stanzas(piece, sections)
    bars = written_out(piece, passages, say)
    _add_marks(bars, piece)
    has_guitar = player == GUITAR or options.capo is not None
    shapes = {chord: shape for chord in chords_of(bars) if has_guitar and (shape := shape_of(chord))}
    return Score(
        title, artist, player.name if player else "", options.transpose, player.transposition if player else 0,
        piece.capo, piece.marking, _staves(piece, bars, options), bars, route(piece, passages), piece.end_s, order,
        words, shapes,
    )  # fmt: skip


def _short_form(piece: Arrangement, sections: list[Section], say: Say) -> tuple[list[Passage], str]:
    heard = repeats.heard_bars(piece)
    passages, order = repeats.shortened(sections, heard)
    if count := repeats.bars_of_other_tunes(passages, heard):
        say(f"--short writes the notes of a section's first time; later ones differ clearly in {count} of their bars")
    return passages, order


def _add_marks(bars: list[Bar], piece: Arrangement) -> None:
    for bar, number in zip(bars, np.cumsum([not bar.first_tick for bar in bars]).tolist()):
        bar.number = number
    if piece.stated_tempo:
        bars[0].tempo = piece.stated_tempo
    else:
        marks.add_tempi(bars)
    if piece.keyboard:
        marks.add_dynamics(bars, piece.keyboard)


def _staves(piece: Arrangement, bars: list[Bar], options: SheetOptions) -> list[Staff]:
    if options.player and options.player.clef:
        return [Staff(staff.player, {0: options.player.clef}, {}) for staff in piece.shown]
    return [
        with_clefs(staff.player, staff.role, [bar.voices[n] for bar in bars]) for n, staff in enumerate(piece.shown)
    ]

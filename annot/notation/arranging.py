"""From a Transcription to a Score."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from annot.annotations import Array, Notes, Segments, Transcription
from annot.annotations.metre import FASTEST_BPM, SLOWEST_BPM
from annot.errors import AnnotError
from annot.notation import harmony, staves
from annot.notation.clefs import choose_clefs
from annot.notation.feels import TICKS
from annot.notation.grid import Grid, make_grid, usable
from annot.notation.intonation import Intonation
from annot.notation.lines import Line, one_voice, written_line
from annot.notation.options import SheetOptions
from annot.notation.rhythm import quantise
from annot.notation.score import Bar, Score, Staff
from annot.notation.steady import steady_beats
from annot.notation.symbols import chord_symbol
from annot.notation.tempi import tempo_marks

Say = Callable[[str], None]


def make_score(music: Transcription, title: str, options: SheetOptions, say: Say) -> Score:
    """`say` is told what a user would want to know. Parts that are not shown still settle the bars and the feel."""
    voices = _voices(music, options, say)
    grid, stated_tempo = _grid(music, options, say)
    feel, sounding = quantise({part: notes.onset_s for part, notes in voices.items()}, grid)
    lines = {
        part: written_line(notes.moved(semitones=options.transpose), sounding[part], feel, grid)
        for part, notes in voices.items()
    }
    changes = harmony.chord_changes(music.chords or Segments(), grid)
    changes = _without_lone_pick_up(changes, lines, grid)

    first_beat, last_beat = _extent(lines, changes, grid)
    bar_lines = grid.bar_lines[grid.bar_of(first_beat) : grid.bar_of(last_beat) + 2]
    bars = _empty_bars(music, grid, bar_lines, stated_tempo, options.transpose)
    if len(bars) > 1:
        bars[0].first_tick = int(first_beat - bar_lines[0]) * TICKS
        bars[0].start_s = float(grid.time_s[first_beat])
    _add_chords(bars, bar_lines, changes, options.transpose)

    score = Score(title, feel, [], bars)
    for part in (part for part in lines if part in options.parts):
        intonation = Intonation.of(voices[part].pitch, music.tuning_cents)
        staves.add_line(bars, int(bar_lines[0]) * TICKS, lines[part], intonation, feel.is_compound)
        score.staves.append(Staff(part, choose_clefs(part, [bar.figures[-1] for bar in bars])))
    if "chords" not in options.parts:
        for bar in bars:
            bar.chords.clear()
    return score


def _voices(music: Transcription, options: SheetOptions, say: Say) -> dict[str, Notes]:
    """The lines that have notes, from the top staff down."""
    parts = {part: notes for part, notes in music.all(Notes).items() if len(notes)}
    if any(part != "notes" for part in parts if part in options.parts):
        parts.pop("notes", None)  # the sum of the others
    voices = {}
    for part in sorted(parts, key=lambda part: (part != "melody", part == "bass")):
        voices[part] = one_voice(parts[part], lowest=part == "bass")
        if part in options.parts and (left_out := len(parts[part]) - len(voices[part])):
            say(f"a staff holds one note at a time, which leaves out {left_out} of the {len(parts[part])} in {part}")
    return voices


def _grid(music: Transcription, options: SheetOptions, say: Say) -> tuple[Grid, int | None]:
    """With the tempo to print, where it is not the beats' own."""
    if beats := usable(music.beats):
        if options.tempo:
            say("--tempo is not used, as there are beats")
        return make_grid(beats, music, options.beats_per_bar), None
    tempo = options.tempo or music.stated_tempo
    if not tempo or not SLOWEST_BPM <= tempo <= FASTEST_BPM:
        raise AnnotError("no beats to make bars from; --tempo BPM gives a steady grid")
    say(f"no beats, so the bars are on a steady grid at {tempo:g} BPM")
    grid = make_grid(steady_beats(music, tempo), music, options.beats_per_bar)
    return grid, round(tempo / 3 if grid.is_compound else tempo)


def _without_lone_pick_up(changes: dict[int, str], lines: dict[str, Line], grid: Grid) -> dict[int, str]:
    """A first chord that is heard a beat before the first bar, with no note, waits for that bar."""
    first = min(changes, default=None)
    if first is None or first + 1 not in grid.bar_lines:
        return changes
    if any(line.events[0].start // TICKS <= first for line in lines.values()):
        return changes
    return {first + 1: changes[first]} | {beat: label for beat, label in changes.items() if beat > first}


def _extent(lines: dict[str, Line], changes: dict[int, str], grid: Grid) -> tuple[int, int]:
    """The first and the last beat in which anything sounds; a downbeat if nothing does."""
    beats = []
    for line in lines.values():
        beats += [line.events[0].start // TICKS, (line.events[-1].end - 1) // TICKS]
    if changes:
        beats += [min(changes), max(changes) - 1]
    opening = int(grid.bar_lines[np.searchsorted(grid.time_s[grid.bar_lines], 0)])
    return min(beats, default=opening), max(beats, default=opening)


def _empty_bars(music: Transcription, grid: Grid, bar_lines: Array, tempo: int | None, transpose: int) -> list[Bar]:
    edges_s, beats = grid.time_s[bar_lines], np.diff(bar_lines)
    keys = harmony.bar_keys(music, (edges_s[:-1] + edges_s[1:]) / 2)
    marks = {0: tempo} if tempo else tempo_marks(np.diff(edges_s), beats)
    return [
        Bar(float(edges_s[n]), float(edges_s[n + 1]), int(beats[n]), key.transposed(transpose), marks.get(n), {}, [])
        for n, key in enumerate(keys)
    ]


def _add_chords(bars: list[Bar], bar_lines: Array, changes: dict[int, str], transpose: int) -> None:
    sounding = None
    for bar, bar_line in zip(bars, bar_lines.tolist()):
        for beat in range(bar.beats):
            if label := changes.get(bar_line + beat):
                symbol = chord_symbol(label, bar.key, transpose)
                is_ringing_out = bar is bars[-1] and bar_line + beat == max(changes)
                if symbol != sounding and not is_ringing_out:
                    bar.chords[beat * TICKS] = sounding = symbol

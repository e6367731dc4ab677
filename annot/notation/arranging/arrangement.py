"""The whole piece on its grid, before it is cut into bars."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from annot.annotations import Notes, Segments, Transcription
from annot.annotations.bars import Grid
from annot.notation.arranging import lineup, staves, words
from annot.notation.arranging import player as players
from annot.notation.arranging.harmony import Harmony, chord_changes
from annot.notation.arranging.pitches import spelled
from annot.notation.arranging.rhythm import Onsets, quantise
from annot.notation.arranging.timing import grid_for
from annot.notation.arranging.voices import Stroke, is_polyphonic
from annot.notation.options import SheetOptions
from annot.notation.score import TICKS, BeatChords
from annot.notation.symbols import NO_CHORD

Say = Callable[[str], None]


class Arrangement:
    """`voices` are those of the `shown` staves. `sung` is the voice that has the words, whether it is shown or not."""

    def __init__(self, music: Transcription, options: SheetOptions, say: Say) -> None:
        self.grid, self.stated_tempo = grid_for(music, options, say)
        self.bar_lines: list[int] = (self.grid.bar_lines * TICKS).tolist()
        player, lines = options.player, lineup.lineup(music, options, say)
        sung, sung_part = None, lineup.sung_part(lines, options)
        if music.lyrics and "lyrics" in options.parts:
            tune = lines.get(sung_part) or lines.get("melody")
            sung = words.sing(music.lyrics, tune.notes if tune else Notes(), music.contour, say)
            lines = lineup.with_tune(lines, sung_part, sung.melody)
        parts = {name: line.notes for name, line in lines.items()}
        shown = {name for name, line in lines.items() if line.is_shown}
        has_chords = {name: is_polyphonic(notes) for name, notes in parts.items()}
        kinds = {name: "keyboard" if has_chords[name] else "bass" if name == "bass" else "melody" for name in parts}
        onsets = {name: Onsets(notes.onset_s, kinds[name]) for name, notes in parts.items()}
        feel, sounding = quantise(onsets, self.grid)
        starts = {name: ticks if has_chords[name] else feel.written(ticks) for name, ticks in sounding.items()}
        self.marking = feel.marking
        one_voice = bool(player and player.clef)
        played = [
            staff
            for name, line in lines.items()
            for staff in staves.played_staves(name, line, starts[name], self.grid, one_voice)
        ]

        events = [event for staff in played for voice in staff.voices for event in (*voice[:1], *voice[-1:])]
        changes = _without_lone_pick_up(chord_changes(music.chords or Segments(), self.grid), events, self.grid)
        first_beat, self.bars = _extent(events, changes, self.grid)
        self.first_tick = self.bar_lines[self.bars.start] if len(self.bars) == 1 else first_beat * TICKS
        self.has_pick_up = self.first_tick > self.bar_lines[self.bars.start]
        self.end_s = self.start_s(self.bars.stop)

        self.keyboard = next((parts[name] for name in parts if name in shown and has_chords[name]), None)
        capo = options.capo_fret
        if capo is None:
            capo = players.easiest_capo(music.chords or Segments(), options.transpose, self.keyboard)
        self.capo, semitones = capo, options.transpose + (player.transposition if player else 0) - capo
        self.harmony = Harmony(music, self.grid, changes, self.bars, semitones)
        self.chords = self._chords(max(changes, default=0), are_shown="chords" in options.parts)

        names = {
            name: spelled(notes.moved(0, semitones), starts[name], self.harmony, music.tuning_cents, has_chords[name])
            for name, notes in parts.items()
        }
        if player:
            names |= {name: players.in_range(parts[name], names[name], player, capo, say) for name in shown}
        voices = [
            [
                list(staves.spans(own, names[staff.part], sung if staff.part == sung_part else None))
                for own in staff.voices
            ]
            for staff in played
        ]
        self.shown = [staff for staff in played if staff.part in shown]
        self.voices = [own for staff, own in zip(played, voices) if staff.part in shown]
        self.sung = next((own[0] for staff, own in zip(played, voices) if sung and staff.part == sung_part), [])
        self.line_starts = {int(starts[sung_part][note]) for note in sung.line_starts} if sung else set[int]()

    def ticks(self, bars: range) -> range:
        return range(self.bar_lines[bars.start], self.bar_lines[bars.stop])

    def start_s(self, bar: int) -> float:
        """A pick-up starts at its first beat."""
        return float(self.grid.time_s[max(self.bar_lines[bar], self.first_tick) // TICKS])

    def _chords(self, last_change: int, are_shown: bool) -> dict[int, BeatChords]:
        """For each bar. That the last chord rings out is no change."""
        ticks = np.arange(self.first_tick, self.bar_lines[self.bars.stop], TICKS)
        if self.grid.bar_of(last_change) >= self.bars[-1]:
            ticks = ticks.clip(max=(last_change - 1) * TICKS)
        symbols = self.harmony.symbols_at(ticks) if are_shown else [NO_CHORD] * len(ticks)
        edges = [max(tick - self.first_tick, 0) // TICKS for tick in self.bar_lines]
        return {bar: tuple(symbols[edges[bar] : edges[bar + 1]]) for bar in self.bars}


def _without_lone_pick_up(changes: dict[int, str], events: list[Stroke], grid: Grid) -> dict[int, str]:
    """A first chord that is heard a beat before the first bar, with no note, waits for that bar."""
    first = min(changes, default=None)
    if first is None or first + 1 not in grid.bar_lines or any(event.start // TICKS <= first for event in events):
        return changes
    return {first + 1: changes[first]} | {beat: label for beat, label in changes.items() if beat > first}


def _extent(events: list[Stroke], changes: dict[int, str], grid: Grid) -> tuple[int, range]:
    """The first beat in which anything sounds, and the bars from there. A last sound's dying away gets no bar."""
    starts = [*(event.start // TICKS for event in events), *list(changes)[:-1]]
    if not starts:
        starts = [int(grid.bar_lines[np.searchsorted(grid.time_s[grid.bar_lines], 0)])]
    last_bar = grid.bar_of(max([*starts, *((event.end - 1) // TICKS for event in events)]))
    if changes:
        held_bar = grid.bar_of(max(changes) - 1)
        is_filled = max(changes) == grid.bar_lines[held_bar + 1]
        last_bar = max(last_bar, held_bar if is_filled else held_bar - 1)
    return min(starts), range(grid.bar_of(min(starts)), last_bar + 1)

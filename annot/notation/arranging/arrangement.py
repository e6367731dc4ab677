"""The whole piece on its grid, before it is cut into bars."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from annot.annotations import Notes, Segments, Transcription
from annot.annotations.bars import Grid
from annot.notation.arranging import form, staves, words
from annot.notation.arranging.harmony import Harmony, chord_changes
from annot.notation.arranging.passages import Melody, Passage
from annot.notation.arranging.phrases import phrases
from annot.notation.arranging.pitches import spelled
from annot.notation.arranging.rhythm import Onsets, quantise
from annot.notation.arranging.timing import grid_for
from annot.notation.arranging.voices import Event, is_polyphonic
from annot.notation.options import SheetOptions
from annot.notation.score import TICKS, Bar, Phrase
from annot.notation.symbols import NO_CHORD, ChordSymbol

Say = Callable[[str], None]


class Arrangement:
    def __init__(self, music: Transcription, options: SheetOptions, say: Say) -> None:
        self.grid, self.stated_tempo = grid_for(music, options, say)
        self._shows_chords = "chords" in options.parts
        parts, sung = _parts(music, options, say), None
        if music.lyrics and "lyrics" in options.parts:
            sung = words.sing(music.lyrics, parts.get("melody", Notes()), say)
            parts = {"melody": sung.melody} | {name: notes for name, notes in parts.items() if name != "melody"}
        has_chords = {name: is_polyphonic(notes) for name, notes in parts.items()}
        kinds = {name: "keyboard" if has_chords[name] else "bass" if name == "bass" else "melody" for name in parts}
        feel, sounding = quantise(
            {name: Onsets(notes.onset_s, kinds[name]) for name, notes in parts.items()}, self.grid
        )
        starts = {name: ticks if has_chords[name] else feel.written(ticks) for name, ticks in sounding.items()}
        self.marking = feel.marking
        played = [
            staff
            for name, notes in parts.items()
            for staff in staves.played_staves(name, notes, starts[name], self.grid, has_chords[name])
        ]
        events = [event for staff in played for voice in staff.voices for event in (*voice[:1], *voice[-1:])]
        changes = _without_lone_pick_up(chord_changes(music.chords or Segments(), self.grid), events, self.grid)
        first_beat, self.bars = _extent(events, changes, self.grid)
        if len(self.bars) == 1:
            first_beat = int(self.grid.bar_lines[self.bars.start])
        self.first_tick, self.stop_tick = first_beat * TICKS, int(self.grid.bar_lines[self.bars.stop]) * TICKS
        self.start_s, self._last_change = float(self.grid.time_s[first_beat]), max(changes, default=0)
        self.harmony = Harmony(music, self.grid, changes, self.bars, options.transpose)

        names = {
            name: spelled(
                notes.moved(0, options.transpose), starts[name], self.harmony, music.tuning_cents, has_chords[name]
            )
            for name, notes in parts.items()
        }
        voices = [
            [
                list(staves.spans(voice, names[staff.part], sung if staff.part == "melody" else None))
                for voice in staff.voices
            ]
            for staff in played
        ]
        is_shown = [staff.part in options.parts or (staff.part == "melody" and sung is not None) for staff in played]
        self.shown = [staff for staff, shows in zip(played, is_shown) if shows]
        self._voices = [own for own, shows in zip(voices, is_shown) if shows]
        self.keyboard = next((parts[staff.part] for staff in self.shown if has_chords[staff.part]), None)
        self._line_starts = {int(starts["melody"][note]) for note in sung.line_starts} if sung else set()
        self.melody = Melody(voices[0][0] if "melody" in parts else [], self._line_starts, self.grid)

    def _chords(self, first_tick: int, stop_tick: int) -> dict[int, ChordSymbol]:
        """By the tick where they change. That the last chord rings out is no change."""
        ticks = np.arange(first_tick, stop_tick, TICKS)
        symbols = self.harmony.symbols_at(ticks) if self._shows_chords else []
        changes = zip(ticks.tolist(), [NO_CHORD, *symbols], symbols)
        rings_out = self._last_change * TICKS if self.grid.bar_of(self._last_change) >= self.bars[-1] else None
        return {tick: now for tick, before, now in changes if now != before and tick != rings_out}

    def _chords_by_section(self, sections: list[form.Section], first_tick: int) -> dict[int, ChordSymbol]:
        """Each section names its first chord, though it is no change."""
        spans = (self.grid.bar_lines[[section.bars.start, section.bars.stop]] * TICKS for section in sections)
        found = (self._chords(max(int(start), first_tick), int(stop)) for start, stop in spans)
        return {tick: symbol for chords in found for tick, symbol in chords.items()}

    def phrases(self, sections: list[form.Section]) -> list[Phrase]:
        if not self._line_starts:
            return []
        names = {int(self.grid.bar_lines[section.bars.start]) * TICKS: section.name for section in sections}
        return phrases(self.melody.spans, self._line_starts, self._chords_by_section(sections, self.first_tick), names)

    def written_out(self, passage: Passage) -> list[Bar]:
        numbers = range(self.grid.bar_of(passage.first_tick // TICKS), passage.sections[-1].bars.stop)
        bar_lines = self.grid.bar_lines[numbers.start : numbers.stop + 1] * TICKS
        edges_s = self.grid.seconds(bar_lines.clip(passage.first_tick) / TICKS).tolist()
        keys = self.harmony.keys_at(bar_lines)
        bars = [Bar(edges_s[n], edges_s[n + 1], self.grid.metres[bar], keys[n]) for n, bar in enumerate(numbers)]
        bars[0].first_tick = passage.first_tick - int(bar_lines[0])
        for tick, symbol in self._chords_by_section(passage.sections, passage.first_tick).items():
            index = int(np.searchsorted(bar_lines, tick, side="right")) - 1
            bars[index].chords[tick - int(bar_lines[index])] = symbol
        for voices in self._voices:
            staves.add_staff(bars, int(bar_lines[0]), [passage.cut(voice, int(bar_lines[-1])) for voice in voices])
        return bars


def _parts(music: Transcription, options: SheetOptions, say: Say) -> dict[str, Notes]:
    """Those that have notes, from the top staff down, each in order."""
    parts = {name: notes for name, notes in music.all(Notes).items() if len(notes)}
    if "notes" in parts and any(name != "notes" for name in parts if name in options.parts):
        del parts["notes"]  # the sum of the others
        if "notes" in options.parts and not any(name.startswith("notes-") for name in parts):
            say("this is a lead sheet; --parts notes gives a score of all the notes")
    if "notes" in parts and "notes" in options.parts:
        parts = {"notes": parts["notes"]}
    names = sorted(parts, key=lambda name: (name != "melody", name == "bass"))
    wanted = [name for name in names if name in ("melody", "bass", *options.parts) or len(names) == 1]
    return {name: parts[name].select(np.argsort(parts[name].onset_s, kind="stable")) for name in wanted}


def _without_lone_pick_up(changes: dict[int, str], events: list[Event], grid: Grid) -> dict[int, str]:
    """A first chord that is heard a beat before the first bar, with no note, waits for that bar."""
    first = min(changes, default=None)
    if first is None or first + 1 not in grid.bar_lines or any(event.start // TICKS <= first for event in events):
        return changes
    return {first + 1: changes[first]} | {beat: label for beat, label in changes.items() if beat > first}


def _extent(events: list[Event], changes: dict[int, str], grid: Grid) -> tuple[int, range]:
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

"""The words of each time through a passage, stacked under the notes of the first time."""

from __future__ import annotations

import bisect
from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from typing import NamedTuple

import numpy as np

from annot.annotations.words import plain
from annot.notation.arranging.figures import Span
from annot.notation.arranging.paths import best_path
from annot.notation.arranging.words import add_syllable
from annot.notation.order import as_numbers
from annot.notation.score import TICKS, Syllable, Times

# Costs are in beats by which a syllable is moved.
_NEW_NOTE_COST, _FINE_NOTE_COST = 0.8, 0.3  # the second is added between eighths
_SHARED_NOTE_COST = 4.0
_PLACES_TRIED = 8  # on each side of a syllable


class Verse(NamedTuple):
    """What is sung at one time, moved to the ticks of the first: the notes that have syllables."""

    notes: list[Span]
    line_starts: Set[int]

    def lines(self) -> Iterator[list[Span]]:
        firsts = [n for n, note in enumerate(self.notes) if not n or note.start in self.line_starts]
        return (self.notes[first:stop] for first, stop in zip(firsts, [*firsts[1:], len(self.notes)]))


def stacked(melody: list[Span], verses: Mapping[int, Verse], ticks: range, dotted: Set[int]) -> list[Span]:
    """A line that is the same at several times is written once. `dotted` are the beats that divide in three."""
    tune, numbered, everyone = _Tune(melody, ticks, dotted), [tuple(verses)], tuple(verses)
    stretches = _stretches(verses)
    for stretch, following in zip(stretches, [*stretches[1:], {}]):
        tune.open_until(min((notes[0].start for notes in following.values()), default=ticks.stop))
        by_text: dict[str, Times] = defaultdict(tuple)
        for time, notes in sorted(stretch.items()):
            by_text[" ".join(plain(text) or text for text in _text(notes).split())] += (time,)
        rows = list(by_text.values())
        for row, times in enumerate(rows):
            syllables = tune.fitted(stretch[times[0]], is_own=times[0] == everyone[0])
            for count, (tick, syllable) in enumerate(syllables.items()):
                number = as_numbers(times) if not count and rows != numbered else ""
                numbered_one = syllable._replace(times=() if times == everyone else times, number=number)
                add_syllable(tune.words[tick], row, numbered_one)
        numbered = rows
    return tune.spans()


def _text(notes: list[Span]) -> str:
    return "".join(syllable.in_a_line for note in notes for _, syllable in note.syllables)


def _stretches(verses: Mapping[int, Verse]) -> list[dict[int, list[Span]]]:
    """The notes of each time, cut wherever all are between two lines."""
    lines = [(line, time) for time, verse in verses.items() for line in verse.lines()]
    stretches, end = list[dict[int, list[Span]]](), -TICKS
    for line, time in sorted(lines, key=lambda found: found[0][0].start):
        if line[0].start > end + TICKS // 2:
            stretches.append(defaultdict(list))
        stretches[-1][time] += line
        end = max(end, line[-1].start)
    return stretches


class _Tune:
    """The written notes, which gain optional ones where a later time has more syllables."""

    def __init__(self, melody: list[Span], ticks: range, dotted: Set[int]) -> None:
        self._notes, self._ticks, self._dotted = list(melody), ticks, dotted
        self._open = range(ticks.start, ticks.start)
        self.words: dict[int, dict[int, Syllable]] = defaultdict(dict)  # by tick, and by row

    def open_until(self, stop: int) -> None:
        """The next syllables go after all that there are, and before that tick."""
        self._open = range(max(self.words, default=self._ticks.start - 1) + 1, stop)

    def spans(self) -> list[Span]:
        """A note that is tied from the passage before keeps the words that it has."""
        return [
            note._replace(syllables=tuple(self.words[note.start].items())) if note.start in self._ticks else note
            for note in self._notes
        ]

    def fitted(self, sung: list[Span], is_own: bool) -> dict[int, Syllable]:
        """Each syllable by the tick of its note."""
        syllables: dict[int, Syllable] = {}
        for note, tick in zip(sung, [note.start for note in sung] if is_own else self._places(sung)):
            self._add_note(tick, note)
            syllable = note.syllables[0][1]
            add_syllable(syllables, tick, syllable if is_own else syllable._replace(is_held=False))
        if not is_own and not syllables[tick].ends_word:  # its dashes would run on to some other word
            syllables[tick] = syllables[tick]._replace(text=syllables[tick].text + "-", ends_word=True)
        return syllables

    def _places(self, sung: list[Span]) -> list[int]:
        """Viterbi over the notes and the free slots near each syllable."""
        starts = {note.start for note in self._notes}
        slots = self._slots(sung)
        places = np.array(sorted(tick for tick in starts | slots if tick in self._open) or [self._open.start - 1])
        is_new = ~np.isin(places, list(starts))
        costs = is_new * (_NEW_NOTE_COST + _FINE_NOTE_COST * (places % (TICKS // 2) > 0))
        wanted = np.array([note.start for note in sung])[:, None]
        near = (np.searchsorted(places, wanted) + np.arange(-_PLACES_TRIED, _PLACES_TRIED)).clip(0, len(places) - 1)
        scores = -costs[near] - np.abs(places[near] - wanted) / TICKS
        steps = (
            score[:, None] - np.select([now[:, None] < before, now[:, None] == before], [np.inf, _SHARED_NOTE_COST])
            for before, now, score in zip(near, near[1:], scores[1:])
        )
        return places[near[np.arange(len(near)), best_path(scores[0], steps)[1]]].tolist()

    def _slots(self, sung: list[Span]) -> set[int]:
        """Where a new note can be written: on sixteenths, or on thirds in a beat that has them."""
        written = [edge for note in self._notes for edge in (note.start, note.end) if edge % TICKS]
        divided = {edge // TICKS for edge in written}
        edges = written + [note.start for note in sung if note.start // TICKS not in divided]
        in_thirds = {edge // TICKS for edge in edges if edge % 3}
        beats = {note.start // TICKS + near for note in sung for near in (-1, 0, 1)}
        parts = {beat: 6 if beat in self._dotted else 3 if beat in in_thirds else 4 for beat in beats}
        return {beat * TICKS + slot * TICKS // parts[beat] for beat in beats for slot in range(parts[beat])}

    def _add_note(self, tick: int, sung: Span) -> None:
        """Unless one starts there. It takes the rest of a note that sounds, or else the place of a rest."""
        after = bisect.bisect_right(self._notes, tick, key=lambda note: note.start)
        before = self._notes[after - 1] if after else None
        if before and before.start == tick:
            return
        if before and before.end > tick:
            self._notes[after - 1] = before._replace(end=tick)
            self._notes.insert(
                after, Span(tick, before.end, before.pitches, is_spoken=before.is_spoken, is_optional=True)
            )
            return
        room = self._notes[after].start if after < len(self._notes) else self._ticks.stop
        end = min(max(sung.end // TICKS, tick // TICKS + 1) * TICKS, room)
        self._notes.insert(after, Span(tick, end, sung.pitches, is_spoken=sung.is_spoken, is_optional=True))

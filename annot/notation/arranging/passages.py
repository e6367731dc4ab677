"""Stretches of the music that are written out in one piece: all of it, or for a short sheet a few sections each."""

from __future__ import annotations

import bisect
import difflib
from dataclasses import dataclass

from annot.annotations.bars import Grid
from annot.notation.arranging.figures import Span
from annot.notation.arranging.form import Section
from annot.notation.arranging.words import add_syllable
from annot.notation.score import TICKS, Syllable

_BREATH = TICKS // 2
_SAME_WORDS = 0.7  # the likeness of two sections' words at which they are written once
_MOST_VERSES = 6


@dataclass
class Passage:
    """It is drawn from `first_tick`, which may be in the bar before its sections, and holds the notes of `own`."""

    sections: list[Section]
    first_tick: int
    own: range

    def cut(self, voice: list[Span], stop_tick: int) -> list[Span]:
        starts = [span.start for span in voice]
        first, stop = (bisect.bisect_left(starts, edge) for edge in (self.own.start, self.own.stop))
        return [span._replace(end=min(span.end, stop_tick)) for span in voice[first:stop]]


class Melody:
    """Where the sections' tunes begin. `line_starts` are the ticks at which a line of the words does."""

    def __init__(self, spans: list[Span], line_starts: set[int], grid: Grid) -> None:
        self.spans, self._line_starts, self._bar_lines = spans, line_starts, (grid.bar_lines * TICKS).tolist()
        self._starts = [span.start for span in spans]

    def entry(self, bar: int) -> int:
        """The tick of the first note that leads into a bar: after a breath in the bar before, or else the bar line."""
        bar_line, bar_before = self._bar_lines[bar], self._bar_lines[bar - 1]
        stop = bisect.bisect_left(self._starts, bar_line)
        goes_on = stop < len(self.spans) and stop and self.spans[stop].start - self.spans[stop - 1].end < 2 * TICKS
        if not goes_on or self.spans[stop].start in self._line_starts:
            return bar_line
        for note in range(stop - 1, bisect.bisect_right(self._starts, bar_before) - 1, -1):
            after_a_breath = not note or self._starts[note] - self.spans[note - 1].end >= _BREATH
            if self._starts[note] in self._line_starts if self._line_starts else after_a_breath:
                return self._starts[note]
        return bar_line

    def notes_of(self, section: Section) -> range:
        first, stop = (self.entry(bar) for bar in (section.bars.start, section.bars.stop))
        return range(bisect.bisect_left(self._starts, first), bisect.bisect_left(self._starts, stop))

    def stack_verses(self, written: Section, repeats: list[Section]) -> None:
        """Puts the words of the sections that one stands for under its notes, each different text once."""
        notes, sources = self.notes_of(written), list[Section]()
        for section in repeats:
            if self._words(section) and not any(self._have_the_same_words(section, other) for other in sources):
                sources.append(written if self._have_the_same_words(section, written) else section)
        verses = [self._fitted(source, written) for source in sources[:_MOST_VERSES] if notes]
        for note in notes:
            own = tuple((number, verse[note]) for number, verse in enumerate(verses) if note in verse)
            self.spans[note] = self.spans[note]._replace(syllables=own)

    def _words(self, section: Section) -> list[tuple[int, Syllable]]:
        """Each syllable with its tick."""
        spans = (self.spans[note] for note in self.notes_of(section))
        return [(span.start, span.syllables[0][1]) for span in spans if span.syllables]

    def _have_the_same_words(self, *sections: Section) -> bool:
        a, b = ([syllable.text.lower().strip(",.!?") for _, syllable in self._words(section)] for section in sections)
        return difflib.SequenceMatcher(None, a, b).ratio() > _SAME_WORDS

    def _fitted(self, source: Section, written: Section) -> dict[int, Syllable]:
        """Each syllable on the nearest note, or on the next if that is taken and no further than a beat."""
        notes, syllables = self.notes_of(written), dict[int, Syllable]()
        shift, note = self._bar_lines[written.bars.start] - self._bar_lines[source.bars.start], notes.start
        for tick, syllable in self._words(source):
            misses = [abs(start - tick - shift) for start in self._starts[note : notes.stop]]
            note += misses.index(min(misses))
            if note in syllables and note + 1 < notes.stop and self._starts[note + 1] - tick - shift <= TICKS:
                note += 1
            add_syllable(syllables, note, syllable._replace(is_held=syllable.is_held and not shift))
        return syllables


def short_passages(written: list[Section], melody: Melody, first_tick: int) -> list[Passage]:
    """Sections that follow each other in the recording stay together. Any other begins with its pick-up."""
    passages: list[Passage] = []
    for section in written:
        stop = melody.entry(section.bars.stop)
        if passages and passages[-1].sections[-1].bars.stop == section.bars.start:
            passages[-1].sections.append(section)
            passages[-1].own = range(passages[-1].own.start, stop)
        else:
            start = max(melody.entry(section.bars.start), first_tick)
            passages.append(Passage([section], start - start % TICKS, range(start, stop)))
    return passages

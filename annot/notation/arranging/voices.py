"""From the performed notes of one staff to its voices: chords and grace notes, and rests only where they help."""

from __future__ import annotations

import bisect
import itertools
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Notes
from annot.annotations.bars import Grid
from annot.notation.arranging.rhythm import TOGETHER_S
from annot.notation.score import TICKS

_POLYPHONIC_SHARE = 0.1  # of the notes, that sound on with another
_SHORTEST_REST = 0.45  # beats
_SHORTEST_REST_S = 0.22
_DETACHED_S = 0.45  # a gap as long as this, within a beat of the next note, is only articulation
_EARLY_RELEASE = 0.1  # beats
_OFF_BEAT_COST = 0.2  # beats of error that are worth a note that ends on a beat
_LONGEST_OFF_BEAT = 3 * TICKS // 2  # a longer note would need a tie to end between beats
_STACCATO_S, _STACCATO_SHARE = 0.13, 0.33  # the longest that such a note is held; and against its written length
_SHORTEST_HELD_S = 0.4
_SAME_RELEASE_S = 0.09


class Stroke(NamedTuple):
    """A note or chord between two written ticks of the grid. Its notes and graces are indices of the part's."""

    start: int
    end: int
    notes: tuple[int, ...]
    graces: tuple[int, ...] = ()
    is_staccato: bool = False


def is_polyphonic(notes: Notes) -> bool:
    """For notes in order."""
    overlaps_s = np.minimum(np.maximum.accumulate(notes.offset_s)[:-1], notes.offset_s[1:]) - notes.onset_s[1:]
    lengths_s = (notes.offset_s - notes.onset_s)[1:]
    return bool((overlaps_s > 0.6 * lengths_s).sum() > _POLYPHONIC_SHARE * len(notes))


class Voicing:
    """`starts` is each note's written tick."""

    def __init__(self, notes: Notes, starts: Array, grid: Grid, has_chords: bool) -> None:
        self._onset_s, self._offset_s, self._pitch = (
            notes.onset_s.tolist(),
            notes.offset_s.tolist(),
            notes.pitch.tolist(),
        )
        self._struck, self._released = grid.position(notes.onset_s).tolist(), grid.position(notes.offset_s).tolist()
        self._starts, self._grid, self._has_chords = starts.tolist(), grid, has_chords
        by_key = np.lexsort((notes.onset_s, notes.pitch))
        is_struck_again = (np.diff(notes.pitch[by_key]) == 0) & (
            notes.onset_s[by_key[1:]] - notes.offset_s[by_key[:-1]] < TOGETHER_S
        )
        self._is_let_go = np.isin(np.arange(len(notes)), by_key[:-1][is_struck_again], invert=True).tolist()

    def voices(self, which: Array, may_part: bool = True) -> list[list[Stroke]]:
        """The upper and the lower voice of some of the notes. The lower is empty unless one holds while one moves."""
        chords = [
            self._chord(start, list(notes))
            for start, notes in itertools.groupby(which.tolist(), self._starts.__getitem__)
        ]
        voices = self._parted(chords) if self._has_chords and may_part else (chords, [])
        return [self._with_ends(voice) for voice in voices]

    def _chord(self, start: int, notes: list[int]) -> Stroke:
        """A note that leads into a later one is a grace note. Others that come early are a rolled chord."""

        def leads_into(note: int, later: int) -> bool:
            if not self._has_chords:
                return self._offset_s[note] < (self._onset_s[later] + self._offset_s[later]) / 2
            is_step = abs(self._pitch[later] - self._pitch[note]) < 2.5
            return is_step and self._onset_s[later] - self._onset_s[note] >= TOGETHER_S

        graces = [note for i, note in enumerate(notes) if any(leads_into(note, later) for later in notes[i + 1 :])]
        heads = sorted((note for note in notes if note not in graces), key=self._pitch.__getitem__)
        return Stroke(start, start, tuple(heads), tuple(graces))

    def _parted(self, chords: list[Stroke]) -> tuple[list[Stroke], list[Stroke]]:
        """The chords under a held top note go to the lower voice, and so does a held bottom note."""
        upper: list[Stroke] = []
        lower: list[Stroke] = []
        starts, number = [chord.start for chord in chords], 0
        while number < len(chords):
            chord = chords[number]
            number += 1
            for sign, held_in, moving_in in ((1, upper, lower), (-1, lower, upper)):
                held, end = self._held(
                    chord, sign, chords[number : bisect.bisect_left(starts, chord.start + 6 * TICKS)]
                )
                if held:
                    rest = tuple(note for note in chord.notes if note not in held)
                    stop = bisect.bisect_left(starts, end)
                    held_in.append(chord._replace(notes=held, end=end))
                    moving_in += [Stroke(chord.start, chord.start, rest)] * bool(rest) + chords[number:stop]
                    number = stop
                    break
            else:
                upper.append(chord)
        return upper, lower

    def _held(self, chord: Stroke, sign: int, following: list[Stroke]) -> tuple[tuple[int, ...], int]:
        """The chord's top notes, or with a sign of -1 its bottom ones, that are held while others move; and until when.

        If most of the others end with them, it is the pedal that holds.
        """
        outer = chord.notes[::-sign]
        release_s, released = self._offset_s[outer[0]], self._released[outer[0]]
        if release_s - self._onset_s[outer[0]] < _SHORTEST_HELD_S or chord.start % (TICKS // 2):
            return (), 0
        held = tuple(
            itertools.takewhile(lambda note: abs(self._offset_s[note] - release_s) < 2 * _SAME_RELEASE_S, outer)
        )
        edge, end = self._pitch[held[-1]], TICKS * round(released + _EARLY_RELEASE)
        moving = []
        for other in following:
            if other.start >= end:
                break
            inner = self._pitch[other.notes[-1 if sign > 0 else 0]]
            if sign * (edge - inner) < (3 if other.start >= end - TICKS else 1):  # the voice moves on
                end = other.start
                break
            moving.append(other)
        others = [*outer[len(held) :], *(note for other in moving for note in other.notes)]
        let_go = [self._is_let_go[note] and self._offset_s[note] < release_s - _SAME_RELEASE_S for note in others]
        by_fingers = 2 * sum(let_go) >= len(let_go)
        lasts = moving and release_s - self._onset_s[moving[0].notes[0]] > _SHORTEST_HELD_S / 2
        is_plain = end % (TICKS // 4) == 0 and end - chord.start >= TICKS // 2
        return (held[::-sign], end) if by_fingers and lasts and is_plain else ((), 0)

    def _with_ends(self, chords: list[Stroke]) -> list[Stroke]:
        """A held note has its end already."""
        triplet_beats = {chord.start // TICKS for chord in chords if chord.start % 3}
        events = []
        for chord, following in itertools.zip_longest(chords, chords[1:]):
            last = max(chord.notes, key=self._offset_s.__getitem__)
            end = chord.end if chord.end > chord.start else self._end(chord.start, self._released[last], triplet_beats)
            if following:
                gap, gap_s = (
                    self._struck[following.notes[0]] - self._released[last],
                    self._onset_s[following.notes[0]] - self._offset_s[last],
                )
                shortest_rest = TICKS // (3 if self._grid.is_dotted[end // TICKS] else 2)
                is_tiny = gap < _SHORTEST_REST or gap_s < _SHORTEST_REST_S or following.start - end < shortest_rest
                is_detached = following.start - chord.start <= TICKS and gap_s < _DETACHED_S
                end = following.start if is_tiny or is_detached else end
            events.append(chord._replace(end=end, is_staccato=self._is_staccato(last, end - chord.start)))
        return events

    def _is_staccato(self, note: int, ticks: int) -> bool:
        is_brief = self._has_chords and self._offset_s[note] - self._onset_s[note] < _STACCATO_S
        return (
            is_brief
            and ticks <= TICKS
            and (self._released[note] - self._struck[note]) * TICKS < _STACCATO_SHARE * ticks
        )

    def _end(self, start: int, released: float, triplet_beats: set[int]) -> int:
        """The beat or the eighth that is nearest to the position at which a note is let go."""
        released += _EARLY_RELEASE
        beat = max(int(released), start // TICKS)
        parts = 3 if self._grid.is_dotted[beat] else 1 if beat in triplet_beats else 2
        costs = {}
        for end in range(beat * TICKS, (beat + 1) * TICKS + 1, TICKS // parts):
            if end > start and end % TICKS == 0:
                costs[end] = abs(end / TICKS - released)
            elif start < end <= start + _LONGEST_OFF_BEAT:
                costs[end] = abs(end / TICKS - released) + _OFF_BEAT_COST
        return min(costs, key=costs.__getitem__)

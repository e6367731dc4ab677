"""From performed notes to one voice on the grid, with rests only where a reader wants them."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Notes
from annot.notation.feels import TICKS, TRIPLETS, Feel
from annot.notation.grid import Grid

_TOGETHER_S = 0.03
_SHORTEST_REST = 0.45  # beats
_SHORTEST_REST_S = 0.22
_DETACHED_S = 0.45  # a gap as long as this, within a beat of the next note, is only articulation
_EARLY_RELEASE = 0.1  # beats
_OFF_BEAT_COST = 0.2  # beats of error that are worth a note that ends on a beat
_LONGEST_OFF_BEAT = 18  # ticks; a longer note would need a tie to end between beats


class Event(NamedTuple):
    """A note between two written ticks of the grid."""

    start: int
    end: int
    pitch: float


class Line(NamedTuple):
    events: list[Event]
    triplet_beats: set[int]


def one_voice(notes: Notes, lowest: bool) -> Notes:
    """Of notes struck together the highest or the lowest, in order."""
    pick = min if lowest else max
    kept: list[int] = []
    onset_s, offset_s, pitch = notes.onset_s.tolist(), notes.offset_s.tolist(), notes.pitch.tolist()
    for note in np.argsort(notes.onset_s, kind="stable").tolist():
        if kept and onset_s[note] - onset_s[kept[-1]] < _TOGETHER_S and offset_s[kept[-1]] > onset_s[note]:
            kept[-1] = pick(kept[-1], note, key=pitch.__getitem__)
        else:
            kept.append(note)
    return notes.select(np.array(kept, int))


def written_line(notes: Notes, sounding: Array, feel: Feel, grid: Grid) -> Line:
    """`sounding` is each note's tick, from `rhythm.quantise`."""
    is_written = np.diff(sounding, append=np.inf) > 0
    notes, sounding = notes.select(is_written), sounding[is_written]
    starts, triplet_beats = _written_ticks(sounding.tolist(), feel)
    released = grid.position(notes.offset_s) + _EARLY_RELEASE
    next_onset_s = np.append(notes.onset_s[1:], np.inf)
    gaps_s = next_onset_s - notes.offset_s
    gaps = grid.position(next_onset_s) - grid.position(notes.offset_s)
    shortest_rest = 4 if feel.is_compound else 6  # an eighth

    events = []
    for note, (start, following) in enumerate(zip(starts, [*starts[1:], np.inf])):
        end = _end(start, released[note], feel, triplet_beats)
        is_tiny = gaps[note] < _SHORTEST_REST or gaps_s[note] < _SHORTEST_REST_S or following - end < shortest_rest
        is_detached = following - start <= TICKS and gaps_s[note] < _DETACHED_S
        events.append(Event(start, int(following) if is_tiny or is_detached else end, float(notes.pitch[note])))
    return Line(events, triplet_beats)


def _written_ticks(sounding: list[int], feel: Feel) -> tuple[list[int], set[int]]:
    """With swing straightened, and the beats that are written as triplets."""
    by_beat = defaultdict(list)
    for tick in sounding:
        by_beat[tick // TICKS].append(tick % TICKS)
    written, triplet_beats = [], set()
    for beat, ticks in by_beat.items():
        division = feel.division_for(set(ticks))
        assert division, "the prior allows no other steps"
        written += [beat * TICKS + division[tick] for tick in ticks]
        if division is TRIPLETS:
            triplet_beats.add(beat)
    return written, triplet_beats


def _end(start: int, released: float, feel: Feel, triplet_beats: set[int]) -> int:
    """The beat or the eighth that is nearest to the position at which a note is let go."""
    beat = max(int(released), start // TICKS)
    eighths = () if beat in triplet_beats else (4, 8) if feel.is_compound else (6,)
    costs = {}
    for tick in (0, *eighths, TICKS):
        end = beat * TICKS + tick
        if end > start and end % TICKS == 0:
            costs[end] = abs(end / TICKS - released)
        elif start < end <= start + _LONGEST_OFF_BEAT:
            costs[end] = abs(end / TICKS - released) + _OFF_BEAT_COST
    return min(costs, key=costs.__getitem__)

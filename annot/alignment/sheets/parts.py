"""From the route through a sheet to its chords, bars, sections and keys in time."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from annot.alignment.route import GAP, Route
from annot.alignment.sheets.states import UNBARRED, States, is_dotted
from annot.annotations import Array, Beats, Segments
from annot.annotations.chords import parse_chord
from annot.annotations.keys import key_index, key_label, relative_pair
from annot.annotations.pitch import PITCH_CLASS, spell
from annot.annotations.sections import SONG_NAMES
from annot.chordsheets import ChordSheet
from annot.engines.given import Given, merged
from annot.engines.neural.cells import DOWNBEAT, Cells

_UNEVEN_COST = 2.0  # for each beat by which a chord leaves its even share of a bar
_SHORTEST_INTERLUDE_S = 6.0  # a shorter passage that the sheet leaves out belongs to the section before
_SAME_BEAT_S = 0.1
_ALL_BEATS = 0.9  # a share
_LEAST_IN_KEY = 0.8  # of the chords' tones
_MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)


class Timed(NamedTuple):
    """A sheet's route, over cells that end with the recording."""

    sheet: ChordSheet
    states: States
    route: Route
    cells: Cells
    end_s: float

    @property
    def edges_s(self) -> Array:
        return np.append(self.cells.start_s, self.end_s)

    def spans(self, starts: Array) -> Array:
        """(first step, stop) of each stretch from a jump, or from entering one of some states, to the next."""
        state = self.route.state
        firsts = np.flatnonzero(
            self.route.is_entry | ((np.diff(state, prepend=GAP) != 0) & (state != GAP) & starts[state])
        )
        stops = np.union1d(firsts, [run.stop for run in self.route.runs()])
        return np.column_stack([firsts, stops[np.searchsorted(stops, firsts, side="right")]])

    def with_changes(self, spans: Array, moved: Array) -> Timed:
        """Chords that are one state each may have moved, and written ones within their bar."""
        state, is_entry = self.route.state.copy(), np.zeros_like(self.route.is_entry)
        for (first, _), (new_first, new_stop) in zip(spans.tolist(), moved.tolist()):
            is_entry[new_first] = self.route.is_entry[first]
            if self.states.place[self.route.state[first]] == UNBARRED:
                state[new_first:new_stop] = self.route.state[first]
        return self._replace(route=Route(state, is_entry, self.route.odds))


def sounding_labels(sheet: ChordSheet, steps: int) -> list[str]:
    """The chords moved by some semitones, and spelled for the key with the fewest signs."""
    labels = [re.sub(f"^({PITCH_CLASS})(?=/|$)", r"\1:maj", chord.label) for chord in sheet.chords]
    if not steps % 12:
        return labels
    roots = {label: (chord.root + steps) % 12 for label in labels if (chord := parse_chord(label))}
    on_circle = np.mean([np.exp(2j * np.pi * 7 * roots[label] / 12) for label in labels if label in roots])
    centre = (np.angle(on_circle) * 6 / np.pi + 4.5) % 12 - 4.5  # on the line of fifths
    return [
        re.sub(f"^{PITCH_CLASS}", spell(roots[label], centre), label) if label in roots else label for label in labels
    ]


def on_their_beats(sheet: ChordSheet, spans: Array, chords: Array, held: Sequence[Array]) -> Array:
    """`| C G |` does not say on which beat G comes. `held` has each chord's odds in every cell."""
    spans = spans.copy()
    for _, group in itertools.groupby(range(len(chords)), lambda at: (sheet.chords[chords[at]].bar, chords[at] - at)):
        bar = list(group)
        written = [sheet.chords[chord] for chord in chords[bar]]
        if written[0].bar is None or is_dotted(written):
            continue
        for before, at in itertools.pairwise(bar):
            first, (even, stop) = spans[before, 0], spans[at]
            options = np.union1d(np.arange(first + 2, stop - 1, 2), even)
            gains = np.cumsum(held[before][first:stop] - held[at][first:stop])[options - first - 1]
            spans[before, 1] = spans[at, 0] = options[np.argmax(gains - _UNEVEN_COST * np.abs(options - even) / 2)]
    return spans


def _bar_lengths(count: int, written: int, usual: int) -> list[int]:
    """A bar that lasts much longer than it is written is several."""
    if count <= max(written, usual) + 1:
        return [count]
    return [usual] * (count // usual) + [count % usual] * bool(count % usual)


def beats(timed: Timed, usual: int, tracked: list[Beats]) -> Given:
    """Those of the written bars, where a pulse is `tracked`."""
    place, state, bars = timed.states.place, timed.route.state, []
    bar_stops = np.append(np.flatnonzero(place <= 0), len(place))
    for first, stop in timed.spans(place <= 0).tolist():
        if place[state[first]] != 0:
            continue
        written = (bar_stops[np.searchsorted(bar_stops, state[first], side="right")] - state[first]) // 2
        metre = timed.sheet.chords[timed.states.chord[state[first]]].metre
        is_closed = stop < len(state) and state[stop] != GAP and place[state[stop]] == 0
        count = max((stop - first) // 2, 1) if is_closed else min((stop - first + 1) // 2, written)
        for length in _bar_lengths(count, written, metre.beats if metre else usual):
            signature = metre and metre._replace(beats=length if is_closed else written).signature
            time_s = timed.cells.start_s[first : first + 2 * length : 2]
            bars.append(Beats(time_s, np.arange(length) + 1, None, signature))
            first += 2 * length
    whole, pulse = Beats.joined(bars), Beats.joined(tracked)
    if not bars or not tracked:
        return Given.of(Beats())
    has_pulse = Given(pulse, merged((own.time_s[0] - _SAME_BEAT_S, own.last_s + _SAME_BEAT_S) for own in tracked))
    kept = Given.of(whole.select(has_pulse.covers(whole.time_s)))
    if np.isin(pulse.time_s, whole.time_s).mean() < _ALL_BEATS:
        return kept
    others = pulse.select(
        ~Given(whole, Given.of(whole).spans_s + np.array([-1, 1]) * _SAME_BEAT_S).covers(pulse.time_s)
    )
    return Given(kept.over(others), np.array([[0, np.inf]]))  # the few outside the sheet stay as they were tracked


def _section_name(heading: str) -> str:
    """annot's own names lose their numbers and capitals, and any other stays as it is written."""
    plain = re.sub(r"[\W\d_]", "", heading).lower()
    return plain if plain in SONG_NAMES else re.sub(r"^([A-Z])\d+$", r"\1", heading)


def sections(timed: Timed, heard_s: Array) -> Segments:
    """A section without bar lines starts on the bar line that is nearest to its first chord.

    `heard_s` are the boundaries that were found without the sheet.
    """
    states, state, edges_s = timed.states, timed.route.state, timed.edges_s
    heading = np.maximum.accumulate(states.heading)
    downbeats = np.flatnonzero(timed.cells.kind == DOWNBEAT)
    rows: list[list] = []
    for first, stop in timed.spans(states.heading >= 0).tolist():
        line, start = heading[state[first]], first
        if len(downbeats) and states.place[state[first]] == UNBARRED:
            nearest = downbeats[np.abs(downbeats - first - 0.5).argmin()]
            start = nearest if abs(nearest - first) <= 4 and nearest < stop else first
        if rows and edges_s[start] - rows[-1][1] < _SHORTEST_INTERLUDE_S:
            rows[-1][1] = edges_s[start]
        if rows and rows[-1][1:] == [edges_s[start], line] and states.heading[state[first]] < 0:
            rows[-1][1] = edges_s[stop]
        else:
            rows.append([edges_s[start], edges_s[stop], line])
    if rows and rows[0][0] < _SHORTEST_INTERLUDE_S and (np.abs(heard_s[1:] - rows[0][0]) > _SAME_BEAT_S).all():
        rows[0][0] = 0.0
    if rows and timed.end_s - rows[-1][1] < _SHORTEST_INTERLUDE_S:
        rows[-1][1] = timed.end_s
    lines = timed.sheet.lines
    return Segments.from_rows(
        (a, b, _section_name(lines[line].heading or "")) for a, b, line in rows if line >= 0 and b > a
    )


def keys(timed: Timed, steps: int) -> Segments:
    """A stated key is that of the written chords, or with a capo often the sounding one. It must suit the chords."""
    sheet = timed.sheet
    stated = np.maximum.accumulate([number if line.key else -1 for number, line in enumerate(sheet.lines)])
    labels = {}
    for number in set(stated.tolist()) - {-1}:
        index = key_index(sheet.lines[number].key or "")
        chords = [
            chord
            for written in sheet.chords
            if stated[written.line] == number and (chord := parse_chord(written.label))
        ]
        tones = np.array([chord.root + steps + tone for chord in chords for tone in chord.tones])
        if index is not None and len(tones):
            options = [index // 12 * 12 + (index + shift) % 12 for shift in (steps, 0)]
            shares = [np.isin((tones - relative_pair(key)) % 12, _MAJOR_SCALE).mean() for key in options]
            if max(shares) >= _LEAST_IN_KEY:
                labels[number] = key_label(options[int(np.argmax(shares))])
    key_of = stated[timed.states.line]
    rows: list[list] = []
    for first, stop in timed.spans(np.diff(key_of, prepend=-2) != 0).tolist():
        label = labels.get(key_of[timed.route.state[first]])
        if label and rows and rows[-1][2] == label:
            rows[-1][1] = timed.edges_s[stop]
        elif label:
            rows.append([timed.edges_s[first], timed.edges_s[stop], label])
    return Segments.from_rows(rows)

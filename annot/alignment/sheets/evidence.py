"""How well each cell of a recording suits each state of a sheet."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from annot.alignment.route import Chain, columns
from annot.alignment.sheets.settings import SheetSettings
from annot.alignment.sheets.states import UNBARRED, States
from annot.annotations import Array, Lyrics
from annot.annotations.chords import QUALITIES, TRIADS, Chord, parse_chord
from annot.annotations.scripts import split_words
from annot.annotations.words import plain
from annot.chordsheets import ChordSheet
from annot.engines.neural.activations import Activations
from annot.engines.neural.cells import DOWNBEAT, FREE, OFF_BEAT, Cells
from annot.engines.neural.chords import triad_probabilities
from annot.engines.neural.inputs import SEVENTHS

_TRIADS = [{(root + tone) % 12 for tone in QUALITIES[quality]} for quality in TRIADS for root in range(12)]
_LEAST_COLOUR = -2.5  # log odds against the best seventh or bass
_BREATH = 0.3  # how much a rest in the singing speaks against a line with words
_FREE_PACE = 0.1  # of the cost of staying in a half beat, in a cell that is none
# The columns of the evidence. Those of the chords follow, and then those of the words.
NOTHING, CHANGE, BAR_LINE, BEAT, BETWEEN_BEATS, HEADING, SUNG, PLAYED, FIRST_CHORD = range(9)


class Hearing(NamedTuple):
    """What a sheet is matched with. The arrays have a row for each slow frame."""

    triads: Array  # probabilities, with `N` last
    sevenths: Array  # log odds against the likeliest, by kind and root
    basses: Array  # the same, by pitch class
    singing: Array
    boundaries_s: Array  # of the sections that were heard
    lyrics: Lyrics

    @classmethod
    def of(cls, heard: Activations, boundaries_s: Array, lyrics: Lyrics) -> Hearing:
        harmony = heard.harmony
        sevenths, basses = (
            (x - x.max(axis=1, keepdims=True)).clip(_LEAST_COLOUR) for x in (harmony.seventh, harmony.bass)
        )
        return cls(
            triad_probabilities(harmony, len(TRIADS)), sevenths, basses, heard.form.singing, boundaries_s, lyrics
        )

    def agreement(self, label: str, semitones: int, settings: SheetSettings) -> Array:
        """From 0 to 1: the probability of a written chord against that of the likeliest."""
        if label == "N":
            return np.maximum(self.triads[:, -1] / self.triads.max(axis=1), settings.other_share)
        if not (chord := parse_chord(label)):
            return np.full(len(self.triads), 0.5)
        shares = _shares(chord._replace(root=(chord.root + semitones) % 12), settings)
        return (self.triads[:, :-1] @ shares / self.triads[:, :-1].max(axis=1)).clip(max=1)

    def odds(self, label: str, semitones: int, settings: SheetSettings) -> Array:
        odds = settings.sheet_bonus + settings.triad_weight * np.log(self.agreement(label, semitones, settings))
        if not (chord := parse_chord(label)):
            return odds.clip(max=settings.most_rest_bonus)
        root = (chord.root + semitones) % 12
        tones = chord.tones - {9} if chord.triad != "dim" else chord.tones
        seventh = next((kind for kind, tone in enumerate(SEVENTHS) if tone in tones), 0)
        odds += settings.colour_weight * (self.sevenths[:, seventh, root] + self.basses[:, (root + chord.bass) % 12])
        no_chord = self.triads[:, -1]
        return (1 - no_chord) * odds - no_chord * settings.no_chord_cost


def _shares(chord: Chord, settings: SheetSettings) -> Array:
    tones = {(chord.root + tone) % 12 for tone in chord.all_tones}
    common = np.array([len(tones & triad) for triad in _TRIADS])
    shares = np.select(
        [common == 3, common == 2], [settings.related_share, settings.neighbour_share], settings.other_share
    )
    shares[chord.root :: 12] = settings.related_share
    for quality in [chord.triad] if chord.triad else ["maj", "min"]:
        shares[12 * TRIADS.index(quality) + chord.root] = 1
    return shares.astype(np.float32)


def _word_times(sheet: ChordSheet, lyrics: Lyrics) -> list[tuple[float, ...]]:
    """For each chord, whenever the word under it is sung together with its neighbour in the line."""
    pairs_s: dict[tuple[str, ...], list[Array]] = defaultdict(list)
    for index, pair in enumerate(itertools.pairwise(map(plain, lyrics.labels))):
        pairs_s[pair].append(lyrics.start_s[index : index + 2])
    found = []
    for chord in sheet.chords:
        text = sheet.lines[chord.line].words
        words = split_words(text)
        ends = len(text) - len(text.lstrip()) + np.cumsum([len(word) for word in words]) - 1
        index = int(np.searchsorted(ends, chord.column, side="right"))  # a chord over a space is the next word's
        first = min(index, len(words) - 2)
        sung_s = pairs_s[tuple(map(plain, words[first : first + 2]))] if index < len(words) else []
        found.append(tuple(float(pair_s[index - first]) for pair_s in sung_s))
    return found


def _near(time_s: Array, marks_s: Sequence[float] | Array, spread_s: float) -> Array:
    """From 0 to 1."""
    around_s = np.array([-np.inf, *marks_s, np.inf])
    after = np.searchsorted(around_s, time_s)
    return np.exp(-0.5 * (np.minimum(around_s[after] - time_s, time_s - around_s[after - 1]) / spread_s) ** 2)


class Matching:
    """A sheet's chain over some cells, in any key."""

    def __init__(
        self, sheet: ChordSheet, states: States, cells: Cells, hearing: Hearing, settings: SheetSettings
    ) -> None:
        self.states, self.cells, self._hearing, self._settings = states, cells, hearing, settings
        self._labels, labels = np.unique([chord.label for chord in sheet.chords], return_inverse=True)
        words_s = _word_times(sheet, hearing.lyrics)
        self._words_s = list(dict.fromkeys(words_s))
        numbers = {times_s: number for number, times_s in enumerate(self._words_s)}
        self.chord_column = FIRST_CHORD + labels
        self.word_column = FIRST_CHORD + len(self._labels) + np.array([numbers[times_s] for times_s in words_s])
        has_words, place = np.array([bool(line.words) for line in sheet.lines]), states.place
        voice = np.where(has_words[states.line], SUNG, PLAYED if has_words.any() else NOTHING)
        rhythm = np.select([place == UNBARRED, place == 0, place % 2 == 0], [CHANGE, BAR_LINE, BEAT], BETWEEN_BEATS)
        heading = np.where(states.heading >= 0, HEADING, NOTHING)
        word = np.where(states.starts_chord, self.word_column[states.chord], NOTHING)
        held, entered = (
            columns(list(zip(self.chord_column[states.chord], voice))),
            columns(list(zip(rhythm, heading, word))),
        )
        self.chain = Chain(held, entered, *_costs(states, settings), outer_share=0.6, resume_share=0.5)
        self.pace = np.where(cells.kind == FREE, _FREE_PACE, 1).astype(np.float32)

    def evidence(self, semitones: int) -> Array:
        cells, hearing, settings = self.cells, self._hearing, self._settings
        off_beat = settings.off_beat_cost * (cells.kind <= OFF_BEAT)
        singing = settings.voice_weight * cells.sums(2 * hearing.singing - 1)
        fixed = {
            NOTHING: np.zeros(len(singing)),
            CHANGE: -np.array(settings.change_costs)[cells.kind],
            BAR_LINE: -off_beat - settings.other_bar_line_cost * (cells.kind != DOWNBEAT),
            BEAT: -off_beat,
            BETWEEN_BEATS: -settings.off_beat_cost * (cells.kind == FREE),
            HEADING: settings.boundary_bonus * _near(cells.start_s, hearing.boundaries_s, 0.1),
            SUNG: np.maximum(singing, _BREATH * singing),
            PLAYED: -singing.clip(0),
        }
        chords = [cells.sums(hearing.odds(label, semitones, settings)) for label in self._labels]
        words = (
            settings.word_bonus * _near(cells.start_s, times_s, settings.word_spread_s) for times_s in self._words_s
        )
        return np.stack([*fixed.values(), *chords, *words], axis=1, dtype=np.float32)


def _costs(states: States, settings: SheetSettings) -> tuple[Array, Array, Array, Array]:
    """Of staying, skipping, entering and leaving. No chord or bar line can be skipped."""
    is_barred = states.place != UNBARRED
    ends_bars = np.append(~is_barred[1:], True)  # then its last chord may go on
    stay = np.where(is_barred & ~ends_bars, settings.stay_cost, 0.0)
    skip = np.where(states.starts_chord, np.inf, settings.skip_cost)
    starts_line = np.diff(states.line[states.place <= 0], prepend=-1) != 0
    jump = np.full(len(stay) + 1, settings.jump_cost)  # before each state, and after the last
    jump[np.flatnonzero(states.place <= 0)[starts_line]] = settings.line_jump_cost
    jump[np.flatnonzero(states.heading >= 0)] = settings.section_jump_cost
    jump[[0, -1]] = settings.section_jump_cost
    return stay, skip, jump[:-1], jump[1:]

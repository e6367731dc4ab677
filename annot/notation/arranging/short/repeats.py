"""Which sections are written as one, where their endings part, and where repeat signs stand.

Costs are in bars of the page.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.annotations.metre import Metre
from annot.annotations.words import plain
from annot.notation.arranging.arrangement import Arrangement
from annot.notation.arranging.figures import Span
from annot.notation.arranging.form import Passage, Section
from annot.notation.order import numbered, order_of_play, times_round
from annot.notation.score import TICKS, BeatChords
from annot.notation.spelling import Key

_SAMPLES_IN_A_BEAT = 2
_OTHER_CHORDS_COST = 1.4  # of a bar that needs other chords at some time
_OTHER_TUNE_COST = 1.6  # of a bar whose tune is quite another
_OTHER_LEAD_IN_COST = 6.0  # the same, for the last bar before another section than the first time
_ENDING_COST = 0.3
_LEAST_SAVING = 0.2  # as a share of a section
_SAME_TUNE = 0.3  # the most by which two endings may differ, to be one
_CLEARLY_OTHER = 0.7
_MOST_TEXTS, _MOST_ENDINGS = 6, 4
_RECENT = 8  # strains of a name that a section is compared with, so that the cost is linear
_LONGEST_REPEAT = 4  # strains


class Heard(NamedTuple):
    """What is compared of a bar. `tune` has the pitch classes that sound, a few to a beat, and -1 for a rest."""

    metre: Metre
    key: Key
    chords: BeatChords
    tune: tuple[int, ...]
    words: str

    def unlikeness(self, other: Heard) -> float:
        """Of the tunes, from 0 to 1."""
        return sum(ours != theirs for ours, theirs in zip(self.tune, other.tune)) / max(len(self.tune), 1)


def heard_bars(piece: Arrangement) -> dict[int, Heard]:
    """The tune is that of the top player's staves."""
    ticks = np.arange(TICKS // 8, piece.bar_lines[piece.bars.stop], TICKS // _SAMPLES_IN_A_BEAT)
    tops = [voices[0] for staff, voices in zip(piece.shown, piece.voices) if staff.player == piece.shown[0].player]
    tunes = [_sounding(voice, ticks) for voice in tops]
    words: dict[int, str] = defaultdict(str)
    for span in piece.sung if tops and tops[0] is piece.sung else ():
        words[piece.grid.bar_of(span.start // TICKS)] += "".join(plain(syllable.text) for _, syllable in span.syllables)
    keys, heard = piece.harmony.keys_at(np.array(piece.bar_lines)), {}
    for bar, chords in piece.chords.items():
        first, stop = (_SAMPLES_IN_A_BEAT * piece.grid.bar_lines[bar : bar + 2]).tolist()
        tune = tuple(pitch for own in tunes for pitch in own[first:stop])
        heard[bar] = Heard(piece.grid.metres[bar], keys[bar], chords, tune, words[bar])
    return heard


def _sounding(voice: list[Span], ticks: Array) -> list[int]:
    ends = np.array([0, *(span.end for span in voice)])
    pitch_classes = np.array([-1, *(span.pitches[-1].midi % 12 for span in voice)])
    latest = np.searchsorted([span.start for span in voice], ticks, side="right")
    return np.where(ticks < ends[latest], pitch_classes[latest], -1).tolist()


class _Time(NamedTuple):
    """One time through a strain."""

    section: Section
    bars: list[Heard]
    leads_to: str

    @property
    def words(self) -> str:
        return "".join(bar.words for bar in self.bars)

    def same_ending(self, other: _Time) -> int:
        """The first bar from which one ending will do for both."""
        if len(self.bars) != len(other.bars):
            return max(len(self.bars), len(other.bars)) + 1
        differing = (
            bar + 1
            for bar, (ours, theirs) in enumerate(zip(self.bars, other.bars))
            if ours[:3] != theirs[:3] or ours.unlikeness(theirs) > _SAME_TUNE
        )
        return max(differing, default=0)


class _Strain:
    """Sections that are written as one: the bars that they share, and then any endings."""

    def __init__(self, first: _Time) -> None:
        self.times, self._texts, self._unlike = [first], {first.words}, [first]
        self._savings = np.where(np.arange(len(first.bars) + 1) > 0, 0.0, -np.inf)  # by the number of shared bars

    def gain(self, time: _Time) -> float:
        """How many bars it would save to write that with these."""
        if len(self._texts | {time.words}) > _MOST_TEXTS:
            return -np.inf
        return (self._savings + self._savings_of(time)).max() - self._savings.max()

    def add(self, time: _Time) -> None:
        self._savings = self._savings + self._savings_of(time)
        self.times.append(time)
        self._texts.add(time.words)
        if len(self._unlike) < _MOST_ENDINGS and all(time.same_ending(other) for other in self._unlike):
            self._unlike.append(time)

    def _savings_of(self, time: _Time) -> Array:
        first, length = self.times[0], len(time.bars)
        gains = [_gain(ours, theirs) for ours, theirs in zip(first.bars, time.bars)]
        if length == len(first.bars) and time.leads_to != first.leads_to:
            gains[-1] -= _OTHER_LEAD_IN_COST * first.bars[-1].unlikeness(time.bars[-1])
        shared = np.arange(len(gains) + 1)
        has_its_ending = shared >= min(time.same_ending(other) for other in self._unlike)
        new_ending = -_ENDING_COST if len(self._unlike) < _MOST_ENDINGS else -np.inf
        endings = np.where(has_its_ending, length - shared - _ENDING_COST / 2, new_ending)
        endings[-1] = 0 if length == len(first.bars) else -np.inf  # no ending may be empty
        savings = np.full(len(self._savings), -np.inf)
        savings[: len(shared)] = np.cumsum([0, *gains]) + endings
        return savings

    def passages(self, heading: str) -> list[Passage]:
        shared = len(self._savings) - 1 - int(self._savings[::-1].argmax())
        endings: dict[int, dict[int, range]] = defaultdict(dict)
        for number, time in enumerate(self.times, 1):
            alike = (n for n in endings if time.same_ending(self.times[n - 1]) <= shared)
            endings[next(alike, number)][number] = time.section.bars[shared:]
        if len(endings) == 1:
            return [Passage({number: time.section.bars for number, time in enumerate(self.times, 1)}, heading)]
        body = {number: time.section.bars[:shared] for number, time in enumerate(self.times, 1)}
        return [Passage(body, heading), *(Passage(played, is_ending=True) for played in endings.values())]


def _gain(ours: Heard, theirs: Heard) -> float:
    if (ours.metre, ours.key) != (theirs.metre, theirs.key):
        return -np.inf
    return 1 - _OTHER_CHORDS_COST * (ours.chords != theirs.chords) - _OTHER_TUNE_COST * ours.unlikeness(theirs)


def shortened(sections: list[Section], heard: Mapping[int, Heard]) -> tuple[list[Passage], str]:
    """The passages to write, and their order of play."""
    strains, by_kind, order = list[_Strain](), defaultdict[str, list[int]](list), []
    for section, leads_to in zip(sections, [*(section.kind for section in sections[1:]), ""]):
        time = _Time(section, [heard[bar] for bar in section.bars], leads_to)
        gains = {number: strains[number].gain(time) for number in by_kind[section.kind.casefold()][-_RECENT:]}
        if max(gains.values(), default=0) >= _LEAST_SAVING * len(section.bars):
            order.append(max(gains, key=gains.__getitem__))
            strains[order[-1]].add(time)
        else:
            order.append(len(strains))
            strains.append(_Strain(time))
            by_kind[section.kind.casefold()].append(order[-1])
    headings = numbered([strain.times[0].section.kind for strain in strains])
    written = [strain.passages(heading) for strain, heading in zip(strains, headings)]
    _add_repeat_signs(written, order)
    return [passage for own in written for passage in own], order_of_play([headings[number] for number in order])


def _add_repeat_signs(written: Sequence[list[Passage]], order: list[int]) -> None:
    """Around strains that follow each other on the page, and are played again as soon as they have been played."""
    unplayed = 0
    for step, first in enumerate(order):
        if first < unplayed:
            continue
        unplayed = first + 1
        for length in range(1, _LONGEST_REPEAT + 1):
            if order[step : step + length] == [*range(first, first + length)]:
                plays = times_round(order, step, length)
                if plays > 1:
                    body, *endings = written[first + length - 1]
                    written[first][0].starts_repeat, unplayed = True, first + length
                    for passage in endings or [body]:
                        passage.plays = plays if min(passage.played) < plays else 1
                    break


def bars_of_other_tunes(passages: list[Passage], heard: Mapping[int, Heard]) -> int:
    """How many bars of the recording are clearly unlike the notes that are written for them."""
    pairs = (pair for passage in passages for bars in passage.played.values() for pair in zip(passage.bars, bars))
    return sum(heard[written].unlikeness(heard[played]) > _CLEARLY_OTHER for written, played in pairs)

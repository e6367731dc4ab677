"""The kinds of part: notes, pitch contours, labelled segments, words and beats. Times are in seconds."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import numpy.typing as npt

from annot.annotations.metre import is_compound
from annot.annotations.pitch import midi_to_hz
from annot.annotations.scripts import need_no_space

Array = npt.NDArray[Any]
Syllables = tuple[tuple[float, str], ...]  # of a word, each with its start
Span = tuple[float, float]  # a start and an end

_SAME_TEMPO = 0.12  # the share by which a beat may differ from the usual one
_PAUSE_S, _LONGEST_LINE = 0.6, 10  # of lyrics, in words


def _freeze(part: object, length: int | None = None, **columns: npt.ArrayLike | None) -> None:
    """Store read-only float copies of equally long columns; a missing one is all NaN."""
    for name, values in columns.items():
        column = np.full(length or 0, np.nan) if values is None else np.array(values, dtype=float, ndmin=1)
        if length is None:
            length = len(column)
        elif len(column) != length:
            raise ValueError(f"{name} has {len(column)} values, not {length}")
        column.flags.writeable = False
        object.__setattr__(part, name, column)


def _span_at(start_s: Array, end_s: Array, time_s: Array) -> Array:
    """Per time, which of some ordered, separate spans holds it, or -1."""
    index = np.searchsorted(start_s, time_s, side="right") - 1
    its_end_s = np.append(end_s, 0)[index]  # before the first span, index -1 finds the 0
    return np.where(time_s < its_end_s, index, -1)


class _Columns:
    """Equality by value, for a part made of arrays."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            a == b if isinstance(a, tuple) else np.array_equal(a, b, equal_nan=True)
            for a, b in zip(vars(self).values(), vars(other).values())
        )


@dataclass(frozen=True, eq=False, init=False)
class Notes(_Columns):
    """Notes with MIDI pitches, which may be fractional. Iterating gives (onset, offset, pitch).

    `confidence` and `level` lie in 0-1, and are NaN where unknown.
    """

    onset_s: Array
    offset_s: Array
    pitch: Array
    confidence: Array
    level: Array

    def __init__(
        self,
        onset_s: npt.ArrayLike = (),
        offset_s: npt.ArrayLike = (),
        pitch: npt.ArrayLike = (),
        confidence: npt.ArrayLike | None = None,
        level: npt.ArrayLike | None = None,
    ) -> None:
        _freeze(self, onset_s=onset_s, offset_s=offset_s, pitch=pitch, confidence=confidence, level=level)

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[float]]) -> Notes:
        """From (onset, offset, pitch[, confidence[, level]]) rows in any order."""
        return cls(*zip(*sorted(tuple(row) for row in rows)))

    @classmethod
    def joined(cls, parts: Iterable[Notes]) -> Notes:
        """The notes of several parts, in order."""
        return cls.from_rows(row for part in parts for row in part.rows())

    def __len__(self) -> int:
        return len(self.pitch)

    def __iter__(self) -> Iterator[tuple[float, float, float]]:
        return zip(self.onset_s.tolist(), self.offset_s.tolist(), self.pitch.tolist())

    @property
    def last_s(self) -> float:
        return float(self.offset_s.max(initial=0))

    def rows(self) -> list[list[float]]:
        return np.column_stack(list(vars(self).values())).tolist()

    def select(self, which: Array) -> Notes:
        return Notes(*(column[which] for column in vars(self).values()))

    def moved(self, seconds: float = 0, semitones: float = 0, stretch: float = 1) -> Notes:
        times = self.onset_s * stretch + seconds, self.offset_s * stretch + seconds
        return Notes(*times, self.pitch + semitones, self.confidence, self.level)

    def sounding(self, tuning_cents: float | None) -> Notes:
        """Whole pitches name keys, which sound with the tuning. Pitches that are mostly fractions were measured."""
        is_key = self.pitch == np.rint(self.pitch)
        if not tuning_cents or 2 * is_key.sum() < len(self):
            return self
        return replace(self, pitch=np.where(is_key, self.pitch + tuning_cents / 100, self.pitch))

    def index_at(self, time_s: Array) -> Array:
        """Per sorted time, the note that sounds (the latest to start, where several do), or -1."""
        if (self.onset_s[1:] >= self.offset_s[:-1]).all():  # one line, in order
            return _span_at(self.onset_s, self.offset_s, time_s)
        index = np.full(len(time_s), -1)
        firsts, lasts = np.searchsorted(time_s, [self.onset_s, self.offset_s])
        for note in np.argsort(self.onset_s, kind="stable"):
            index[firsts[note] : lasts[note]] = note
        return index

    def hz_at(self, time_s: Array) -> Array:
        """0 where no note sounds."""
        return np.append(midi_to_hz(self.pitch), 0)[self.index_at(time_s)]


@dataclass(frozen=True, eq=False, init=False)
class Contour(_Columns):
    """Pitch per frame: 0 Hz is unvoiced, and a negative value is unvoiced with a pitch guess.

    `f0_hz` has shape (frames,), or (frames, voices) padded with zeros where several pitches sound.
    """

    time_s: Array
    f0_hz: Array

    def __init__(self, time_s: npt.ArrayLike = (), f0_hz: npt.ArrayLike = ()) -> None:
        _freeze(self, time_s=time_s, f0_hz=f0_hz)

    def __len__(self) -> int:
        return len(self.time_s)

    @property
    def last_s(self) -> float:
        return float(self.time_s.max(initial=0))

    @property
    def voices(self) -> Array:
        """`f0_hz` as (frames, voices), even where there is one voice."""
        return self.f0_hz if self.f0_hz.ndim == 2 else self.f0_hz[:, None]

    @property
    def hop_s(self) -> float:
        """At least 1 ms, so that filling gaps stays cheap."""
        return max(float(np.median(np.diff(self.time_s))), 0.001) if len(self) > 1 else 0.01

    def moved(self, seconds: float = 0, semitones: float = 0, stretch: float = 1) -> Contour:
        return Contour(self.time_s * stretch + seconds, self.f0_hz * 2 ** (semitones / 12))

    def filled(self, until_s: float = 0.0) -> Contour:
        """With unvoiced frames where rows are missing, as in files that list only voiced frames."""
        if not len(self):
            return self
        hop_s, times = self.hop_s, self.time_s
        gaps = np.flatnonzero(np.diff(times) > 1.6 * hop_s)
        added = [np.arange(times[i] + hop_s, times[i + 1] - hop_s / 2, hop_s) for i in gaps]
        is_all_voiced = (self.voices > 0).any(axis=1).all()
        starts_late = times[0] > 2.5 * hop_s
        if is_all_voiced and (added or starts_late):  # then the silence at both ends is missing too
            added.append(np.arange(times[0] - hop_s, -1e-9, -hop_s).clip(0))
            added.append(np.arange(times[-1] + hop_s, until_s + hop_s / 2, hop_s))
        time_s = np.concatenate([times, *added])
        f0_hz = np.concatenate([self.f0_hz, np.zeros((len(time_s) - len(self), *self.f0_hz.shape[1:]))])
        order = np.argsort(time_s)
        return Contour(time_s[order], f0_hz[order])

    def hz_at(self, time_s: Array) -> Array:
        """The nearest frame's pitch; 0 where unvoiced and outside the contour."""
        if not len(self):
            return np.zeros(len(time_s))
        voiced = np.maximum(self.voices[:, 0], 0)
        nearest = np.rint(np.interp(time_s, self.time_s, np.arange(len(self)))).astype(int)
        return np.where(np.abs(self.time_s[nearest] - time_s) <= self.hop_s, voiced[nearest], 0)


@dataclass(frozen=True, eq=False, init=False)
class Segments(_Columns):
    """Chords (Harte labels), keys (`C:maj`, `A:min`) or sections. Iterating gives (start, end, label).

    The last end is infinite where a file does not give it.
    """

    start_s: Array
    end_s: Array
    labels: tuple[str, ...]
    confidence: Array

    def __init__(
        self,
        start_s: npt.ArrayLike = (),
        end_s: npt.ArrayLike = (),
        labels: Iterable[str] = (),
        confidence: npt.ArrayLike | None = None,
    ) -> None:
        object.__setattr__(self, "labels", tuple(labels))
        _freeze(self, len(self.labels), start_s=start_s, end_s=end_s, confidence=confidence)

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[Any]]) -> Self:
        """From (start, end, label[, confidence]) rows in any order."""
        return cls(*zip(*sorted(rows, key=lambda row: (row[0], row[1]))))

    def __len__(self) -> int:
        return len(self.labels)

    def __iter__(self) -> Iterator[tuple[float, float, str]]:
        return zip(self.start_s.tolist(), self.end_s.tolist(), self.labels)

    @property
    def last_s(self) -> float:
        return float(np.where(np.isinf(self.end_s), self.start_s, self.end_s).max(initial=0))

    def select(self, which: Array) -> Self:
        rows = np.arange(len(self))[which].tolist()
        columns: dict[str, Any] = {
            name: [column[row] for row in rows] if isinstance(column, tuple) else column[which]
            for name, column in vars(self).items()
        }
        return type(self)(**columns)

    def moved(self, seconds: float = 0, stretch: float = 1) -> Self:
        return replace(self, start_s=self.start_s * stretch + seconds, end_s=self.end_s * stretch + seconds)

    def clipped(self, start_s: float, end_s: float) -> Self:
        if len(self) and self.start_s[0] >= start_s and self.end_s[-1] <= end_s:
            return self
        cut = replace(self, start_s=np.maximum(self.start_s, start_s), end_s=np.minimum(self.end_s, end_s))
        return cut.select(cut.end_s > cut.start_s)

    def labels_at(self, time_s: Array, gap: str) -> list[str]:
        labels = (*self.labels, gap)
        return [labels[i] for i in _span_at(self.start_s, self.end_s, time_s)]


@dataclass(frozen=True, eq=False, init=False)
class Lyrics(Segments):
    """Words, as `labels`. `line` is the number of each word's line, from 0, and NaN where unknown.

    `spaces` has what follows each word, which in Chinese, Japanese and Thai is nothing unless it is given. A word has
    `syllables` only where a file times them.
    """

    line: Array
    spaces: tuple[str, ...]
    syllables: tuple[Syllables, ...]

    def __init__(
        self,
        start_s: npt.ArrayLike = (),
        end_s: npt.ArrayLike = (),
        labels: Iterable[str] = (),
        confidence: npt.ArrayLike | None = None,
        line: npt.ArrayLike | None = None,
        spaces: Iterable[str] = (),
        syllables: Iterable[Syllables] = (),
    ) -> None:
        super().__init__(start_s, end_s, labels, confidence)
        _freeze(self, len(self), line=line)
        neighbours = zip(self.labels, [*self.labels[1:], ""], itertools.chain(spaces, itertools.repeat("")))
        usual = tuple(space or ("" if need_no_space(word, after) else " ") for word, after, space in neighbours)
        fitting = tuple(map(_fitting, self, itertools.chain(syllables, itertools.repeat(()))))
        object.__setattr__(self, "spaces", usual)
        object.__setattr__(self, "syllables", fitting)

    def moved(self, seconds: float = 0, stretch: float = 1) -> Self:
        syllables = tuple(tuple((time_s * stretch + seconds, text) for time_s, text in own) for own in self.syllables)
        return replace(super().moved(seconds, stretch), syllables=syllables)

    def spaced_labels(self) -> list[str]:
        """For formats that hold only labels: each with its space, where the script would not have that one."""
        usual = Lyrics(self.start_s, self.end_s, self.labels).spaces
        return [word + space * (space != other) for word, space, other in zip(self.labels, self.spaces, usual)]

    def timed_texts(self, line_end: str = "") -> list[Syllables]:
        """For each word its syllables, or else itself, with what follows it."""
        last_words = {line[-1] for line in self.lines()}
        texts = []
        for number, (start_s, _, word) in enumerate(self):
            *others, (last_s, last) = self.syllables[number] or [(start_s, " ".join(word.split()))]
            texts.append((*others, (last_s, last + (line_end if number in last_words else self.spaces[number]))))
        return texts

    def lines(self) -> list[range]:
        """The indices of each line's words. Unknown lines end at a pause, or at the longest gap in too many words."""
        if not np.isnan(self.line).any():
            firsts = np.flatnonzero(np.diff(self.line, prepend=np.nan) != 0).tolist()
            return list(map(range, firsts, [*firsts[1:], len(self)]))
        gaps_s = self.start_s - np.append(-np.inf, self.end_s[:-1])
        lines, first = [], 0
        while first < len(self):
            ahead_s = gaps_s[first + 1 : first + _LONGEST_LINE + 1]
            if (pauses := np.flatnonzero(ahead_s > _PAUSE_S)).size:
                count = 1 + pauses[0]
            elif len(ahead_s) < _LONGEST_LINE:
                count = 1 + len(ahead_s)
            else:
                count = _LONGEST_LINE - ahead_s[: _LONGEST_LINE // 3 : -1].argmax()
            lines.append(range(first, first := first + int(count)))
        return lines


def _fitting(word: tuple[float, float, str], syllables: Syllables) -> Syllables:
    """None, unless they spell the word and lie within it, as they may not after an edit."""
    start_s, end_s, label = word
    times_s, texts = [start_s, *(float(time_s) for time_s, _ in syllables[1:])], [text for _, text in syllables]
    are_within = times_s == sorted(times_s) and times_s[-1] < end_s
    return tuple(zip(times_s, texts)) if len(texts) > 1 and "".join(texts) == label and are_within else ()


@dataclass(frozen=True, eq=False, init=False)
class Beats(_Columns):
    """Beats in order of time. Iterating gives (time, place).

    `place` is the place in the bar, from 1, and `confidence` lies in 0-1. `metre` has a row for each beat with the two
    numbers of its time signature; one pair stands for all. Each is NaN where unknown.
    """

    time_s: Array
    place: Array
    confidence: Array
    metre: Array

    def __init__(
        self,
        time_s: npt.ArrayLike = (),
        place: npt.ArrayLike | None = None,
        confidence: npt.ArrayLike | None = None,
        metre: npt.ArrayLike | None = None,
    ) -> None:
        _freeze(self, time_s=time_s, place=place, confidence=confidence)
        _freeze(self, metre=np.broadcast_to(np.nan if metre is None else metre, (len(self), 2)))

    @classmethod
    def joined(cls, passages: Iterable[Beats]) -> Beats:
        """The beats of passages that follow each other."""
        columns = [vars(beats) for beats in (cls(), *passages)]
        return cls(**{name: np.concatenate([own[name] for own in columns]) for name in columns[0]})

    def __len__(self) -> int:
        return len(self.time_s)

    def __eq__(self, other: object) -> bool:
        """A time signature counts only where both have one, since not every format holds it."""
        if not isinstance(other, Beats) or len(other) != len(self):
            return False
        return (
            _Columns.__eq__(self, replace(other, metre=self.metre)) and not (np.abs(self.metre - other.metre) > 0).any()
        )

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return zip(self.time_s.tolist(), self.place.tolist())

    @property
    def last_s(self) -> float:
        return float(self.time_s.max(initial=0))

    @property
    def downbeats_s(self) -> Array:
        return self.time_s[self.place == 1]

    @property
    def tempo(self) -> float | None:
        """The prevailing beats a minute. Intervals near the median are averaged, which undoes the rounding of times."""
        intervals_s = np.diff(np.unique(self.time_s))
        if not len(intervals_s):
            return None
        median_s = np.quantile(intervals_s, 0.5, method="lower")
        usual_s = intervals_s[np.abs(intervals_s / median_s - 1) < _SAME_TEMPO]
        return float(60 / usual_s.mean())

    @property
    def beats_per_bar(self) -> int | None:
        """The commonest length of a bar, or the highest place where no bar is whole."""
        if np.isnan(self.place).all():
            return None
        lengths = np.diff(np.flatnonzero(self.place == 1))
        return int(np.bincount(lengths).argmax() if len(lengths) else np.nanmax(self.place))

    @property
    def notes_per_beat(self) -> Array:
        """For each beat, how many of its signature's notes it lasts: 3 for a dotted beat, as in 6/8 counted in two."""
        notes = np.ones(len(self), int)
        for count, note in np.unique(self.metre[np.isfinite(self.metre).all(axis=1)], axis=0):
            own = (self.metre == (count, note)).all(axis=1)
            if is_compound(count, note) and not (self.place[own] > count / 3).any():
                notes[own] = 3
        return notes

    def select(self, which: Array) -> Beats:
        return Beats(self.time_s[which], self.place[which], self.confidence[which], self.metre[which])

    def moved(self, seconds: float = 0, stretch: float = 1) -> Beats:
        return Beats(self.time_s * stretch + seconds, self.place, self.confidence, self.metre)


class Tempo(NamedTuple):
    """All that some files hold. MIREX's have two tempi, and the share of listeners who tap the slower."""

    slower: float
    faster: float
    share: float = 1.0

    @property
    def bpm(self) -> float:
        return self.slower if self.slower and self.share >= 0.5 else self.faster


Part = Notes | Contour | Segments | Beats
Parts = Mapping[str, Part]

"""What annot wrote, so that it can tell later what a person has changed.

A draft's fingerprint has a mark for each event. Marks are compared with a tolerance, since every format rounds in its
own way, and Sonic Visualiser rounds again when it saves.
"""

from __future__ import annotations

import base64
import hashlib
import json
import math
import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from annot._version import __version__
from annot.annotations.parts import Array, Beats, Contour, Lyrics, Notes, Part, Span
from annot.annotations.pitch import hz_to_midi
from annot.annotations.refitting import refitted

Status = Literal["draft", "aligned", "corrected"]

# A mark's columns. The value is a pitch in cents, a place in the bar or a label's checksum. The detail is a beat's
# time signature or whether a word begins a line, and 0 where a format does not hold it.
_START_MS, _END_MS, _VALUE, _DETAIL = range(4)
_GOES_ON, _BEGINS_LINE = 1, 2
_OPEN_END = -1
_ROUNDING_MS, _ROUNDING_CENTS = 2, 2
_LRC_ROUNDING_MS = 6
_MOST_BYTES = 64 << 20  # of a fingerprint, unpacked


def digest(content: bytes | str) -> str:
    data = content.encode(errors="replace") if isinstance(content, str) else content
    return hashlib.sha256(data).hexdigest()[:16]


class Run(NamedTuple):
    """What made a draft. `recording` is a file's bare name, and `options` are JSON values with no paths."""

    recording: str
    digest: str
    engine: str
    options: Mapping[str, Any]
    version: str = __version__

    @classmethod
    def of(cls, audio: Path | None, engine: str, options: Mapping[str, Any]) -> Run:
        """An array or a pipe has no digest."""
        content = ""
        if audio and audio.is_file():
            with audio.open("rb") as file:
                content = hashlib.file_digest(file, "sha256").hexdigest()[:16]
        return cls(audio.name if audio else "", content, engine, json.loads(json.dumps(options, default=_plain)))

    def differs_from(self, other: Run) -> str | None:
        """In what, such that no files of the two belong together."""

        def same(*names: str) -> bool:
            return all(self.options.get(name) == other.options.get(name) for name in names)

        if self.digest != other.digest:
            return "recording"
        if self.engine != other.engine or not same("model"):
            return "engine"
        return None if same("start", "duration") else "stretch"


def _plain(numbers: Any) -> Any:
    return np.asarray(numbers).tolist()


class Edits(NamedTuple):
    """The (start, end) in seconds of events. One that was changed is among both."""

    added: Array
    removed: Array

    def __bool__(self) -> bool:
        return bool(len(self.added) or len(self.removed))

    @property
    def last_s(self) -> float:
        return float(np.concatenate(self).max(initial=0))


@dataclass(frozen=True, eq=False)
class Draft:
    """One part as annot wrote it. `given` are the spans that it took from a person; `stretch` is all that it heard."""

    run: Run
    marks: Array
    stretch: Span | None = None
    given: tuple[Span, ...] = ()
    is_aligned: bool = False
    tuning_cents: float | None = None

    def edits(self, part: Part) -> Edits:
        ours, theirs = self.marks, marks_of(part)
        if np.array_equal(ours, theirs):
            return Edits(np.zeros((0, 2)), np.zeros((0, 2)))
        is_left, is_kept = _matched(ours, theirs, self._shifts(part))
        return Edits(_spans_s(theirs[~is_kept]), _spans_s(ours[~is_left]))

    def _shifts(self, part: Part) -> set[int]:
        """By which a value may differ and be the same. Notes in Hz sound with the tuning."""
        if not isinstance(part, (Notes, Contour)):
            return {0}
        centres = (0, round(self.tuning_cents or 0)) if isinstance(part, Notes) else (0,)
        return {centre + cents for centre in centres for cents in range(-_ROUNDING_CENTS, _ROUNDING_CENTS + 1)}

    def status(self, part: Part) -> Status:
        if self.given or self.edits(part):
            return "corrected"
        return "aligned" if self.is_aligned else "draft"

    def vouched(self, part: Part) -> tuple[Span, ...]:
        """People work from the front, so they stand for all up to their last edit."""
        edits = self.edits(part)
        worked_on = [(self.stretch[0] if self.stretch else 0.0, edits.last_s)] if edits else []
        if len(edits.added):
            worked_on.append((float(edits.added.min()), edits.last_s))
        return _merged([*worked_on, *self.given])

    def share_kept(self, part: Part) -> float:
        """Of the part's events, those that are this draft's."""
        edits = self.edits(part)
        return 1 - len(edits.added) / max(len(marks_of(part)), 1) if len(part) else float(not edits)

    def for_midi(self) -> Draft:
        """Of notes. MIDI has only whole semitones."""
        marks = self.marks.copy()
        marks[:, _VALUE] = marks[:, _VALUE].round(-2)
        return replace(self, marks=marks)

    def for_lrc(self, words: Part) -> Draft:
        """LRC has hundredths of a second, and no ends for most words: what it rounds away is no edit."""
        ours, theirs = self.marks.copy(), marks_of(words)
        for mark in ours:
            first = np.searchsorted(theirs[:, _START_MS], mark[_START_MS] - _LRC_ROUNDING_MS)
            for other in theirs[first : first + 3]:
                if other[_START_MS] <= mark[_START_MS] + _LRC_ROUNDING_MS and other[_VALUE] == mark[_VALUE]:
                    mark[:_VALUE] = other[:_VALUE]
                    break
        return replace(self, marks=ours)

    def restored(self, part: Part) -> Part:
        """With the line breaks or time signatures that the file's format could not hold."""
        known = self.marks[self.marks[:, _DETAIL] > 0]
        if not len(known) or not len(part) or (isinstance(part, Beats) and not part.beats_per_bar):
            return part
        if isinstance(part, Lyrics) and np.isnan(part.line).all():
            return replace(part, line=_lines(known, part))
        if isinstance(part, Beats) and np.isnan(part.metre).all():
            latest = np.searchsorted(known[:, _START_MS], 1000 * part.time_s + _ROUNDING_MS) - 1
            as_drafted = replace(part, metre=np.column_stack(np.divmod(known[latest.clip(0), _DETAIL], 100)))
            return refitted(as_drafted) if self.edits(as_drafted) else as_drafted
        return part

    def to_json(self) -> dict[str, Any]:
        steps = np.diff(self.marks, axis=0, prepend=0).T.astype("<i8")
        facts = {"stretch": self.stretch, "given": self.given, "aligned": self.is_aligned, "tuning": self.tuning_cents}
        fingerprint = base64.b64encode(zlib.compress(steps.tobytes(), 9)).decode()
        stated = json.loads(json.dumps({name: fact for name, fact in facts.items() if fact}), parse_constant=_no_end)
        return {**self.run._asdict(), **stated, "fingerprint": fingerprint}

    @classmethod
    def from_json(cls, stored: Any) -> Draft | None:
        """None for anything damaged, so that its part counts as a person's."""
        try:
            packed = zlib.decompressobj().decompress(base64.b64decode(stored["fingerprint"]), _MOST_BYTES)
            texts = {name: str(stored[name]) for name in ("recording", "digest", "engine", "version")}
            return cls(
                Run(options=dict(stored["options"]), **texts),
                np.frombuffer(packed, "<i8").reshape(4, -1).T.cumsum(axis=0),
                _span(stored["stretch"]) if "stretch" in stored else None,
                tuple(map(_span, stored.get("given", ()))),
                bool(stored.get("aligned")),
                round(10 * stored["tuning"]) / 10 if "tuning" in stored else None,
            )
        except (TypeError, ValueError, KeyError, OverflowError, zlib.error):
            return None


def _no_end(_: str) -> None:
    """JSON has no infinity."""


def _span(stored: Any) -> Span:
    start_s, end_s = stored
    return float(start_s), math.inf if end_s is None else float(end_s)


def marks_of(part: Part) -> Array:
    """(events, 4) whole numbers in order of time. A contour's events are its voiced runs."""
    if isinstance(part, Contour):
        start_s, end_s, values = _voiced_runs(part)
        details = np.zeros(len(values))
    elif isinstance(part, Notes):
        start_s, end_s, values, details = part.onset_s, part.offset_s, 100 * part.pitch, np.zeros(len(part))
    elif isinstance(part, Beats):
        start_s, end_s, values, details = part.time_s, part.time_s, part.place, part.metre @ (100, 1)
    else:
        start_s, end_s, details = part.start_s, part.end_s, np.zeros(len(part))
        values = np.array([zlib.crc32(" ".join(label.split()).encode(errors="replace")) for label in part.labels])
        if isinstance(part, Lyrics) and not np.isnan(part.line).any():
            details = np.where(np.diff(part.line, prepend=np.nan) == 0, _GOES_ON, _BEGINS_LINE)
    columns = np.column_stack([1000 * start_s, 1000 * end_s, values, details])
    marks = np.rint(np.nan_to_num(columns, posinf=_OPEN_END)).astype(np.int64)
    return marks[np.lexsort((marks[:, _VALUE], marks[:, _START_MS]))]


def _voiced_runs(contour: Contour) -> tuple[Array, Array, Array]:
    """Each with the sum of its pitches, in which one frame that is moved shows."""
    is_voiced = (contour.voices > 0).any(axis=1)
    voiced = Contour(contour.time_s[is_voiced], contour.voices[is_voiced])
    if not len(voiced):
        return np.zeros(0), np.zeros(0), np.zeros(0)
    firsts = np.flatnonzero(np.diff(voiced.time_s, prepend=-np.inf) > 1.6 * voiced.hop_s)
    cents = 100 * np.nan_to_num(hz_to_midi(voiced.voices.clip(0))).sum(axis=1)
    return voiced.time_s[firsts], voiced.time_s[np.append(firsts[1:], 0) - 1], np.add.reduceat(cents, firsts)


def _matched(ours: Array, theirs: Array, shifts: set[int]) -> tuple[Array, Array]:
    """For the marks of each side, whether they have a twin on the other."""
    waiting = defaultdict(list)
    for index, mark in enumerate(ours.tolist()):
        waiting[mark[_START_MS]].append((index, mark))
    is_left, is_kept = np.zeros(len(ours), bool), np.zeros(len(theirs), bool)
    for index, mark in enumerate(theirs.tolist()):
        starts = range(mark[_START_MS] - _ROUNDING_MS, mark[_START_MS] + _ROUNDING_MS + 1)
        for twin, old in (candidate for start in starts for candidate in waiting.get(start, ())):
            if not is_left[twin] and _is_same(old, mark, shifts):
                is_left[twin] = is_kept[index] = True
                break
    return is_left, is_kept


def _is_same(old: list[int], new: list[int], shifts: set[int]) -> bool:
    ends_alike = new[_END_MS] == _OPEN_END or abs(new[_END_MS] - old[_END_MS]) <= _ROUNDING_MS
    details_agree = new[_DETAIL] == old[_DETAIL] or not (new[_DETAIL] and old[_DETAIL])
    return ends_alike and details_agree and new[_VALUE] - old[_VALUE] in shifts


def _spans_s(marks: Array) -> Array:
    spans_ms = marks[:, [_START_MS, _END_MS]]
    return np.where(spans_ms == _OPEN_END, np.inf, spans_ms / 1000)


def _merged(spans: Iterable[Span]) -> tuple[Span, ...]:
    merged: list[Span] = []
    for start_s, end_s in sorted(spans):
        if merged and start_s <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end_s)
        else:
            merged.append((start_s, end_s))
    return tuple(merged)


def _lines(marks: Array, words: Lyrics) -> Array:
    """A word is on the line that its middle is in, or nearest to."""
    firsts = np.flatnonzero(marks[:, _DETAIL] == _BEGINS_LINE)
    firsts = firsts[firsts > 0]
    breaks_s = (marks[firsts - 1, _END_MS] + marks[firsts, _START_MS]) / 2000
    middles_s = np.where(np.isinf(words.end_s), words.start_s, (words.start_s + words.end_s) / 2)
    return np.unique(np.searchsorted(breaks_s, middles_s), return_inverse=True)[1]

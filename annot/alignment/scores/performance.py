"""A passage as it was played: its notes with their ends and ornaments, its beats and its keys."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from annot.alignment.scores.notes import Placed
from annot.alignment.scores.score import Score
from annot.annotations import Array, Beats, Notes, Segments
from annot.annotations.keys import key_index, key_label
from annot.engines.neural.inputs import HOP_S, SLOW

_SAME_NOTE_S = 0.1
_SHORTEST_S = 0.03
_SOFT = 0.2  # the quantile of the heard levels that a note gets if it was not heard by itself
_NEIGHBOUR = 2  # semitones
_LEAST_WRONG_NOTE, _LEAST_UNMARKED_ORNAMENT = 0.6, 0.9  # onset probabilities
_LONGEST_ORNAMENT_S, _ORNAMENT_LEAD_S = 0.2, 0.25  # of one note; before the note that it adorns
_TEMPO_REACH = 6  # onsets that give the tempo beyond a passage's ends


class Clock(NamedTuple):
    """From a passage's written seconds to the recording's."""

    written_s: Array
    heard_s: Array

    @classmethod
    def of(cls, score: Score, placed: Placed) -> Clock:
        """A chord is where its clear notes are. Beyond the ends, the nearest tempo goes on."""
        weights = np.nan_to_num(placed.struck) + 0.01
        heard_s = np.bincount(score.onset_of, weights * placed.onset_s) / np.bincount(score.onset_of, weights)
        written_s, heard_s, reach = score.onsets_s, np.maximum.accumulate(heard_s), min(_TEMPO_REACH, len(heard_s) - 1)
        first, last = (
            (heard_s[b] - heard_s[a] + 1e-3) / (written_s[b] - written_s[a] + 1e-3)
            for a, b in ((0, reach), (-1 - reach, -1))
        )
        far_s = score.notes.last_s + 60
        return cls(
            np.concatenate([[written_s[0] - far_s], written_s, [written_s[-1] + far_s]]),
            np.concatenate([[heard_s[0] - first * far_s], heard_s, [heard_s[-1] + last * far_s]]),
        )

    def __call__(self, written_s: Array) -> Array:
        return np.interp(written_s, self.written_s, self.heard_s).round(3)


def _places(notes: Notes, span_s: float) -> Array:
    """Each pitch's notes after those of the one below."""
    return notes.pitch * span_s + notes.onset_s


def _twins(notes: Notes, others: Notes) -> Array:
    """For each note, the other of its pitch that starts with it, or -1."""
    span_s = max(notes.last_s, others.last_s) + 1
    order = np.append(np.argsort(_places(others, span_s)), -1)
    ours, theirs = _places(notes, span_s), np.append(_places(others, span_s)[order[:-1]], np.inf)
    after = np.searchsorted(theirs, ours)
    nearest = np.where(np.abs(theirs[after - 1] - ours) < np.abs(theirs[after] - ours), after - 1, after)
    return np.where(np.abs(theirs[nearest] - ours) < _SAME_NOTE_S, order[nearest], -1)


def written_notes(score: Score, placed: Placed, confidence: Array, clock: Clock, heard: Notes) -> Notes:
    """In the score's order. One that was `heard` by itself ends as it sounds, and any other as it is written."""
    onset_s = placed.onset_s.round(3)
    notes = Notes(onset_s, np.maximum(clock(score.notes.offset_s), onset_s + _SHORTEST_S), score.notes.pitch)
    twins = _twins(notes, heard)
    offset_s = np.where(twins >= 0, np.append(heard.offset_s, 0)[twins], notes.offset_s)
    level = np.append(heard.level, np.quantile(heard.level, _SOFT).round(3) if len(heard) else np.nan)[twins]
    return Notes(onset_s, np.maximum(offset_s, onset_s + _SHORTEST_S), notes.pitch, confidence.round(3), level)


def ended_when_struck_again(notes: Notes) -> Notes:
    """In order. Notes in unison are one."""
    order = np.lexsort((-notes.offset_s, notes.onset_s, notes.pitch))
    notes = notes.select(order)
    notes = notes.select(np.diff(_places(notes, notes.last_s + 1), prepend=-1) > HOP_S / 2)
    next_s = np.append(np.where(np.diff(notes.pitch) == 0, notes.onset_s[1:], np.inf), np.inf)[: len(notes)]
    notes = replace(notes, offset_s=np.minimum(notes.offset_s, next_s))
    return notes.select(np.lexsort((notes.pitch, notes.onset_s)))


def _beside(heard: Notes, notes: Notes, before_s: float) -> Array:
    """For each heard note, a note within a tone of it that sounds as it starts or comes just after; or -1."""
    found = np.full(len(heard), -1)
    firsts, stops = np.searchsorted(heard.onset_s, [notes.onset_s - before_s, notes.offset_s])
    for note, (first, stop) in enumerate(zip(firsts.tolist(), stops.tolist())):
        found[first:stop][np.abs(heard.pitch[first:stop] - notes.pitch[note]) <= _NEIGHBOUR] = note
    return found


def unwritten_notes(score: Score, notes: Notes, is_played: Array, clock: Clock, heard: Notes) -> tuple[Notes, Array]:
    """The heard notes that are ornaments, or wrong notes in place of written ones; and the player of each."""
    spare = heard.select(_twins(heard, notes.select(is_played)) < 0)
    as_written = replace(notes, offset_s=np.maximum(clock(score.notes.offset_s), notes.onset_s + _SAME_NOTE_S))
    missing = replace(notes, offset_s=notes.onset_s + _SAME_NOTE_S)
    is_quick = spare.offset_s - spare.onset_s < _LONGEST_ORNAMENT_S
    owner = np.full(len(spare), -1)
    for candidates, which, before_s, is_clear in (
        (as_written, is_played, _ORNAMENT_LEAD_S, is_quick & (spare.confidence >= _LEAST_UNMARKED_ORNAMENT)),
        (missing, ~is_played, _SAME_NOTE_S, spare.confidence >= _LEAST_WRONG_NOTE),
        (as_written, _twins(score.notes, score.ornaments) >= 0, _ORNAMENT_LEAD_S, True),
    ):
        beside = np.append(np.flatnonzero(which), -1)[_beside(spare, candidates.select(which), before_s)]
        owner = np.where(is_clear & (beside >= 0), beside, owner)
    return spare.select(owner >= 0), score.player[owner[owner >= 0]]


def beats(score: Score, placed: Placed, confidence: Array, clock: Clock, end_s: float) -> Beats:
    """From the first note on. A beat is as sure as the surest note of the onsets around it."""
    sure = np.zeros(len(score.onsets_s))
    np.maximum.at(sure, score.onset_of, confidence)
    timed = replace(
        score.beats,
        time_s=clock(score.beats.time_s),
        confidence=np.interp(score.beats.time_s, score.onsets_s, sure).round(3),
    )
    is_within = (timed.time_s >= max(placed.onset_s.min() - _SAME_NOTE_S, 0)) & (timed.time_s < end_s)
    return timed.select(is_within & (np.diff(timed.time_s, prepend=-1) > 0))


def keys(score: Score, clock: Clock, key_log_p: Array, span_s: tuple[float, float]) -> Segments:
    """A signature is that of a major key, or of its relative minor where the recording is heard in that."""
    if not len(score.keys):
        return Segments()
    timed = replace(score.keys, start_s=clock(score.keys.start_s), end_s=clock(score.keys.end_s)).clipped(*span_s)
    rows: list[list] = []
    for start_s, end_s, label in timed:
        if rows and rows[-1][2] == label:
            rows[-1][1] = end_s
        else:
            rows.append([start_s, end_s, label])
    for row in rows:
        if (major := key_index(row[2])) is not None and major < 12:
            minor, frames = 12 + (major + 9) % 12, slice(*(int(time_s / (SLOW * HOP_S)) for time_s in row[:2]))
            p = np.exp(key_log_p[frames]).sum(axis=0)
            row[2] = key_label(minor if p[minor] > p[major] else major)
    return Segments.from_rows((*row, 1.0) for row in rows)

"""Timing a score: which passages are played, then when each chord comes, then each note."""

from __future__ import annotations

import numpy as np

from annot.alignment.outcome import Aligned, Misfit
from annot.alignment.scores import notes, performance
from annot.alignment.scores.heard import Heard
from annot.alignment.scores.passages import Finding, Passage, find_passages
from annot.alignment.scores.score import Score
from annot.alignment.scores.timing import Timing, onset_times
from annot.annotations import Array, Beats, Notes, Part, Segments
from annot.annotations.fit import Fit
from annot.engines.given import Given, merged
from annot.engines.neural.activations import Activations
from annot.engines.neural.inputs import HOP_S
from annot.engines.neural.notes import NoteSettings, read_notes

# Log odds of a passage. Another piece's score reaches up to 70 by chance, and the right one 6 to 25 a second.
_BY_CHANCE, _LIKELY, _CLEAR, _BEYOND_DOUBT = 30, 60, 100, 400
_HEARD_ONSET = 0.1  # probability
_SHORTEST_INTERLUDE_S = 3.0  # less that the score does not hold is a pause, or the last chord dying away
_SAME_TIME_S = 0.15


def _used(passages: list[Passage], score: Score) -> float:
    return len({onset for passage in passages for run in passage.written for onset in run}) / len(score.onsets_s)


def _coverage(passages: list[Passage], is_music: Array) -> float:
    inside = sum(is_music[int(passage.rough_s[0] / HOP_S) : int(passage.end_s / HOP_S)].sum() for passage in passages)
    return float(inside / max(is_music.sum(), 1))


def _trusted(passages: list[Passage], score: Score, is_music: Array) -> list[Passage]:
    """The less of both the recording and the score is explained, the surer that must be."""
    coverage, runs = _coverage(passages, is_music), sum(len(passage.written) for passage in passages)
    if coverage >= 0.8 and sum(passage.odds for passage in passages) >= _BY_CHANCE * runs:
        return passages
    for least_odds, least_share in ((_CLEAR, 0.5), (_LIKELY, 0.8)):
        sure = [passage for passage in passages if passage.odds >= least_odds]
        if max(_coverage(sure, is_music), _used(sure, score)) >= least_share or any(
            p.odds >= _BEYOND_DOUBT for p in sure
        ):
            return sure
    raise Misfit(f"at most {coverage:.0%} of the music resembles it" if is_music.any() else "no notes are heard")


def _spans_s(starts_s: list[float], ends_s: list[float], duration_s: float) -> Array:
    """The passages' own time, and whatever is too short to be other music."""
    spans_s = merged(
        (start_s - _SAME_TIME_S, end_s + _SHORTEST_INTERLUDE_S) for start_s, end_s in zip(starts_s, ends_s)
    )
    spans_s[:, 1] -= _SHORTEST_INTERLUDE_S
    spans_s[0, 0] *= spans_s[0, 0] > _SHORTEST_INTERLUDE_S
    if duration_s - spans_s[-1, 1] < _SHORTEST_INTERLUDE_S:
        spans_s[-1, 1] = np.inf
    return spans_s


def align_score(score: Score, activations: Activations) -> Aligned:
    heard, transcribed = Heard.of(activations), read_notes(activations, NoteSettings())
    is_music = heard.sounding.max(axis=1) > 0.5
    passages, semitones = find_passages(score, heard, Finding())
    passages = _trusted(passages, score, is_music)
    by_player: list[list[Notes]] = [[] for _ in score.instruments]
    beats, keys, struck, starts_s, left_out, added = [], [], [], [], 0, 0
    for passage, next_s in zip(passages, [*(passage.rough_s[0] for passage in passages[1:]), np.inf]):
        own, end_s = passage.score, min(passage.end_s, next_s - 2 * _SAME_TIME_S)
        placed = notes.place(own, onset_times(passage, heard, Timing()), heard, notes.Placing())
        (confidence, is_played), clock = notes.played(placed, notes.Placing()), performance.Clock.of(own, placed)
        written = performance.written_notes(own, placed, confidence, clock, transcribed)
        unwritten, its_player = performance.unwritten_notes(own, written, is_played, clock, transcribed)
        for player, its_notes in enumerate(by_player):
            its_notes += [written.select(is_played & (own.player == player)), unwritten.select(its_player == player)]
        starts_s.append(float(placed.onset_s.min()))
        beats.append(performance.beats(own, placed, confidence, clock, end_s))
        keys.append(performance.keys(own, clock, activations.harmony.revised_key, (starts_s[-1], end_s)))
        struck.append(placed.struck >= _HEARD_ONSET)
        left_out, added = left_out + int((~is_played).sum()), added + len(unwritten)
    spans_s = _spans_s(starts_s, [passage.end_s for passage in passages], activations.duration_s)
    players = [performance.ended_when_struck_again(Notes.joined(its_notes)) for its_notes in by_player]
    given = {"notes": Given(Notes.joined(players), spans_s)}
    if len(all_beats := Beats.joined(beats)) > 1:
        given["beats"] = Given(all_beats, spans_s)
    if len(all_keys := _throughout(keys, spans_s)):
        given["key"] = Given.of(all_keys)
    further: dict[str, Part] = {
        f"notes-{name}": part for name, part in zip(score.instruments, players) if len(players) > 1
    }
    jumps = sum(len(passage.written) for passage in passages) - 1
    agreement, coverage = float(np.concatenate(struck).mean()), _coverage(passages, is_music)
    return Aligned(
        given, further, Fit("note", agreement, coverage, _used(passages, score), semitones, jumps, left_out, added)
    )


def _throughout(keys: list[Segments], spans_s: Array) -> Segments:
    """Each key lasts until the next, and the first and last of a span reach its edges."""
    rows = [row for own in keys for row in own]
    filled = []
    for start_s, end_s in spans_s:
        own = [row for row in rows if start_s <= row[0] < end_s]
        own = [row for row, before in zip(own, [None, *own]) if not before or before[2] != row[2]]
        edges_s = [start_s, *(row[0] for row in own[1:]), end_s]
        filled += [(*span_s, row[2], 1.0) for *span_s, row in zip(edges_s, edges_s[1:], own)]
    return Segments.from_rows(filled)

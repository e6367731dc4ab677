"""How likely each stretch of a draft's notes, beats, sections or words is to be wrong."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array, Beats, Notes, Segments
from annot.engines.doubts.echoes import echoes
from annot.engines.doubts.passages import Cells
from annot.features.framing import sliding

_CELL_S = 1.0  # of notes or words: one alone is too short to be judged by ear
_BUSY = 4.0  # events a second
_SURE = 0.7
_SURE_NOTE = 0.85
_SURE_BEAT = 0.95
_ECHO_VOTES = 2  # against the one of a note's own confidence
_WRONG_ECHO = 0.07  # the share of notes that are wrong in every repeat alike
_UNEVEN_WEIGHT = 2.0  # for each unit of the logarithm of an interval over its neighbours' median
_ODD_BAR_RISK = 0.3
_OPENING_S = 4.0  # of a section or a key, by which it is judged


def of_notes(notes: Notes, last_s: float, is_line: bool) -> Cells:
    """A line's note that comes again in the passage's repeats is seldom wrong, however faint it is."""
    votes = _ECHO_VOTES * echoes(notes) if is_line else 0
    wrong = (_wrong(notes.confidence, notes.offset_s - notes.onset_s) + votes * _WRONG_ECHO) / (1 + votes)
    return _of_events("note", notes.onset_s, wrong, wrong > 1 - _SURE_NOTE, last_s)


def of_words(words: Segments, last_s: float) -> Cells:
    wrong = _wrong(words.confidence, words.end_s - words.start_s)
    return _of_events("word", words.start_s, wrong, wrong > 1 - _SURE, last_s)


def _wrong(confidence: Array, length_s: Array) -> Array:
    """Where a file holds no confidence, the short events are the less sure."""
    return 1 - np.where(np.isnan(confidence), np.interp(length_s, [0, 0.3], [0.4, 0.9]), confidence)


def _of_events(noun: str, start_s: Array, chances: Array, is_unsure: Array, last_s: float) -> Cells:
    edges_s = np.append(np.arange(start_s[0], last_s, _CELL_S), last_s)
    cell = ((start_s - start_s[0]) // _CELL_S).astype(int).clip(0, len(edges_s) - 2)
    wrong, unsure = (np.bincount(cell, x, len(edges_s) - 1) for x in (chances, is_unsure))

    def reason(cells: slice) -> str:
        count = round(unsure[cells].sum())
        return f"{count} {noun}s are unsure" if count > 1 else f"a {noun} is unsure"

    return Cells(edges_s, np.where(unsure > 0, wrong / (_BUSY * _CELL_S), 0).clip(0, 1), reason)


def of_beats(beats: Beats) -> Cells:
    """A cell from each beat to the next. Where the tracker slips, the tempo jumps or a bar is short."""
    intervals_s = np.diff(beats.time_s).clip(1e-3)
    faintness = (_SURE_BEAT - np.nan_to_num(beats.confidence[:-1], nan=_SURE_BEAT)).clip(0)
    unevenness = _UNEVEN_WEIGHT * abs(np.log(intervals_s / np.median(sliding(intervals_s, 8), axis=1)))
    bars = np.cumsum(beats.place[:-1] == 1)
    is_odd = (np.bincount(bars)[bars] != beats.beats_per_bar) & (bars > 0) & (bars < bars[-1])
    causes = np.array([faintness, sliding(unevenness.clip(max=0.5), 2).mean(axis=1), _ODD_BAR_RISK * is_odd])
    texts = ("the pulse is faint", "the tempo wavers", "a bar has another length")
    return Cells(beats.time_s, causes.sum(axis=0).clip(0, 1), lambda run: texts[causes[:, run].sum(axis=1).argmax()])


def of_labels(noun: str, labels: Segments) -> Cells:
    """Sections or keys, which are too long to be heard whole."""
    edges_s = np.unique([*labels.start_s, *np.minimum(labels.start_s + _OPENING_S, labels.end_s), labels.end_s[-1]])
    own = np.searchsorted(labels.start_s, edges_s[:-1], "right") - 1
    is_unsure = (labels.start_s[own] == edges_s[:-1]) & (labels.confidence[own] < _SURE)
    risks = np.where(is_unsure, 1 - labels.confidence[own], 0)
    return Cells(edges_s, risks, lambda run: f"the {noun} may not be {labels.labels[own[run.start]]}")

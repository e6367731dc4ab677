"""Notes and contours against the recording."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Contour, Notes
from annot.annotations.catalogue import base_name
from annot.annotations.pitch import hz_to_midi, note_name
from annot.checking.findings import Finding
from annot.checking.recording.placing import Events, Fits
from annot.decoding.curves import Curves
from annot.decoding.odds import probability, weighed
from annot.decoding.runs import true_spans
from annot.engines.neural.activations import Activations
from annot.engines.neural.inputs import HOP_S
from annot.features.framing import sliding

FITS = Fits(fair=0.3, good=0.5)
_LINES = ("melody", "bass")
_TRANSPOSITIONS = (*range(-14, 15), -24, 24)
_LONGEST_S = 0.6  # of a note, that is listened to: a long one fades
_SHORTEST_S = 0.06  # of a pitch that a contour holds
_ONSET_REACH = np.arange(-3, 4)  # frames
_NEIGHBOURS = 3  # notes on each side
_WIDEST_SLIP = 12  # semitones, among all notes, from a wrong note to the one that was meant
_CLEAR, _CLEAR_S = 0.9, 0.2  # the probability and the length of a note that should not be missing
_PHRASE_S = 1.0  # from the nearest labelled note, beyond which a line may be another instrument's
_MISSING_WEIGHT = 0.15  # for each second
_ONSET_SLACK_S = 0.15
_UNHEARD = 0.3  # probability
_MOST_AT_ONCE = 5000  # notes


class _Clues(NamedTuple):
    """About each note; or the weight of each in the log odds that it is wrong. All but the prior are logarithms."""

    heard: Array | float  # the probability of its pitch
    rival: Array | float  # that of the likeliest other pitch which no note explains
    onset: Array | float
    neighbours: Array | float  # their mean probability: where that is low, the network follows something else
    length: Array | float
    prior: Array | float = 1.0


_IN_A_LINE = _Clues(heard=-1.4, rival=0.35, onset=0.55, neighbours=0.65, length=0.6, prior=-6.0)
_AMONG_ALL = _Clues(heard=-0.8, rival=0.4, onset=-0.8, neighbours=3.0, length=0.0, prior=-6.0)


def activations_for(name: str) -> str:
    """Which of those that `listen` can keep."""
    return base_name(name) if base_name(name) in _LINES else "notes"


def as_notes(contour: Contour, tuning: float) -> Notes:
    """The semitones at which it stays."""
    contour, half_s = contour.filled(), contour.hop_s / 2
    pitch = np.nan_to_num(hz_to_midi(contour.voices) - tuning).round()
    rows = [
        (max(contour.time_s[first] - half_s, 0), contour.time_s[stop - 1] + half_s, semitone)
        for semitone in np.unique(pitch[pitch > 0])
        for first, stop in true_spans((pitch == semitone).any(axis=1))
    ]
    return Notes.from_rows(row for row in rows if row[1] - row[0] > _SHORTEST_S - 1e-6)


def _curves(name: str, heard: Activations) -> tuple[Curves, Curves]:
    """What sounds, and what begins. Each has a row for each pitch and a silent one last; a line has one onset."""
    if base_name(name) in _LINES:
        line = heard.lines[base_name(name)]
        sounding, onsets = np.exp(line.pitch[:, :-1]), probability(line.onset.clip(-20, 20))[None]
    else:
        assert heard.notes
        sounding, onsets = (probability(odds.clip(-20, 20)) for odds in (heard.notes.sounding, heard.notes.onset))
        onsets = np.pad(onsets.T, ((0, 1), (0, 0)))
    sounding[heard.silent] = 0
    return Curves(np.pad(sounding.T, ((0, 1), (0, 0))), HOP_S), Curves(onsets, HOP_S)


def _rows(pitch: Array, heard: Activations) -> Array:
    rows = np.rint(pitch).astype(int) - heard.pitches.start
    return np.where((rows >= 0) & (rows < len(heard.pitches)), rows, len(heard.pitches))


def _ends_s(notes: Notes) -> Array:
    return notes.onset_s + (notes.offset_s - notes.onset_s).clip(HOP_S, _LONGEST_S)


def events(name: str, notes: Notes, heard: Activations) -> Events:
    sounding, onsets = _curves(name, heard)
    rows = {steps: _rows(notes.pitch + steps, heard) for steps in _TRANSPOSITIONS}
    return Events(notes.onset_s, _ends_s(notes), rows, sounding, onsets if name == base_name(name) else None)


def _labelled(notes: Notes, heard: Activations, margin_s: float = 0.0) -> Array:
    """(pitches + 1, frames): where a note says that a pitch sounds."""
    roll = np.zeros((len(heard.pitches) + 1, len(heard.silent)), bool)
    firsts, stops = (
        np.rint(s / HOP_S).astype(int).clip(0) for s in (notes.onset_s - margin_s, notes.offset_s + margin_s)
    )
    for row, first, stop in zip(_rows(notes.pitch, heard), firsts, stops):
        roll[row, first : stop + 1] = True
    return roll


def contradictions(name: str, notes: Notes, heard: Activations) -> Iterator[Finding]:
    notes = notes.select((notes.onset_s >= 0) & (notes.onset_s < heard.duration_s))
    if not len(notes):
        return
    sounding, onsets = _curves(name, heard)
    unexplained = Curves(sounding.rows * ~_labelled(notes, heard), HOP_S)
    for first in range(0, len(notes), _MOST_AT_ONCE):
        some = notes.select(np.arange(first, min(first + _MOST_AT_ONCE, len(notes))))
        yield from _wrong_notes(name, some, heard, sounding, unexplained, onsets)
    if base_name(name) in (*_LINES, "notes"):  # an instrument has only some of the notes
        yield from _missing_notes(name, notes, heard, unexplained.rows)


def _wrong_notes(
    name: str, notes: Notes, heard: Activations, sounding: Curves, unexplained: Curves, onsets: Curves
) -> Iterator[Finding]:
    each, rows, is_line = np.arange(len(notes)), _rows(notes.pitch, heard), base_name(name) in _LINES
    end_s, pitches = _ends_s(notes), np.arange(len(sounding.rows))
    # A pitch between two semitones may be heard as either.
    either = (sounding.means(_rows(notes.pitch + cents, heard), notes.onset_s, end_s) for cents in (-0.25, 0.25))
    support = np.maximum(*either).clip(0, 1)
    rivals = unexplained.means(pitches, notes.onset_s[:, None], end_s[:, None]).clip(0, 1)
    if not is_line:
        rivals[abs(pitches - rows[:, None]) > _WIDEST_SLIP] = 0
    rival = rivals.argmax(axis=1)
    frames = (np.rint(notes.onset_s / HOP_S).astype(int)[:, None] + _ONSET_REACH).clip(0, len(heard.silent) - 1)
    around = sliding(support, _NEIGHBOURS).sum(axis=1) - support
    clues = _Clues(
        heard=np.log(support + 1e-3),
        rival=np.log(rivals[each, rival] + 0.02),
        onset=np.log(onsets.rows[rows[:, None] % len(onsets.rows), frames].max(axis=1) + 0.01),
        neighbours=np.log(around.clip(0) / (2 * _NEIGHBOURS) + 0.02),
        length=np.log(end_s - notes.onset_s),
    )
    weights = weighed(clues, _IN_A_LINE if is_line else _AMONG_ALL)
    for i in np.flatnonzero((support < _UNHEARD) & (rows < len(heard.pitches))):
        is_replaced = rivals[i, rival[i]] > max(_UNHEARD, support[i])
        verdict = f"sounds like {note_name(heard.pitches[rival[i]])}" if is_replaced else "is not heard"
        reason = f"{note_name(notes.pitch[i])} {verdict}"
        yield Finding(name, notes.onset_s[i], end_s[i], "contradicted", reason, weights[i])


def _missing_notes(name: str, notes: Notes, heard: Activations, unexplained: Array) -> Iterator[Finding]:
    """Clear notes amid the labelled ones. They must begin where nothing is labelled, as offsets are seldom exact."""
    is_in_a_phrase = _labelled(notes, heard, _PHRASE_S).max(axis=0)
    labelled = _labelled(notes, heard, _ONSET_SLACK_S)
    is_line = base_name(name) in _LINES
    is_taken = np.broadcast_to(_labelled(notes, heard).any(axis=0), labelled.shape) if is_line else labelled
    for row in np.flatnonzero(unexplained.max(axis=1) > _CLEAR):
        for first, stop in true_spans(unexplained[row] > _CLEAR):
            is_free = not labelled[row, first] and is_taken[row, first:stop].mean() < 0.5
            if is_free and (stop - first) * HOP_S >= _CLEAR_S and is_in_a_phrase[first]:
                end_s = min(stop * HOP_S, first * HOP_S + _LONGEST_S)
                reason = f"{note_name(heard.pitches[row])} is heard, but not labelled"
                yield Finding(name, first * HOP_S, end_s, "missing", reason, _MISSING_WEIGHT * (end_s - first * HOP_S))

"""Chords against the recording.

The network names a tenth of true chords otherwise, but it does so each time that they come. So a label is also held
against those of the passages that sound like it.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Segments
from annot.annotations.chords import TRIADS, chord_label, parse_chord
from annot.checking.findings import Finding
from annot.checking.recording.placing import Events, Fits
from annot.decoding.curves import Curves
from annot.decoding.odds import probability, weighed
from annot.decoding.runs import Runs
from annot.decoding.viterbi import best_path
from annot.engines.music.harmony import sticky
from annot.engines.neural.activations import Activations
from annot.engines.neural.chords import triad_probabilities
from annot.engines.neural.inputs import HOP_S, NO_THIRD, SEVENTHS, SLOW
from annot.engines.neural.support import NO_CHORD, slow_curves, slow_means, triads_of

FITS = Fits(fair=0.5, good=0.85)
_SLOW_S = SLOW * HOP_S
_PIECE_S = 2.0  # into which long chords are cut, to count as several events
_CHANGE_COST = 8.0  # for hearing another triad
_SHORTEST_PASSAGE_S = 0.7  # of another triad within a chord
_MOST_AT_ONCE = 1000  # chords that are compared with each other
_SHARPNESS = 8.0  # by which a passage's vote falls as it sounds less alike
_SEVENTH_NAMES = ("no seventh", "a minor seventh", "a major seventh", "a diminished seventh")


class _Clues(NamedTuple):
    """About each passage; or the weight of each in the log odds that its label is wrong."""

    heard: Array | float  # log probability of the label
    bass: Array | float  # log probability of its bass or its root
    votes_for: Array | float  # log votes of the passages that sound alike
    votes_against: Array | float
    length: Array | float  # log seconds
    prior: Array | float


_WRONG_TRIAD = _Clues(heard=-0.6, bass=-0.4, votes_for=-0.75, votes_against=0.7, length=0.6, prior=1)
_WRONG_SEVENTH = _Clues(heard=-0.95, bass=0.35, votes_for=-0.7, votes_against=0.75, length=0.45, prior=1)
_TRIAD_PRIOR, _SEVENTH_PRIOR = -7.7, -7.5
_RARER = -1.5  # for `N`, and for a piece of a chord


def _root_and_third(label: str) -> int:
    chord = parse_chord(label)
    return chord.root + 12 * (3 in chord.tones) if chord else -1


def _seventh(label: str) -> int:
    """Its class in the network. A sixth is no diminished seventh."""
    chord = parse_chord(label)
    if not chord:
        return 0
    present = (tone in chord.tones and (tone != 9 or chord.triad == "dim") for tone in SEVENTHS)
    return next((index for index, is_there in enumerate(present) if is_there), 0)


def _name(triad: int) -> str:
    return "no chord" if triad == NO_CHORD else chord_label(triad % 12, TRIADS[triad // 12])


def events(name: str, chords: Segments, heard: Activations) -> Events:
    """By root and third alone. Chords tend to change on a beat."""
    by_quality = triad_probabilities(heard.harmony, len(TRIADS))[:, :-1].T.reshape(len(TRIADS), 12, -1)
    minor = sum(by_quality[TRIADS.index(triad)] for triad in ("min", "dim"))
    either = sum(by_quality[TRIADS.index(triad)] for triad in ("sus4", "sus2")) / 2
    sounding = np.concatenate([by_quality.sum(axis=0) - minor - either, minor + either])
    chords = chords.clipped(0, max(heard.duration_s, chords.last_s))
    kinds = np.array([_root_and_third(label) for label in chords.labels], int)
    counts = np.where(kinds < 0, 0, np.ceil((chords.end_s - chords.start_s) / _PIECE_S)).astype(int)
    owners = np.repeat(np.arange(len(chords)), counts)
    numbers = np.arange(len(owners)) - np.searchsorted(owners, owners)
    length_s = (chords.end_s - chords.start_s)[owners] / counts[owners]
    start_s, kinds = chords.start_s[owners] + numbers * length_s, kinds[owners]
    rows = {steps: kinds // 12 * 12 + (kinds + steps) % 12 for steps in range(-5, 7)}
    assert heard.rhythm
    beats = Curves(probability(heard.rhythm.beat)[None], HOP_S)
    return Events(start_s, start_s + length_s, rows, slow_curves(sounding), beats, 0.5 * (numbers == 0))


def _passages(chords: Segments, p: Array) -> tuple[Array, Array, Array]:
    """The start, end and chord of each: first the chords themselves, then other triads that are heard within them."""
    path = best_path(np.log(p + 1e-4), sticky(p.shape[1], _CHANGE_COST))
    rows = [(start_s, end_s, index) for index, (start_s, end_s, _) in enumerate(chords)]
    for run in Runs().push(path, path, last=True):
        run_s = run.first * _SLOW_S, run.stop * _SLOW_S
        for index in range(np.searchsorted(chords.end_s, run_s[0]), np.searchsorted(chords.start_s, run_s[1])):
            whole_start_s, whole_end_s, _ = rows[index]
            start_s, end_s = max(whole_start_s, run_s[0]), min(whole_end_s, run_s[1])
            is_a_piece = _SHORTEST_PASSAGE_S <= end_s - start_s <= whole_end_s - whole_start_s - _SHORTEST_PASSAGE_S
            if is_a_piece and not triads_of(chords.labels[index])[run.label]:
                rows.append((start_s, end_s, index))
    starts_s, ends_s, owners = np.array(rows).T
    return starts_s, ends_s, owners.astype(int)


def _votes(sounds: Array, owners: Array, kinds: Array) -> tuple[Array, Array]:
    """For each passage, the log votes of the other chords for its own chord's kind, and for any other."""
    sounds = np.sqrt(sounds / (sounds.sum(axis=1, keepdims=True) + 1e-9))
    votes = np.exp(_SHARPNESS * (sounds @ sounds[: len(kinds)].T - 1))
    votes[np.arange(len(owners)), owners] = 0
    agreeing = (votes * (kinds[owners, None] == kinds)).sum(axis=1)
    return np.log(agreeing + 0.05), np.log(votes.sum(axis=1) - agreeing + 0.05)


def contradictions(name: str, chords: Segments, heard: Activations) -> Iterator[Finding]:
    p = triad_probabilities(heard.harmony, len(TRIADS))
    known = chords.select(np.array([label != "X" for label in chords.labels], bool)).clipped(0, heard.duration_s)
    for first in range(0, len(known), _MOST_AT_ONCE):
        yield from _contradictions(known.select(np.arange(len(known))[first : first + _MOST_AT_ONCE]), p, heard)


def _contradictions(chords: Segments, p: Array, heard: Activations) -> Iterator[Finding]:
    start_s, end_s, owners = _passages(chords, p)
    each, labels = np.arange(len(owners)), [chords.labels[owner] for owner in owners]
    parsed = [parse_chord(label) for label in labels]
    roots, basses = np.array([(c.root, (c.root + c.bass) % 12) if c else (0, 0) for c in parsed]).T
    is_chord, is_whole = np.array([chord is not None for chord in parsed]), each < len(chords)
    triads, bass = slow_means(p, start_s, end_s), slow_means(np.exp(heard.harmony.bass), start_s, end_s)
    support = (triads * [triads_of(label) for label in labels]).sum(axis=1)
    bass_support = np.where(is_chord, bass[each, basses] + bass[each, roots] * (basses != roots), 0.5)
    kinds = np.array([_root_and_third(label) for label in chords.labels])
    of_triad = _Clues(
        np.log(support + 1e-3),
        np.log(bass_support + 1e-2),
        *_votes(np.column_stack([triads, bass / 2]), owners, kinds),
        length=np.log(end_s - start_s),
        prior=np.where(is_chord & is_whole, _TRIAD_PRIOR, _TRIAD_PRIOR + _RARER),
    )
    sevenths, classes = _sevenths(heard, start_s, end_s), np.array([_seventh(label) for label in chords.labels])
    by_root = triads[:, :NO_CHORD].reshape(len(owners), -1, 12).sum(axis=1, keepdims=True)
    sounds = np.column_stack([triads / 2, (by_root * sevenths).reshape(len(owners), -1)])
    of_seventh = _Clues(
        np.log(sevenths[each, classes[owners], roots] + 1e-2),
        of_triad.bass,
        *_votes(sounds, owners, len(SEVENTHS) * kinds + classes),
        length=of_triad.length,
        prior=_SEVENTH_PRIOR,
    )
    wrong_triad, wrong_seventh = weighed(of_triad, _WRONG_TRIAD), weighed(of_seventh, _WRONG_SEVENTH)
    for i, label in enumerate(labels):
        triad, seventh = triads[i].argmax(), sevenths[i, :, roots[i]].argmax()
        if triads_of(label)[triad] < 1:
            if is_whole[i] or wrong_triad[i] > wrong_triad[owners[i]]:
                reason = f"{label} sounds like {_name(triad)}" + ("" if is_whole[i] else " for a while")
                yield Finding("chords", start_s[i], end_s[i], "contradicted", reason, wrong_triad[i])
        elif is_chord[i] and is_whole[i] and seventh != classes[i]:
            reason = f"{label} sounds as if it had {_SEVENTH_NAMES[seventh]}"
            yield Finding("chords", start_s[i], end_s[i], "contradicted", reason, wrong_seventh[i])


def _sevenths(heard: Activations, start_s: Array, end_s: Array) -> Array:
    """(spans, `SEVENTHS`, roots). A power chord has none."""
    by_frame = np.exp(heard.harmony.seventh)
    by_frame[:, 0] += by_frame[:, NO_THIRD]
    return slow_means(by_frame[:, :NO_THIRD].reshape(len(by_frame), -1), start_s, end_s).reshape(len(start_s), -1, 12)

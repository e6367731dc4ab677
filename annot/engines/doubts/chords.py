"""How likely each beat of a draft's chords is to be wrong. The weights were chosen on the validation corpus."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Beats, Notes, Segments
from annot.annotations.chords import parse_chord
from annot.annotations.pitch import spell
from annot.decoding.odds import weighed
from annot.engines.doubts.passages import Cells

Support = Callable[[Array, Array, Sequence[str]], Array]  # the recording's, for a label between each start and end

_STEADY_BEAT_S = 0.5  # where a draft has none
_NO_CHORD = 24  # the kind after the major and the minor chords
_CONTEXT = 12  # beats on each side, by which a repeat is known
_NEAREST_REPEAT = 8  # beats
_SAME_CONTEXT, _SHARPNESS = 1.1, 8.0  # the likeness at which a repeat has one vote, and how fast its votes grow
_MOST_BEATS = 1000  # that are compared with each other


class _Clues(NamedTuple):
    """About each cell; or the weight of each in the log odds that its chord is wrong."""

    support: Array | float  # log odds of the chord in this very cell, where the recording is at hand
    with_repeats: Array | float  # the mean log odds of the chord and of its repeats
    repeats_against: Array | float  # the share of its repeats that have another chord
    repeats_for: Array | float
    bass_on_root: Array | float  # the share of the time
    bass_outside: Array | float
    parallel: Array | float  # of the song's time on this root, the share with the other third
    no_third: Array | float  # it is neither major nor minor
    seventh: Array | float
    at_change: Array | float
    at_an_end: Array | float  # of the song
    prior: Array | float = 1.0


_WEIGHTS = _Clues(
    support=-0.35, with_repeats=-0.6, repeats_against=1.25, repeats_for=-0.6, bass_on_root=-0.2, bass_outside=0.75,
    parallel=1.2, no_third=3.0, seventh=0.5, at_change=0.75, at_an_end=0.55, prior=-1.05,
)  # fmt: skip


def _log_odds(p: Array) -> Array:
    p = p.clip(0.02, 0.995)
    return np.log(p / (1 - p))


def _classes(line: Notes | None, time_s: Array) -> Array:
    """The pitch class at each time, or -1."""
    if not line:
        return np.full(len(time_s), -1)
    return np.append(np.rint(line.pitch).astype(int) % 12, -1)[line.index_at(time_s)]


def _grid(chords: Segments, beats: Beats | None) -> Array:
    """The beats, and a steady pulse wherever there are none."""
    steady_s = np.arange(chords.start_s[0], chords.end_s[-1], _STEADY_BEAT_S)
    if not beats or len(beats) < 2:
        return np.append(steady_s, chords.end_s[-1])
    following = np.searchsorted(beats.time_s, steady_s).clip(1, len(beats) - 1)
    distance_s = np.minimum(abs(beats.time_s[following] - steady_s), abs(steady_s - beats.time_s[following - 1]))
    grid_s = np.concatenate([beats.time_s, steady_s[distance_s > 2 * _STEADY_BEAT_S], steady_s[:1], chords.end_s[-1:]])
    return np.unique(grid_s.clip(chords.start_s[0], chords.end_s[-1]))


def _cells(chords: Segments, grid_s: Array) -> Array:
    """Edges: each change of chord, half a beat on both sides of it, and the beats."""
    changes_s = np.append(chords.start_s, chords.end_s[-1])
    half_s = np.median(np.diff(grid_s)) / 2
    others_s = np.concatenate([grid_s, changes_s[1:] - half_s, changes_s[:-1] + half_s])
    others_s = np.sort(others_s.clip(changes_s[0], changes_s[-1]))
    following = np.searchsorted(changes_s, others_s).clip(1)
    is_apart = np.minimum(changes_s[following] - others_s, others_s - changes_s[following - 1]) > half_s / 2
    is_apart &= np.diff(others_s, prepend=-np.inf) > half_s / 2
    return np.union1d(changes_s, others_s[is_apart])


def _repeats(sounds: Array, values: Array) -> Array:
    """For each beat, the sum of `values` over the beats that lie in a like passage, by their votes."""
    sums = []
    for piece in np.array_split(np.arange(len(sounds)), -(-len(sounds) // _MOST_BEATS)):
        count, reach = len(piece), _CONTEXT
        totals = np.pad(sounds[piece] @ sounds[piece].T, (reach + 1, reach))
        for row in range(1, len(totals)):  # along the diagonals
            totals[row, 1:] += totals[row - 1, :-1]
        likeness = (totals[-count:, -count:] - totals[:count, :count]) / (2 * reach + 1)
        votes = np.exp(_SHARPNESS * (likeness - _SAME_CONTEXT))
        votes[abs(piece[:, None] - piece) < _NEAREST_REPEAT] = 0
        sums.append(votes @ values[piece])
    return np.concatenate(sums)


def _shares(line: Notes | None, edges_s: Array) -> Array:
    """(cells, 12): the share of each cell's time on each pitch class."""
    time_s = edges_s[:-1, None] + np.diff(edges_s)[:, None] * (np.arange(4) + 0.5) / 4
    return np.eye(13, 12, dtype=np.float32)[_classes(line, time_s.ravel())].reshape(-1, 4, 12).mean(axis=1)


def doubts(
    chords: Segments, beats: Beats | None, bass: Notes | None, melody: Notes | None, support: Support | None
) -> Cells:
    grid_s = _grid(chords, beats)
    edges_s = _cells(chords, grid_s)
    middles_s, each = (edges_s[:-1] + edges_s[1:]) / 2, np.arange(len(edges_s) - 1)
    own = np.searchsorted(chords.start_s, middles_s) - 1
    parsed = [parse_chord(label) for label in chords.labels]
    kinds = np.array([c.root + 12 * (3 in c.tones) if c else _NO_CHORD for c in parsed])
    tones = np.array([[c is not None and (pitch - c.root) % 12 in c.tones for pitch in range(12)] for c in parsed])
    kind, is_chord, lengths_s = kinds[own], kinds[own] < _NO_CHORD, chords.end_s - chords.start_s
    confidence = chords.confidence
    if np.isnan(confidence).any():  # a text file holds none
        confidence = support(chords.start_s, chords.end_s, chords.labels) if support else 1 - 0.3 / (1 + lengths_s)
    sureness = _log_odds(confidence)
    heard = _log_odds(support(edges_s[:-1], edges_s[1:], [chords.labels[i] for i in own])) if support else sureness[own]

    on_beat = np.searchsorted(chords.start_s, (grid_s[:-1] + grid_s[1:]) / 2) - 1
    by_kind = np.eye(_NO_CHORD + 1, dtype=np.float32)[kinds[on_beat]]
    sounds = np.column_stack([by_kind, *(0.7 * _shares(line, grid_s) for line in (bass, melody))])
    repeated = _repeats(sounds, np.column_stack([by_kind, by_kind * sureness[on_beat, None].astype(np.float32)]))
    votes, summed = np.split(repeated[np.searchsorted(grid_s, middles_s) - 1], 2, axis=1)
    agreeing, all_votes = votes[each, kind], votes.sum(axis=1)

    basses = _shares(bass, edges_s)
    seconds = np.bincount(kinds, lengths_s, _NO_CHORD + 1)
    changes = np.diff(kind) != 0
    clues = _Clues(
        support=heard,
        with_repeats=(summed[each, kind] + sureness[own]) / (agreeing + 1),
        repeats_against=(all_votes - agreeing) / (all_votes + 1),
        repeats_for=agreeing / (all_votes + 1),
        bass_on_root=is_chord * basses[each, kind % 12],
        bass_outside=is_chord * (basses * ~tones[own]).sum(axis=1),
        parallel=is_chord * seconds[(kind + 12) % 24] / (seconds[kind] + seconds[(kind + 12) % 24]),
        no_third=np.array([c is not None and c.triad not in ("maj", "min") for c in parsed])[own],
        seventh=tones.sum(axis=1)[own] > 3,
        at_change=np.append(changes, False) | np.append(False, changes),
        at_an_end=np.exp(-np.minimum(middles_s - edges_s[0], edges_s[-1] - middles_s) / 4),
    )
    risks = weighed(clues, _WEIGHTS)

    def reason(cells: slice) -> str:
        worst = cells.start + int(risks[cells].argmax())
        label, run = chords.labels[own[worst]], [chords.labels[i] for i in np.unique(own[cells])]
        rival, outside = votes[worst].argmax(), basses[worst] * ~tones[own[worst]]
        if rival != kind[worst] and votes[worst, rival] > 0.5:
            return f"{label}, but its repeats have {chords.labels[np.flatnonzero(kinds == rival)[0]]}"
        if is_chord[worst] and outside.max() >= 0.5:
            return f"{label}, but the bass has {spell(int(outside.argmax()), centre=1)}"
        if len(run) <= 2 and np.all(np.asarray(clues.at_change)[cells]) and lengths_s[own[worst]] > 1:
            later = own[cells.stop - 1] + (len(run) == 1 and edges_s[cells.start] > chords.start_s[own[worst]])
            return f"the change to {chords.labels[later]} may be early or late"
        return f"{', '.join(run[:4])}{' and more' * (len(run) > 4)} may be wrong"

    return Cells(edges_s, risks, reason)

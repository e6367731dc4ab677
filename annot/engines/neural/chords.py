"""Chords from the network's activations: first the triads, then the seventh and bass within each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from annot.annotations import Array, Segments
from annot.annotations.chords import QUALITIES, TRIADS, chord_label
from annot.annotations.keys import nearest_key_index, spelled_signature
from annot.decoding.runs import Runs
from annot.decoding.viterbi import Viterbi, best_path
from annot.engines.music.harmony import NO_KEY, chord_transitions, chords_in_keys, sticky
from annot.engines.neural.activations import HarmonyActivations
from annot.engines.neural.cells import Cells
from annot.engines.neural.inputs import NO_THIRD, SEVENTHS
from annot.engines.protocol import Request
from annot.features.framing import sliding

# Each triad's names, by the network's class for its seventh.
_NAMES = {
    "maj": {0: "maj", 1: "7", 2: "maj7", NO_THIRD: "5"},
    "min": {0: "min", 1: "min7", 2: "minmaj7", NO_THIRD: "5"},
    "dim": {0: "dim", 1: "hdim7", 3: "dim7"},
    "aug": {0: "aug"},
    "sus4": {0: "sus4", 1: "sus4(b7)"},
    "sus2": {0: "sus2"},
}
_MAJOR_AND_MINOR = 24
_LONE_REACH = 20  # slow frames


@dataclass(frozen=True)
class ChordSettings:
    """Log probabilities. The costs add to the bigram's, and the biases count for each slow frame."""

    free_change_cost: float = 3.0  # where there is no clear beat
    off_beat_change_cost: float = 4.5
    beat_change_cost: float = 0.0
    downbeat_change_cost: float = -1.5
    rare_triad_bias: float = -0.7  # for all but major and minor
    no_chord_bias: float = 0.2
    lone_line_bias: float = 2.0  # more for `N`, where there is a melody and no bass throughout
    lone_share: float = 0.6  # of the time around a frame, from which that bias grows
    key_weight: float = 0.13  # of how well a triad suits the key
    colour_change_cost: float = 6.0  # for another seventh or bass on the same triad
    seventh_bias: float = 0.1
    no_third_bias: float = -0.5
    clear_triad: float = 0.3  # for each slow frame, by which a repeat must prefer its own triad to keep it
    clear_colour: float = 0.5  # the same, for its seventh and its bass

    @property
    def change_costs(self) -> tuple[float, ...]:
        """By the kind of cell."""
        return self.free_change_cost, self.off_beat_change_cost, self.beat_change_cost, self.downbeat_change_cost


def triad_probabilities(harmony: HarmonyActivations, kinds: int) -> Array:
    """(slow frames, quality * 12 + root), and `N` last. What a power chord leaves open is shared evenly."""
    p = np.column_stack([harmony.triad[:, : 12 * kinds], harmony.triad[:, -1]])
    np.exp(p, out=p)  # an hour's are large
    p += 1e-9
    no_third = np.exp(harmony.seventh[:, NO_THIRD])
    shift = no_third * (p[:, :12] - p[:, 12:_MAJOR_AND_MINOR]) / 2
    p[:, :12] -= shift
    p[:, 12:_MAJOR_AND_MINOR] += shift
    p[harmony.silent] = np.append(np.full(12 * kinds, 1e-5), 1)
    p /= p.sum(axis=1, keepdims=True)
    return p


def _pooled(values: Array, originals: Array) -> Array:
    """Each cell's row as the mean of those with its original."""
    sums = np.zeros_like(values)
    np.add.at(sums, originals, values)
    sums /= np.bincount(originals, minlength=len(sums)).clip(1).astype(sums.dtype)[:, None]
    return sums[originals]


def _shared(scores: Array, originals: Array, margins: Array) -> Array:
    """Pools the (cells, choices) of repeats, but for a cell that prefers its own choice by more than its margin."""
    cells = np.arange(len(scores))
    loss = scores.max(axis=1) - scores[cells, _pooled(scores, originals).argmax(axis=1)]
    groups = np.unique(np.where(loss > margins, -1 - cells, originals), return_inverse=True)[1]
    return _pooled(scores, groups)


def _lone_line(only_melody: Array, settings: ChordSettings) -> Array:
    """From 0 to 1. The network hears the harmony that a piano's runs imply, even where nothing plays it."""
    share = sliding(only_melody, _LONE_REACH).mean(axis=1, dtype=float)
    return np.interp(share, [settings.lone_share, 1], [0, 1])


def _triad_scores(
    harmony: HarmonyActivations, p: Array, cells: Cells, keys: Array, request: Request, settings: ChordSettings
) -> Array:
    kinds = p.shape[1] // 12
    scores = p + 1e-9
    np.log(scores, out=scores)
    scores[:, _MAJOR_AND_MINOR:-1] += settings.rare_triad_bias
    scores[~harmony.silent, -1] += settings.no_chord_bias
    scores[:, -1] += settings.lone_line_bias * _lone_line(harmony.only_melody, settings)
    suits = np.pad(chords_in_keys(request.model["chords.in_key"][:, :kinds]), (0, 1))  # no key, and no chord
    by_cell = cells.sums(scores)
    del scores
    by_cell += (settings.key_weight * suits).astype(np.float32)[keys] * cells.sums(np.ones_like(p[:, :1]))
    return by_cell


def _best_triads(by_cell: Array, cells: Cells, request: Request, settings: ChordSettings) -> Array:
    kinds = by_cell.shape[1] // 12
    counts = request.model["chords.bigram_counts"][:kinds, :kinds]
    transitions = np.array([chord_transitions(counts, cost) for cost in settings.change_costs])
    return Viterbi(transitions).push(by_cell, tables=cells.kind, last=True)[0]


def _colours(triad: str, sevenths: Array, basses: Array, settings: ChordSettings) -> list[tuple[str, int]]:
    """The quality and the bass in each cell of one triad."""
    colours, scores = [], []
    for seventh, name in _NAMES[triad].items():
        for bass in _possible_basses(triad, seventh):
            colours.append((name, bass))
            scores.append(sevenths[:, seventh] + basses[:, bass])
    path = best_path(np.array(scores).T, sticky(len(colours), settings.colour_change_cost))
    return [colours[colour] for colour in path]


def _possible_basses(triad: str, seventh: int) -> tuple[int, ...]:
    if seventh == NO_THIRD:
        return (0,)
    tone = SEVENTHS[seventh]
    return (*QUALITIES[triad], tone) if tone else QUALITIES[triad]


def read_chords(
    harmony: HarmonyActivations,
    cells: Cells,
    originals: Array,
    likely_keys: Segments,
    written_keys: Segments,
    request: Request,
    settings: ChordSettings,
) -> Segments:
    """Cells with one original share their evidence. The confidence is raw: the triad's mean probability."""
    is_full = request.options.chord_vocabulary != "majmin"
    p = triad_probabilities(harmony, len(TRIADS) if is_full else 2)
    key_labels = written_keys.labels_at(cells.start_s, "N")
    indices = map(nearest_key_index, likely_keys.labels_at(cells.start_s, "N"))
    keys = np.array([NO_KEY if index is None else index for index in indices])
    frames = cells.sums(np.ones(len(p)))
    scores = _triad_scores(harmony, p, cells, keys, request, settings)
    scores = _shared(scores, originals, settings.clear_triad * frames)
    path = _best_triads(scores, cells, request, settings)
    biases = np.array([0, *[settings.seventh_bias] * (NO_THIRD - 1), settings.no_third_bias], np.float32)
    each, roots = np.arange(len(path)), path % 12
    sevenths = cells.sums(harmony.seventh + biases[:, None])[each, :, roots]
    basses = cells.sums(harmony.bass)[each[:, None], (roots[:, None] + np.arange(12)) % 12]
    same_triad = np.unique(originals * p.shape[1] + path, return_inverse=True)[1]
    sevenths, basses = (_shared(x, same_triad, settings.clear_colour * frames) for x in (sevenths, basses))
    labels: list[str] = []
    for run in Runs().push(path, path, last=True):
        span, count = slice(run.first, run.stop), run.stop - run.first
        if run.label == p.shape[1] - 1:
            labels += ["N"] * count
            continue
        quality, root = divmod(run.label, 12)
        colours = [(TRIADS[quality], 0)] * count
        if is_full:
            colours = _colours(TRIADS[quality], sevenths[span], basses[span], settings)
        sharps = spelled_signature(key_labels[run.first + count // 2])
        names = {colour: chord_label(root, *colour, sharps) for colour in set(colours)}
        labels += [names[colour] for colour in colours]
    return cells.segments(labels, cells.sums(p)[each, path], len(p))

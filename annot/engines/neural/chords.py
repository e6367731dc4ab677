"""Chords from the network's evidence: first the triads, then the seventh and bass within each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from annot.annotations import Array, Segments
from annot.annotations.chords import QUALITIES, TRIADS, chord_label
from annot.decoding.runs import Run, Runs
from annot.decoding.viterbi import best_path
from annot.engines.music import events
from annot.engines.music.harmony import SegmentDecoder, chord_transitions, chords_in_keys, sticky
from annot.engines.neural.inputs import HOP_S, SEVENTHS, SLOW
from annot.engines.protocol import Request

CLOCK = events.Clock(SLOW * HOP_S, (SLOW - 1) / 2 * HOP_S)
# Each triad's name with each of `SEVENTHS`, where there is such a chord.
_NAMES = {
    "maj": ("maj", "7", "maj7"),
    "min": ("min", "min7", "minmaj7"),
    "dim": ("dim", "hdim7", None, "dim7"),
    "aug": ("aug",),
    "sus4": ("sus4", "sus4(b7)"),
    "sus2": ("sus2",),
}


@dataclass(frozen=True)
class Chords:
    """Log probabilities; the biases count for each frame."""

    change_cost: float = 3.0
    rare_triad_bias: float = -1.5  # for all but major and minor
    no_chord_bias: float = -1.0
    key_weight: float = 0.04  # of how well a triad suits the running key
    colour_change_cost: float = 10.0  # for another seventh or bass on the same triad
    seventh_bias: float = 0.3


class ChordReader:
    def __init__(self, request: Request, settings: Chords) -> None:
        self._kinds = len(TRIADS) if request.chord_vocabulary == "full" else 2
        counts = request.model["chords.bigram_counts"][: self._kinds, : self._kinds]
        self._decoder = SegmentDecoder(chord_transitions(counts, settings.change_cost))
        self._settings = settings
        self._suits = chords_in_keys(request.model["chords.in_key"][:, : self._kinds])
        self._runs: list[Run] = []
        self._sevenths: list[Array] = []
        self._basses: list[Array] = []

    def push(self, evidence: dict[str, Array], silent: Array, keys: Array, last: bool) -> None:
        settings = self._settings
        log_p = np.column_stack([evidence["triad"][:, : 12 * self._kinds], evidence["triad"][:, -1]])
        log_p[silent] = np.append(np.full(12 * self._kinds, -10), 0)
        log_p -= np.log(np.exp(log_p).sum(axis=1, keepdims=True) + 1e-30)
        scores = log_p + np.pad(settings.key_weight * self._suits[keys], ((0, 0), (0, 1)))
        scores[:, 24:-1] += settings.rare_triad_bias
        scores[:, -1] += settings.no_chord_bias * ~silent
        self._runs += self._decoder.push(scores, np.exp(log_p), last)
        self._sevenths.append(evidence["seventh"].astype(np.float16))
        self._basses.append(evidence["chord_bass"].astype(np.float16))

    def chords(self, keys: list[Run]) -> Segments:
        sevenths, basses = np.concatenate(self._sevenths), np.concatenate(self._basses)
        labels: dict[int, str] = {}
        runs = []
        for triad in self._runs:
            quality, root = divmod(triad.label, 12)
            signature = events.signature_at(keys, (triad.first + triad.stop) // 2)
            frames = slice(triad.first, triad.stop)
            if quality == self._kinds or self._kinds == 2:
                labels[triad.first] = (
                    "N" if quality == self._kinds else chord_label(root, TRIADS[quality], 0, signature)
                )
                runs.append(triad)
                continue
            colours, path = self._colours(
                TRIADS[quality], sevenths[frames, :, root], np.roll(basses[frames], -root, axis=1)
            )
            for run in Runs().push(path, np.full(len(path), triad.mean), last=True):
                runs.append(run._replace(first=triad.first + run.first, stop=triad.first + run.stop))
                labels[runs[-1].first] = chord_label(root, *colours[run.label], signature)
        return events.segments(runs, CLOCK, lambda run: labels[run.first])

    def _colours(self, triad: str, sevenths: Array, basses: Array) -> tuple[list[tuple[str, int]], Array]:
        """The (quality, bass) choices for a triad, and the best path through them."""
        settings = self._settings
        colours, scores = [], []
        for seventh, name in enumerate(_NAMES[triad]):
            for bass in (*QUALITIES[triad], *SEVENTHS[seventh : seventh + bool(seventh)]) if name else ():
                colours.append((str(name), bass or 0))
                bias = settings.seventh_bias * bool(seventh)
                scores.append(sevenths[:, seventh] + basses[:, bass] + bias)
        return colours, best_path(np.array(scores).T, sticky(len(colours), settings.colour_change_cost))

"""Pieces that a speech model can take, cut where the voice rests."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.decoding.runs import true_spans
from annot.engines.words.speech import HOP_S, LONGEST_S, RATE
from annot.features.framing import sliding

_LONGEST, _SHORTEST = round(LONGEST_S / HOP_S), round(14 / HOP_S)  # frames, as are the next
_BREAK, _LEAD_IN, _SHORTEST_UNSUNG = round(7 / HOP_S), round(0.8 / HOP_S), round(12 / HOP_S)
_SINGS = 0.35  # over half a second
_LEAST_SINGING_S = 1.5
_SILENT = 1e-3  # of the peak


class Piece(NamedTuple):
    """One that is not sung may yet hold speech or rap."""

    frames: slice
    is_sung: bool

    @property
    def seconds(self) -> float:
        return (self.frames.stop - self.frames.start) * HOP_S

    @property
    def samples(self) -> slice:
        return slice(round(self.frames.start * HOP_S * RATE), round(self.frames.stop * HOP_S * RATE))


def _cut(singing: Array, first: int, stop: int) -> list[slice]:
    """Into as few as will do, at the deepest rests."""
    busy = sliding(singing, 10).mean(axis=1) + sliding(singing, 35).mean(axis=1)
    spans = []
    while stop - first > _LONGEST:
        further = -(-(stop - first) // round(0.9 * _LONGEST)) - 1
        earliest = max(first + _SHORTEST, min(stop - further * _LONGEST, first + _LONGEST - _BREAK))
        cut = earliest + int(busy[earliest : min(first + _LONGEST, stop - _LEAD_IN)].argmin())
        spans.append(slice(first, cut))
        first = cut
    return [*spans, slice(first, stop)]


def cut_at_rests(singing: Array, samples: Array, is_text_given: bool) -> list[Piece]:
    """Short stretches without singing are left out, and silence."""
    sings = sliding(singing, 12).mean(axis=1) > _SINGS
    breaks = [span for span in true_spans(~sings).tolist() if span[1] - span[0] > _BREAK or not sings.any()]
    inner = [(first and first + _LEAD_IN, stop - _LEAD_IN * (stop < len(sings))) for first, stop in breaks]
    edges, pieces = [0, *(edge for span in inner for edge in span), len(singing)], []
    for first, stop in zip(edges, edges[1:]):
        is_sung = singing[first:stop].sum() * HOP_S > _LEAST_SINGING_S and (first, stop) not in inner
        if is_sung or stop - first >= min(_SHORTEST_UNSUNG, len(singing)):
            pieces += [Piece(frames, bool(is_sung)) for frames in _cut(singing, first, stop)]
    peak = np.abs(samples).max(initial=0)
    sounding = [piece for piece in pieces if np.abs(samples[piece.samples]).max(initial=0) > _SILENT * peak]
    return sounding or ([Piece(frames, False) for frames in _cut(singing, 0, len(singing))] if is_text_given else [])

"""Laying two rows of labels over each other, on the reference's stretch of time."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array, Segments

_CRACK_S = 0.011  # a gap this short is rounding, and the label before it goes on


def covering(segments: Segments, start_s: float, end_s: float) -> Segments:
    """Exactly from start to end: what runs past is cut off, and gaps are `N`."""
    inside = segments.clipped(start_s, end_s)
    reached, following = np.concatenate([[start_s], inside.end_s]), np.concatenate([inside.start_s, [end_s]])
    if (reached == following).all():
        return inside
    is_gap = following - reached >= _CRACK_S
    is_gap[0], is_gap[-1] = following[0] > reached[0], following[-1] > reached[-1]  # however short
    starts, labels = inside.start_s.tolist(), list(inside.labels)
    for place in np.flatnonzero(is_gap)[::-1]:
        starts.insert(place, reached[place])
        labels.insert(place, "N")
    return Segments(starts, [*starts[1:], end_s], labels)


def aligned(ref: Segments, est: Segments) -> tuple[Segments, Segments]:
    """A reference whose last label has no end lasts as long as the estimate."""
    start_s, end_s = float(ref.start_s[0]), float(ref.end_s[-1])
    if np.isinf(end_s):
        end_s = est.last_s if est.last_s > ref.last_s else ref.last_s + 1
    return covering(ref, start_s, end_s), covering(est, start_s, end_s)


def pieces(ref: Segments, est: Segments) -> tuple[Array, Array, Array]:
    """Two aligned rows, cut wherever either changes: the edges, and each piece's segment on either side."""
    edges = merged(ref.start_s, est.start_s, ref.end_s[-1:])
    return edges, ref.start_s.searchsorted(edges[:-1], "right") - 1, est.start_s.searchsorted(edges[:-1], "right") - 1


def overlaid(ref: Segments, est: Segments) -> list[tuple[float, float, str, str]]:
    """(start, end, reference label, estimated label) for two aligned rows."""
    edges, ref_index, est_index = (array.tolist() for array in pieces(ref, est))
    spans = zip(edges, edges[1:], ref_index, est_index)
    return [(start, end, ref.labels[i], est.labels[j]) for start, end, i, j in spans]


def merged(*times: Array) -> Array:
    """Like `np.union1d`, which takes several times as long on short arrays."""
    ordered = np.sort(np.concatenate(times))
    return ordered[np.concatenate([[True], ordered[1:] != ordered[:-1]])]

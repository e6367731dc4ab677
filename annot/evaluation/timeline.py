"""Laying two rows of labels over each other, on the reference's stretch of time."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array, Segments

_CRACK_S = 0.011  # a gap this short is rounding, and the label before it goes on


def covering(segments: Segments, start_s: float, end_s: float) -> Segments:
    """Exactly from start to end: what runs past is cut off, and gaps are `N`."""
    inside = segments.clipped(start_s, end_s)
    reached, following = np.append(start_s, inside.end_s), np.append(inside.start_s, end_s)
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


def overlaid(ref: Segments, est: Segments) -> list[tuple[float, float, str, str]]:
    """(start, end, reference label, estimated label) for two aligned rows."""
    edges = np.unique(np.concatenate([ref.start_s, est.start_s, ref.end_s[-1:]]))
    ref_labels, est_labels = (_labels_from(side, edges[:-1]) for side in (ref, est))
    return list(zip(edges[:-1].tolist(), edges[1:].tolist(), ref_labels, est_labels))


def _labels_from(segments: Segments, time_s: Array) -> Array:
    return np.array(segments.labels, object)[segments.start_s.searchsorted(time_s, "right") - 1]

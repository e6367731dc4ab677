"""A given key holds wherever the same key is heard as under it."""

from __future__ import annotations

import numpy as np

from annot.annotations import Segments
from annot.engines.given import Given


def carried_keys(found: Segments, given: Given) -> Segments:
    """Each found key takes the name that is given to most of its time, of the time that is given."""
    seconds = {label: dict.fromkeys(given.part.labels, 0.0) for label in found.labels}
    for start_s, end_s, name in given.part:
        for own_start_s, own_end_s, label in found.clipped(start_s, end_s):
            seconds[label][name] += min(own_end_s - own_start_s, 1e6)
    names = {label: max(own, key=own.__getitem__) for label, own in seconds.items() if any(own.values())}
    labels = [label if "N" in (label, names.get(label)) else names.get(label, label) for label in found.labels]
    firsts = np.flatnonzero([True, *(label != before for before, label in zip(labels, labels[1:]))])
    start_s, end_s = found.start_s[firsts], np.append(found.start_s[firsts[1:]], found.end_s[-1])
    return Segments(start_s, end_s, [labels[first] for first in firsts], found.confidence[firsts])

"""A voice on its own often keeps to no one tuning. Rounding its notes would then only add error."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from annot.annotations import Contour, Notes
from annot.annotations.pitch import hz_to_midi

_IN_TUNE = 0.09  # semitones: a line whose notes typically lie this near the tuned scale keeps whole numbers


def as_performed(notes: Notes, contour: Contour, tuning: float) -> Notes:
    """The notes at their measured pitches, to the cent, unless they are in tune."""
    pitch, measured = hz_to_midi(contour.f0_hz), notes.pitch + tuning
    for i, (first, stop) in enumerate(zip(*np.searchsorted(contour.time_s, [notes.onset_s, notes.offset_s]))):
        near = pitch[first:stop][np.abs(pitch[first:stop] - measured[i]) < 1.5]
        measured[i] = np.median(near) if len(near) else measured[i]
    if not len(notes) or np.median(np.abs(measured - tuning - notes.pitch)) < _IN_TUNE:
        return notes
    return replace(notes, pitch=measured.round(2))

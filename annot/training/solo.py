"""Fitting the `solo` engine: how pitch estimates scatter round notes, and how notes follow each other."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array, Notes
from annot.annotations.pitch import hz_to_midi
from annot.audio import Audio
from annot.decoding.mixtures import Mixtures
from annot.engines.solo import BEATS
from annot.engines.solo.track import HOP_S, RATE, pitch_track
from annot.features.yin import THRESHOLD
from annot.training import dataset
from annot.training.dataset import MIX, Recording, read_folder
from annot.training.music import fit_music
from annot.training.task import Fitted, Task

# Components start on the note, on YIN's usual errors (the paper's Figure 3), and wide over everything.
_MEANS = (0, 0, 0, -12, 12, -19, 0)
_SPREADS = (0.15, 0.5, 2, 0.5, 0.5, 0.5, 12)
_STEPS = 25


def _deviations(recording: Recording, notes: Notes) -> Array:
    track = pitch_track(Audio(recording.mixed(), dataset.RATE).blocks(RATE))
    deviations = track.pitch - hz_to_midi(notes.hz_at(np.arange(len(track.pitch)) * HOP_S))
    return deviations[~np.isnan(deviations) & (track.aperiodicity < 3 * THRESHOLD)]


def _beat_counts(notes: Notes) -> Array:
    """Note lengths by the nearest of `BEATS`. The beat is the commonest length, doubled or halved to near 0.55 s."""
    lengths = np.log2(np.maximum(np.diff(notes.onset_s), 0.01))
    counts, edges = np.histogram(lengths, np.arange(-4, 2, 0.15))
    beat = edges[counts.argmax()] + 0.075
    distances = np.abs((lengths - beat + np.rint(beat - np.log2(0.55)))[:, None] - np.log2(BEATS))
    return np.bincount(distances.argmin(axis=1)[distances.min(axis=1) < 0.2], minlength=len(BEATS))


def fit(task: Task) -> Fitted:
    recordings = read_folder(task.data, "solo")
    melodies = [(r, notes) for r in recordings if isinstance(notes := r.parts.get("melody"), Notes) and len(notes) > 1]
    alone = [(r, notes) for r, notes in melodies if set(r.stems) == {"melody"} and r.lead != "instrument"]
    alone = alone or [(r, notes) for r, notes in melodies if MIX in r.stems]
    deviations = np.concatenate([[], *(_deviations(*pair) for pair in alone)])[None]
    if deviations.size < 100:
        return Fitted({}, {})
    mixture = Mixtures(
        weights=np.full((1, len(_MEANS)), 1 / len(_MEANS)),
        means=np.reshape(_MEANS, (1, -1, 1)).astype(float),
        variances=np.square(_SPREADS).reshape(1, -1, 1),
    )
    for _ in range(_STEPS):
        mixture = mixture.refitted(deviations, np.ones_like(deviations))
    beats = 1 + np.sum([_beat_counts(notes) for _, notes in melodies], axis=0)
    arrays = {f"observation.{name}": array for name, array in mixture._asdict().items()}
    arrays |= {
        "duration.weights": beats / beats.sum(),
        "melody.bigram_counts": fit_music(recordings)["melody.bigram_counts"],
    }
    return Fitted(arrays, {"recordings": len(recordings)})

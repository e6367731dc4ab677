"""The rhythm network's evidence for beats, from the spectrum and from what the pitch network heard."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.engines.neural.inputs import RHYTHM_BANDS, at_frame_rate
from annot.engines.neural.runtime import Evidence, load_stage
from annot.features.framing import Margins
from annot.models import SHIPPED, Model

FILE = "rhythm.onnx"
PREFIX = "rhythm."  # of its weights in a model
CUES = 12
FEATURES = 2 * RHYTHM_BANDS + CUES
OUTPUTS = ("beat", "downbeat", "pulse")  # log odds: of a beat; that a beat here starts a bar; that there are beats
REACH = 640  # frames on each side that an answer depends on
_CHUNK = 6000


class Features:
    """Blocks of the pitch network's evidence to (frames, `FEATURES`)."""

    def __init__(self, lowest_pitch: int) -> None:
        self._lowest_pitch = lowest_pitch
        self._earlier: dict[str, Array] = {}

    def __call__(self, evidence: Evidence) -> Array:
        melody, bass = (np.exp(evidence[line][:, :-1]) for line in ("melody", "bass"))
        triads, chord_bass, keys = (np.exp(evidence[name]) for name in ("triad", "chord_bass", "key"))
        onsets = 1 / (1 + np.exp(-evidence["onsets"].clip(-20, 20)))
        pitches = self._lowest_pitch + np.arange(bass.shape[1])
        bass_classes = bass @ np.eye(12, dtype=np.float32)[pitches % 12]
        slow_cues = [
            self._change("triad", triads, 2),
            self._change("triad, over longer", triads, 5),
            self._change("chord bass", chord_bass, 3),
            triads[:, -1],
            (triads[:, :24] * keys[:, :24]).sum(axis=1),  # the chord is the tonic's
        ]
        cues = [
            *(at_frame_rate(cue, len(bass)) for cue in slow_cues),
            onsets[:, 0],
            onsets[:, 1],
            melody.sum(axis=1),
            bass.sum(axis=1),
            bass @ (pitches - 36).astype(np.float32) / 12,
            (bass_classes * at_frame_rate(chord_bass, len(bass))).sum(axis=1),  # the bass is at home in the chord
            self._change("bass", np.column_stack([bass_classes, 1 - bass.sum(axis=1)]).clip(0), 5),
        ]
        return np.column_stack([evidence["bands"].reshape(len(bass), -1), *cues])

    def _change(self, name: str, p: Array, lag: int) -> Array:
        """The squared Hellinger distance of each distribution from that `lag` rows earlier."""
        roots = np.sqrt(p)
        rows = np.concatenate([self._earlier.get(name, roots[[0] * lag]), roots])
        self._earlier[name] = rows[-lag:]
        return 1 - (roots * rows[:-lag]).sum(axis=1)


def has_rhythm(model: Model) -> bool:
    return any(name.startswith(PREFIX) for name in model.arrays)


class RhythmListener:
    """Gathers `OUTPUTS` for each frame."""

    def __init__(self, model: Model, lowest_pitch: int) -> None:
        # A model from before there were beats borrows the shipped network, which suits any pitch network.
        self._network = load_stage((model.folder if has_rhythm(model) else SHIPPED / "neural") / FILE)
        self._features = Features(lowest_pitch)
        self._margins = Margins(_CHUNK, REACH)
        self._answers: list[Array] = []

    def push(self, evidence: Evidence, last: bool) -> None:
        for rows, core in self._margins.push(self._features(evidence), last):
            self._answers.append(self._network(features=rows)["rhythm"][core])

    def log_odds(self) -> Array:
        return np.concatenate(self._answers)

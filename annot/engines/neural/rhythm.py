"""The rhythm network's evidence for beats, from the spectrum and from what the pitch network heard."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.decoding.odds import probability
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
TEMPO_STEP = 20  # frames for each answer about the tempo
TEMPI = 40 * 2 ** (np.arange(35) / 12)  # beats a minute, among which that answer chooses
_CHUNK = 6000
_ONSET_CUES, _ONSET_WEIGHT = slice(-7, -5), 0.2  # a slurred note has an onset, but no attack
_FAINT = -0.5  # a compressed level, 50 dB under the local peak


class Pulse(NamedTuple):
    """The `OUTPUTS`, the spectrum's rise and its loudness in each frame; log probabilities of `TEMPI` at each step.

    A network from before model format 3 says nothing of the tempo.
    """

    beat: Array
    downbeat: Array
    present: Array
    attacks: Array
    loudness: Array
    tempi: Array | None = None


class Features:
    """Blocks of the pitch network's evidence to (frames, `FEATURES`)."""

    def __init__(self, lowest_pitch: int) -> None:
        self._lowest_pitch = lowest_pitch
        self._earlier: dict[str, Array] = {}

    def __call__(self, evidence: Evidence) -> Array:
        melody, bass = (np.exp(evidence[line][:, :-1]) for line in ("melody", "bass"))
        triads, chord_bass, keys = (np.exp(evidence[name]) for name in ("triad", "chord_bass", "key"))
        onsets = probability(evidence["onsets"].clip(-20, 20))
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
    return model.has(PREFIX)


def _attacks(features: Array) -> Array:
    """How much louder the shortest window's bands are than at their loudest just before, and the lines' onsets."""
    bands = features[:, :-CUES:2].clip(_FAINT)
    before = np.pad(bands, ((2, 0), (0, 0)), mode="edge")
    rise = (bands - np.maximum(before[:-2], before[1:-1])).clip(0).mean(axis=1)
    return rise + _ONSET_WEIGHT * features[:, _ONSET_CUES].sum(axis=1)


def _loudness(features: Array) -> Array:
    """A soft maximum of the longer window's bands, which do not depend on where in a frame a click falls."""
    bands = features[:, 1:-CUES:2].clip(_FAINT)
    return np.log(np.exp(3 * bands).sum(axis=1)) / 3


class RhythmListener:
    def __init__(self, model: Model, lowest_pitch: int) -> None:
        # A model from before there were beats borrows the shipped network, which suits any pitch network.
        self._network = load_stage((model.folder if has_rhythm(model) else SHIPPED / "neural") / FILE)
        self._features = Features(lowest_pitch)
        self._margins = Margins(_CHUNK, REACH)
        self._heard: list[Pulse] = []

    def push(self, evidence: Evidence, last: bool) -> None:
        self.push_features(self._features(evidence), last)

    def push_features(self, features: Array, last: bool) -> None:
        for rows, core in self._margins.push(features, last):
            found = self._network(features=np.pad(rows, ((0, -len(rows) % TEMPO_STEP), (0, 0)), mode="edge"))
            steps = slice(core.start // TEMPO_STEP, -(-core.stop // TEMPO_STEP))
            tempi = found["tempi"][steps] if "tempi" in found else None
            beat, downbeat, present = found["rhythm"][core].T
            self._heard.append(Pulse(beat, downbeat, present, _attacks(rows)[core], _loudness(rows[core]), tempi))

    def pulse(self) -> Pulse:
        return Pulse(*(np.concatenate(blocks) for blocks in zip(*self._heard) if blocks[0] is not None))

"""The rhythm network's activations, from the spectrum and from what the pitch network heard."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array
from annot.decoding.odds import probability
from annot.engines.neural.activations import RhythmActivations
from annot.engines.neural.inference import Block
from annot.engines.neural.inputs import RHYTHM_BANDS, at_frame_rate
from annot.engines.neural.runtime import load_stage
from annot.features.framing import Margins
from annot.models import SHIPPED, Model

FILE = "rhythm.onnx"
PREFIX = "rhythm."  # of its weights in a model
_CUE_NAMES = (
    "triad change", "slow triad change", "chord bass change", "no chord", "tonic chord", "melody onset", "bass onset",
    "melody", "bass", "bass height", "bass in chord", "bass change",
)  # fmt: skip
CUES = len(_CUE_NAMES)
FEATURES = 2 * RHYTHM_BANDS + CUES
OUTPUTS = ("beat", "downbeat", "pulse")  # log odds: of a beat; that a beat here starts a bar; that there are beats
REACH = 640  # frames on each side that an answer depends on
TEMPO_STEP = 20  # frames for each answer about the tempo
TEMPI = 40 * 2 ** (np.arange(35) / 12)  # beats a minute, among which that answer chooses
_CHUNK = 6000
_SHORT_WINDOW, _LONG_WINDOW = (slice(window, 2 * RHYTHM_BANDS, 2) for window in range(2))  # columns of the features
_ONSETS = [2 * RHYTHM_BANDS + _CUE_NAMES.index(name) for name in ("melody onset", "bass onset")]
_ONSET_WEIGHT = 0.2  # a slurred note has an onset, but no attack
_FAINT = -0.5  # a compressed level, 50 dB under the local peak


class Features:
    """Blocks of the pitch network's answers to (frames, `FEATURES`)."""

    def __init__(self, lowest_pitch: int) -> None:
        self._lowest_pitch = lowest_pitch
        self._earlier: dict[str, Array] = {}

    def __call__(self, block: Block) -> Array:
        melody, bass = np.exp(block.melody[:, :-1]), np.exp(block.bass[:, :-1])
        triads, chord_bass, keys = np.exp(block.triad), np.exp(block.chord_bass), np.exp(block.key)
        pitches = self._lowest_pitch + np.arange(bass.shape[1])
        bass_classes = bass @ np.eye(12, dtype=np.float32)[pitches % 12]
        slow_cues = {
            "triad change": self._change("triad", triads, 2),
            "slow triad change": self._change("triad, over longer", triads, 5),
            "chord bass change": self._change("chord bass", chord_bass, 3),
            "no chord": triads[:, -1],
            "tonic chord": (triads[:, :24] * keys[:, :24]).sum(axis=1),
        }
        cues = {name: at_frame_rate(cue, len(bass)) for name, cue in slow_cues.items()} | {
            "melody onset": probability(block.melody_onset.clip(-20, 20)),
            "bass onset": probability(block.bass_onset.clip(-20, 20)),
            "melody": melody.sum(axis=1),
            "bass": bass.sum(axis=1),
            "bass height": bass @ (pitches - 36).astype(np.float32) / 12,
            "bass in chord": (bass_classes * at_frame_rate(chord_bass, len(bass))).sum(axis=1),
            "bass change": self._change("bass", np.column_stack([bass_classes, 1 - bass.sum(axis=1)]).clip(0), 5),
        }
        return np.column_stack([block.bands.reshape(len(bass), -1), *(cues[name] for name in _CUE_NAMES)])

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
    bands = features[:, _SHORT_WINDOW].clip(_FAINT)
    before = np.pad(bands, ((2, 0), (0, 0)), mode="edge")
    rise = (bands - np.maximum(before[:-2], before[1:-1])).clip(0).mean(axis=1)
    return rise + _ONSET_WEIGHT * features[:, _ONSETS].sum(axis=1)


def _loudness(features: Array) -> Array:
    """A soft maximum of the longer window's bands, which do not depend on where in a frame a click falls."""
    bands = features[:, _LONG_WINDOW].clip(_FAINT)
    return np.log(np.exp(3 * bands).sum(axis=1)) / 3


class RhythmListener:
    def __init__(self, model: Model, lowest_pitch: int) -> None:
        # A model from before there were beats borrows the shipped network, which suits any pitch network.
        self._network = load_stage((model.folder if has_rhythm(model) else SHIPPED / "neural") / FILE)
        self._features = Features(lowest_pitch)
        self._margins = Margins(_CHUNK, REACH)
        self._heard: list[RhythmActivations] = []

    def push(self, block: Block, last: bool) -> None:
        for rows, core in self._margins.push(self._features(block), last):
            found = self._network(features=np.pad(rows, ((0, -len(rows) % TEMPO_STEP), (0, 0)), mode="edge"))
            steps = slice(core.start // TEMPO_STEP, -(-core.stop // TEMPO_STEP))
            tempi = found["tempi"][steps] if "tempi" in found else None
            beat, downbeat, present = found["rhythm"][core].T
            attacks, loudness = _attacks(rows)[core], _loudness(rows[core])
            self._heard.append(RhythmActivations(beat, downbeat, present, attacks, loudness, tempi))

    def activations(self) -> RhythmActivations:
        return RhythmActivations(*(np.concatenate(blocks) for blocks in zip(*self._heard) if blocks[0] is not None))

"""Benetos, Jansson and Weyde (2014), section 3: shift-invariant PLCA with a prior from the key."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from annot.annotations import Array, Part
from annot.annotations.keys import key_index
from annot.audio import Audio
from annot.engines import zweiklang
from annot.engines.music.instruments import PITCHES, templates
from annot.engines.music.piano_roll import RollSettings, notes_by_instrument
from annot.engines.protocol import Findings, Request
from annot.features.constant_q import ConstantQ
from annot.features.framing import framed
from annot.features.pitch_classes import KEY_RATINGS
from annot.features.tuning import SILENT_POWER, survey
from annot.models import shipped_model
from annot.threads import cores, map_ahead

RATE, HOP = zweiklang.RATE, 256
BINS_PER_SEMITONE = 5
AXIS = 27 + np.arange(84 * BINS_PER_SEMITONE) / BINS_PER_SEMITONE
_SHIFTS = range(-2, 3)  # bins
_CYCLES, _LONGEST = 48, 1400
_TINY = np.float32(1e-12)


@dataclass(frozen=True)
class Settings:
    """The paper's iterations and prior; the rest was chosen on rendered quartets."""

    iterations: int = 50
    key_prior: float = 1.0  # κ in the first iteration; it falls to 0
    sparsity: float = 1.04  # exponent on P(p), as in the model that the paper builds on
    roll: RollSettings = RollSettings(
        median_reach=3,
        holding=0.06,
        striking=0.18,
        shortest_s=0.2,
        dip=0.3,
        onset_share=0.2,
        peak_reach_s=0.5,
        steadiness=0.5,
        lead_s=-0.01,
    )


def spectra(blocks: Iterable[Array], tuning: float) -> Iterator[Array]:
    """Blocks of (frames, bins), compressed so that weak partials count."""
    transform = ConstantQ(AXIS + tuning, RATE, _CYCLES, _LONGEST)
    for frames in framed(blocks, _LONGEST, HOP):
        magnitude = transform(frames)
        has_sound = magnitude.max(axis=1, keepdims=True) ** 2 > SILENT_POWER
        yield np.where(has_sound, magnitude ** np.float32(0.7), 0)


class Dictionary:
    """P(ω|s,p,f) as (shifts * sources, bins), a source being one instrument at one pitch."""

    def __init__(self, request: Request) -> None:
        sources = list(templates(request.model, request.instruments))
        self.pitch = np.array([source.pitch - PITCHES.start for source in sources])
        self.instrument = np.array([source.instrument for source in sources])
        bins = np.arange(len(AXIS))
        shifted = [
            np.interp(bins - BINS_PER_SEMITONE * source.steps - shift, bins, source.spectrum, left=0, right=0)
            for shift in _SHIFTS
            for source in sources
        ]
        self.spectra = (shifted / np.sum(shifted, axis=1, keepdims=True)).astype(np.float32)
        self.by_pitch = np.eye(len(PITCHES), dtype=np.float32)[:, self.pitch]


def factorise(spectrum: Array, dictionary: Dictionary, key_profile: Array, settings: Settings) -> Array:
    """P(t) P_t(p) P_t(s|p), (sources, frames), for a spectrum of (bins, frames).

    Summing eq. 2 over ω is a product with the ratio of spectrum to model, so the posterior is never formed.
    """
    energy = spectrum.sum(axis=0)
    spectrum = spectrum / (energy + _TINY)
    pitch, by_pitch = dictionary.pitch, dictionary.by_pitch
    source = np.ones((len(pitch), len(energy)), np.float32) / len(pitch)  # P(p) P(s|p)
    shift: Array = np.full((len(_SHIFTS), len(PITCHES), len(energy)), 1 / len(_SHIFTS), np.float32)  # P(f|p)
    for kappa in np.linspace(settings.key_prior, 0, settings.iterations, dtype=np.float32):
        joint = shift[:, pitch] * source
        model = dictionary.spectra.T @ joint.reshape(-1, len(energy))
        joint *= (dictionary.spectra @ (spectrum / (model + _TINY))).reshape(joint.shape)
        shift = by_pitch @ joint + _TINY
        mass = shift.sum(axis=0)
        shift /= mass  # eq. 3
        prior = kappa * key_profile[:, None] * (by_pitch @ source)
        activation = (mass + prior) ** np.float32(settings.sparsity)  # eq. 6, 7
        source = joint.sum(axis=0) * (activation / (mass * activation.sum(axis=0)))[pitch] + _TINY  # eq. 4
    return source * energy


def activity(blocks: Iterable[Array], tuning: float, key: int | None, request: Request, settings: Settings) -> Array:
    """(frames, pitches, instruments)."""
    dictionary = Dictionary(request)
    ratings = np.ones(12) if key is None else KEY_RATINGS[key]
    key_profile = (ratings / ratings.sum())[np.array(PITCHES) % 12].astype(np.float32)

    def analyse(spectrum: Array) -> Array:
        block = np.zeros((len(spectrum), len(PITCHES), len(request.instruments)), np.float32)
        block[:, dictionary.pitch, dictionary.instrument] = factorise(spectrum.T, dictionary, key_profile, settings).T
        return block

    return np.concatenate(list(map_ahead(analyse, spectra(blocks, tuning), workers=min(cores(), 4))))


def transcribe(audio: Audio, request: Request, settings: Settings = Settings()) -> Findings:
    tuning, _, stream = survey(audio.blocks(RATE), RATE)
    blocks = list(stream)  # heard twice: the prior needs the key of the whole piece
    key = zweiklang.key_of(blocks, tuning, shipped_model("zweiklang"))
    parts: dict[str, Part] = {"key": key}
    if "notes" in request.parts:
        roll = activity(blocks, tuning, key_index(key.labels[0]), request, settings)
        parts |= notes_by_instrument(roll, PITCHES, request.instruments, HOP / RATE, settings.roll)
    return Findings(parts, tuning)

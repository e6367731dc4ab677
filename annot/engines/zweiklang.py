"""Benetos, Jansson and Weyde (2014), section 2: the key from how often each pair of pitch classes leads."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from annot.annotations import Array, Segments
from annot.annotations.keys import key_label
from annot.annotations.pitch import hz_to_midi
from annot.audio import Audio
from annot.engines.music.tonality import NO_KEY_THROUGHOUT, Witness
from annot.engines.protocol import Findings, Request
from annot.features.framing import framed, hann, power_spectrum
from annot.features.tuning import SILENT_POWER, survey
from annot.models import Model

RATE, WINDOW = 11025, 4096
_HEARD_HZ = (55, 2000)
_QUANTILE = 0.85  # bins below it are dropped


def profile(blocks: Iterable[Array], tuning: float) -> Array:
    """(strongest, second strongest) pitch class: the share of windows."""
    bins_hz = np.fft.rfftfreq(WINDOW, 1 / RATE)
    heard = (bins_hz > _HEARD_HZ[0]) & (bins_hz < _HEARD_HZ[1])
    classes = np.eye(12, dtype=np.float32)[np.rint(hz_to_midi(bins_hz[heard]) - tuning).astype(int) % 12]
    counts = np.zeros((12, 12))
    for frames in framed(blocks, WINDOW, WINDOW // 2):
        power = power_spectrum(frames, hann(WINDOW))[:, heard]
        is_strong = power > np.quantile(power, _QUANTILE, axis=1, keepdims=True)
        chroma = np.sqrt(np.where(is_strong, power, 0)) @ classes
        order = np.argsort(-chroma[power.sum(axis=1) > SILENT_POWER], axis=1)
        np.add.at(counts, (order[:, 0], order[:, 1]), 1)
    return counts / max(counts.sum(), 1)


def transposed(pairs: Array, steps: int) -> Array:
    return np.roll(pairs, (steps, steps), axis=(0, 1))


def find_key(pairs: Array, model: Model) -> Segments:
    """By the dot product of the square roots, so that one common pair cannot outvote the scale."""
    if not pairs.any():
        return NO_KEY_THROUGHOUT
    keys = np.array([transposed(mode, tonic) for mode in model["profiles"] for tonic in range(12)])
    likeness = np.sqrt(keys * pairs).sum(axis=(1, 2))
    odds = np.exp(50 * (likeness - likeness.max()))
    return Segments([0], [np.inf], [key_label(int(likeness.argmax()))], [round(1 / odds.sum(), 3)])


def key_of(blocks: Iterable[Array], tuning: float, model: Model) -> Segments:
    witness = Witness(RATE)
    return witness.unless_atonal(find_key(profile(witness.passing(blocks), tuning), model))


def transcribe(audio: Audio, request: Request) -> Findings:
    tuning, _, blocks = survey(audio.blocks(RATE), RATE)
    return Findings({"key": key_of(blocks, tuning, request.model)}, tuning)

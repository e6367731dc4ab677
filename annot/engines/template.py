"""Yin, Sim, Wang and Shenoy (2005): notes by matching and subtracting instrument models, low to high."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from annot.annotations import Array
from annot.annotations.pitch import hz_to_midi
from annot.audio import Audio
from annot.engines.music.instruments import PITCHES, templates
from annot.engines.music.piano_roll import RollSettings, notes_by_instrument
from annot.engines.protocol import Findings, Request
from annot.features.framing import framed, power_spectrum
from annot.features.tuning import SILENT_POWER, survey
from annot.kernels import kernel
from annot.threads import map_ahead

RATE, WINDOW, HOP = 22050, 8192, 512
BELOW, SPAN = 1, 50  # a template's bands: one that catches leakage below the note, then up to its 16th harmonic
_BANDS = len(PITCHES) + SPAN - 1
_PAPER_WEIGHTS = np.zeros(SPAN, np.float32)
_PAPER_WEIGHTS[BELOW + np.array([0, 12, 19])] = np.square([0.6, 0.3, 0.1])


@dataclass(frozen=True)
class Settings:
    """Chosen on synthesised chords."""

    refits: int = 8  # further sweeps, in which the notes already found may give way
    noise: float = 1e-3  # of the strongest band: where the refits stop weighting by relative error
    roll: RollSettings = RollSettings(
        median_reach=5,
        holding=0.2,
        striking=0.36,
        shortest_s=0.2,
        dip=0.25,
        onset_share=0.4,
        peak_reach_s=0.6,
        steadiness=0.15,
    )


def band_energies(blocks: Iterable[Array], tuning: float) -> Iterator[Array]:
    """Z of section 3.1.1: blocks of (frames, semitone bands), from `BELOW` under the lowest pitch."""
    window = (2 * np.blackman(WINDOW) / np.blackman(WINDOW).sum()).astype(np.float32)
    pitch = np.nan_to_num(hz_to_midi(np.fft.rfftfreq(WINDOW, 1 / RATE))) - tuning
    bands = (np.rint(pitch)[:, None] == PITCHES.start - BELOW + np.arange(_BANDS)).astype(np.float32)
    for frames in framed(blocks, WINDOW, HOP, count=64):
        energies = power_spectrum(frames, window) @ bands
        yield np.where(energies.sum(axis=1, keepdims=True) > SILENT_POWER, energies, 0)


@kernel
def subtract(energies: Array, firsts: Array, models: Array, paper_weights: Array, refits: int, noise: float) -> Array:
    """The volumes (frames, models), none negative. Model m lies on the bands from `firsts[m]`.

    The first sweep is the paper's weighted regression. A note found there can be the ghost of one an octave
    above, so each refit puts a note back and regresses it again, on every band by its relative error.
    """
    volumes = np.zeros((len(energies), len(models)), np.float32)
    span = models.shape[1]
    for t in range(len(energies)):
        rest, relative = energies[t].copy(), np.empty(energies.shape[1], np.float32)
        top = np.float32(1e-30)
        for energy in rest:
            top = max(top, energy)
        for band in range(len(rest)):
            rest[band] /= top
            relative[band] = 1 / (rest[band] + noise)
        for sweep in range(1 + refits):
            for m in range(len(models)):
                model, bands = models[m], rest[firsts[m] : firsts[m] + span]
                weights = relative[firsts[m] : firsts[m] + span] if sweep else paper_weights
                fit, size = np.float32(0), np.float32(1e-20)
                for k in range(span):
                    fit += weights[k] * model[k] * bands[k]
                    size += weights[k] * model[k] * model[k]
                step = max(fit / size, -volumes[t, m])
                if step:
                    volumes[t, m] += step
                    for k in range(span):
                        bands[k] -= step * model[k]
        for m in range(len(models)):
            volumes[t, m] *= top
    return volumes


def _as_lent(spectrum: Array) -> Array:
    """A soft note lends its spectrum to other pitches, but not its softness."""
    return spectrum / min(spectrum.sum() + 1e-20, 1)


def activity(blocks: Iterable[Array], tuning: float, request: Request, settings: Settings) -> Array:
    """Amplitudes, (frames, pitches, instruments)."""
    sources = list(templates(request.model, request.instruments))
    firsts = np.array([source.pitch - PITCHES.start for source in sources])
    instrument = np.array([source.instrument for source in sources])
    models = np.array(
        [_as_lent(source.spectrum) if source.steps else source.spectrum for source in sources], np.float32
    )

    def analyse(energies: Array) -> Array:
        block = np.zeros((len(energies), len(PITCHES), len(request.instruments)), np.float32)
        volumes = subtract(energies, firsts, models, _PAPER_WEIGHTS, settings.refits, settings.noise)
        np.add.at(block.reshape(len(block), -1).T, firsts * block.shape[2] + instrument, volumes.T)
        return block / np.sqrt(block.sum(axis=2, keepdims=True) + np.float32(1e-30))

    return np.concatenate(list(map_ahead(analyse, band_energies(blocks, tuning))))


def transcribe(audio: Audio, request: Request, settings: Settings = Settings()) -> Findings:
    tuning, _, blocks = survey(audio.blocks(RATE), RATE)
    roll = activity(blocks, tuning, request, settings)
    return Findings(notes_by_instrument(roll, PITCHES, request.instruments, HOP / RATE, settings.roll), tuning)

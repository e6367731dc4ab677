"""The synthetic sets: arrangements played as stems, with exact labels."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from annot.annotations import Array, Transcription
from annot.formats import save
from annot.formats.midi import Track
from annot.training.corpus import covers, ensembles, studies, symbolic
from annot.training.corpus.arrangement import Arrangement, Commission
from annot.training.corpus.chorale import chorale
from annot.training.corpus.instruments import HELD_SYNTH, PLUCKED_SYNTH
from annot.training.corpus.noises import no_music
from annot.training.corpus.rendering import SoundFont, play_samples, sampled_instrument
from annot.training.corpus.synthesiser import synthesise
from annot.training.dataset import MIX, RATE, sounding_rms

FONT_FOLDER = Path("/usr/share/sounds")
TRAINING_FONTS = {
    "sf2/FluidR3_GM.sf2": 0.38,
    "sf3/MuseScore_General_Lite.sf3": 0.34,
    "sf2/TimGM6mb.sf2": 0.23,
    "sf2/OPL-3_FM_128M.sf2": 0.05,
}
VALIDATION_FONT = "sf2/sf_GMbank.sf2"
_VALIDATION_SAMPLES = "trumpet"
_LEAD_LEVEL = 0.8  # against everything else


class Group(NamedTuple):
    """`sampled` is how often recorded notes play an instrument that has them."""

    arranger: Callable[[Commission], Arrangement]
    sampled: float
    pieces: int = 0  # where no corpus says how many


GROUPS = {
    "rwc": Group(covers.rwc, sampled=0.15),
    "rwc-genres": Group(covers.rwc, sampled=0.25),
    "pop909": Group(covers.pop909, sampled=0.35),
    "bands": Group(ensembles.band, sampled=0.45, pieces=840),
    "accompanists": Group(ensembles.accompanist, sampled=0.5, pieces=540),
    "power-chords": Group(ensembles.power_trio, sampled=0.2, pieces=144),
    "two-hands": Group(ensembles.two_hands, sampled=0.4, pieces=540),
    "alone": Group(ensembles.lone_line, sampled=0.55, pieces=840),
    "soloists": Group(ensembles.soloist, sampled=0.7, pieces=240),
    "chorales": Group(chorale, sampled=0.6, pieces=360),
    "ambient": Group(ensembles.ambient, sampled=0.3, pieces=120),
    "noises": Group(no_music, sampled=0, pieces=240),
}
STUDIES = {
    "broken-chords": Group(studies.broken_chords, sampled=0.3, pieces=420),
    "portamento": Group(studies.portamento, sampled=0, pieces=240),
    "block-chords": Group(studies.block_chords, sampled=0.25, pieces=600),
    "guitar-duos": Group(studies.guitar_duo, sampled=0.6, pieces=420),
}
_KINDS = GROUPS | STUDIES


class Job(NamedTuple):
    group: str
    entry: symbolic.Entry
    take: int
    held_out: bool

    @property
    def split(self) -> str:
        if self.held_out:
            return "validation"
        return "finishing" if self.group in STUDIES else "train"


def jobs(corpora: Path) -> Iterator[Job]:
    for number, entry in enumerate(symbolic.index(corpora / "rwc")):
        held_out = symbolic.is_held_out(number)
        group, takes = ("rwc", 7) if "_P" in entry["id"] else ("rwc-genres", 3)
        yield from (Job(group, entry, take, held_out) for take in range(takes))
    for number, entry in enumerate(symbolic.index(corpora / "pop909")[::2]):
        yield Job("pop909", entry, 0, symbolic.is_held_out(number))
    for name, kind in _KINDS.items():
        yield from (Job(name, {"id": name}, number, symbolic.is_held_out(number)) for number in range(kind.pieces))


class _Room:
    """Plays one piece. An instrument is sampled for all its tracks or for none."""

    def __init__(self, job: Job, piece: Arrangement, instruments: Path, rng: np.random.Generator) -> None:
        self._duration_s, self._instruments, self._rng = piece.duration_s, instruments, rng
        font = rng.choice(list(TRAINING_FONTS), p=list(TRAINING_FONTS.values()))
        self._font = FONT_FOLDER / (VALIDATION_FONT if job.held_out else font)
        names = {sampled_instrument(track) for tracks in piece.tracks.values() for track in tracks}
        allowed = sorted(name for name in names if name and (name == _VALIDATION_SAMPLES) == job.held_out)
        self._sampled = {name for name in allowed if rng.random() < _KINDS[job.group].sampled}

    def play(self, tracks: list[Track]) -> Array:
        from_font, others = [], []
        for track in tracks:
            if track.program in (HELD_SYNTH, PLUCKED_SYNTH):
                others.append(synthesise(track, self._duration_s, self._rng))
            elif sampled_instrument(track) in self._sampled:
                others.append(play_samples(track, self._instruments, self._duration_s, self._rng))
            else:
                from_font.append(track)
        if not from_font:
            return np.sum(others, axis=0)
        stem = SoundFont(self._font).play(from_font, self._duration_s)
        loudness = stem.std() / len(from_font) ** 0.5
        return stem + sum(sound * loudness / (sound.std() + 1e-4) for sound in others)


def _stems(piece: Arrangement, room: _Room) -> dict[str, Array]:
    if piece.sound is not None:
        return {MIX: piece.sound}
    roles = {MIX: [t for tracks in piece.tracks.values() for t in tracks]} if piece.in_one_stem else piece.tracks
    sounding = {role: [track for track in tracks if len(track.notes)] for role, tracks in roles.items()}
    return {role: room.play(tracks) for role, tracks in sounding.items() if tracks}


def _with_lead_audible(stems: dict[str, Array]) -> dict[str, Array]:
    """Training sets the lead's level anew in every example, but validation hears the stems as they are stored."""
    backing = [sounding_rms(stem) for role, stem in stems.items() if role != "melody"]
    if "melody" not in stems or not backing:
        return stems
    gain = _LEAD_LEVEL * np.linalg.norm(backing) / sounding_rms(stems["melody"])
    return stems | {"melody": gain * stems["melody"]}


def render(job: Job, corpora: Path, instruments: Path, out: Path, seed: int) -> None:
    """A piece that is there already is left alone, so that an interrupted run goes on."""
    name = f"{job.entry['id'].replace('/', '_').replace('.', '_')}-{job.take}"
    folder = out / job.split / f"rendered-{job.group}"
    finished = out / "finished" / name
    if finished.exists():
        return
    rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
    piece = _KINDS[job.group].arranger(Commission(corpora, job.entry, job.held_out, rng))
    stems = _stems(piece, _Room(job, piece, instruments, rng))
    if job.held_out:
        stems = _with_lead_audible(stems)
    if peak := max((np.abs(stem).max() for stem in stems.values()), default=0):
        for role, stem in stems.items():
            path = folder / f"{name}.wav" if role == MIX else folder / "stems" / f"{name}.{role}.wav"
            path.parent.mkdir(parents=True, exist_ok=True)
            soundfile.write(path, 0.9 * stem / peak, RATE)
        save(Transcription(parts=piece.labels()), folder / name, formats=["lab"], force=True)
    finished.parent.mkdir(exist_ok=True)
    finished.touch()

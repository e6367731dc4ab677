"""The synthetic sets: arrangements played as stems, with exact labels."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from annot.annotations import Array, Transcription
from annot.annotations.catalogue import CONTOUR
from annot.formats import save
from annot.threads import without_blas_threads
from annot.training.corpus import (
    chorale,
    covers,
    ensembles,
    jazz,
    noises,
    organists,
    pianists,
    pulses,
    studies,
    symbolic,
)
from annot.training.corpus.arrangement import Arrangement, Commission
from annot.training.corpus.sound import Room
from annot.training.dataset import MIX, RATE, sounding_rms

_LEAD_LEVEL = 0.8  # against everything else


class Group(NamedTuple):
    """`sampled` is how often an instrument is played from single notes rather than by a SoundFont."""

    arranger: Callable[[Commission], Arrangement]
    sampled: float
    pieces: int = 0  # where no corpus says how many
    has_only_beats: bool = False


GROUPS = {
    "rwc": Group(covers.rwc, sampled=0.25),
    "rwc-genres": Group(covers.rwc, sampled=0.35),
    "pop909": Group(covers.pop909, sampled=0.5),
    "pianists": Group(pianists.pianist, sampled=0.7, pieces=1920),
    "jazz": Group(jazz.combo, sampled=0.6, pieces=600),
    "bands": Group(ensembles.band, sampled=0.55, pieces=1200),
    "guitar-bands": Group(ensembles.guitar_band, sampled=0.6, pieces=420),
    "accompanists": Group(ensembles.accompanist, sampled=0.75, pieces=600),
    "power-chords": Group(ensembles.power_trio, sampled=0.4, pieces=144),
    "two-hands": Group(ensembles.two_hands, sampled=0.6, pieces=540),
    "alone": Group(ensembles.lone_line, sampled=0.6, pieces=840),
    "soloists": Group(ensembles.soloist, sampled=0.7, pieces=240),
    "chorales": Group(chorale.quartet, sampled=0.6, pieces=420),
    "hymns": Group(chorale.hymn, sampled=0.5, pieces=240),
    "organists": Group(organists.organist, sampled=0, pieces=420),
    "ambient": Group(ensembles.ambient, sampled=0.3, pieces=120),
    "noises": Group(noises.no_music, sampled=0.4, pieces=300),
    "broken-chords": Group(studies.broken_chords, sampled=0.5, pieces=300),
    "portamento": Group(studies.portamento, sampled=0, pieces=144),
    "block-chords": Group(studies.block_chords, sampled=0.4, pieces=480),
    "guitar-duos": Group(studies.guitar_duo, sampled=0.8, pieces=420),
    "guitar-solos": Group(jazz.guitar_solo, sampled=0.8, pieces=240),
    "metronomes": Group(pulses.metronome, sampled=0, pieces=180, has_only_beats=True),
    "dance-tunes": Group(pulses.dance_tune, sampled=0.5, pieces=300, has_only_beats=True),
    "rare-bands": Group(pulses.rare_band, sampled=0.4, pieces=240, has_only_beats=True),
}


class Job(NamedTuple):
    group: str
    entry: symbolic.Entry
    take: int
    held_out: bool

    @property
    def name(self) -> str:
        return f"{self.entry['id'].replace('/', '_').replace('.', '_')}-{self.take}"


def jobs(corpora: Path) -> Iterator[Job]:
    for number, entry in enumerate(symbolic.index(corpora / "rwc")):
        held_out = symbolic.is_held_out(number)
        group, takes = ("rwc", 8) if "_P" in entry["id"] else ("rwc-genres", 3)
        yield from (Job(group, entry, take, held_out) for take in range(takes))
    for number, entry in enumerate(symbolic.index(corpora / "pop909")[::2]):
        yield Job("pop909", entry, 0, symbolic.is_held_out(number))
    for name, kind in GROUPS.items():
        yield from (Job(name, {"id": name}, number, symbolic.is_held_out(number)) for number in range(kind.pieces))


def _stems(piece: Arrangement, room: Room) -> dict[str, Array]:
    if piece.sound is not None:
        return {MIX: piece.sound}
    roles = {MIX: [t for tracks in piece.tracks.values() for t in tracks]} if piece.in_one_stem else piece.tracks
    sounding = {role: [track for track in tracks if len(track.notes)] for role, tracks in roles.items()}
    return {role: room.play(tracks, piece.duration_s) for role, tracks in sounding.items() if tracks}


def _with_lead_audible(stems: dict[str, Array]) -> dict[str, Array]:
    """Training sets the lead's level anew in every example, but validation hears the stems as they are stored."""
    backing = [sounding_rms(stem) for role, stem in stems.items() if role != "melody"]
    if "melody" not in stems or not backing:
        return stems
    gain = _LEAD_LEVEL * np.linalg.norm(backing) / sounding_rms(stems["melody"])
    return stems | {"melody": gain * stems["melody"]}


def _save_labels(piece: Arrangement, group: Group, stem: Path) -> None:
    """As JAMS, which holds loudness and metre; but a contour is read much faster from columns."""
    parts = {name: part for name, part in piece.labels().items() if name == "beats" or not group.has_only_beats}
    contours = {name: parts.pop(name) for name in list(parts) if name.endswith(CONTOUR)}
    save(Transcription(parts=parts, duration_s=piece.duration_s), stem, formats=["jams"], force=True)
    save(Transcription(parts=contours), stem, formats=["lab"], force=True)


def render(job: Job, corpora: Path, recorded: Path, out: Path, seed: int) -> None:
    """A piece that is there already is left alone, so that an interrupted run goes on."""
    folder = out / ("validation" if job.held_out else "train") / f"rendered-{job.group}"
    finished = out / "finished" / job.name
    if finished.exists():
        return
    group, rng = GROUPS[job.group], np.random.default_rng([seed, zlib.crc32(job.name.encode())])
    piece = group.arranger(Commission(corpora, job.entry, job.held_out, rng))
    with without_blas_threads():
        stems = _stems(piece, Room(recorded, group.sampled, job.held_out, rng))
    if job.held_out:
        stems = _with_lead_audible(stems)
    if peak := max((np.abs(stem).max() for stem in stems.values()), default=0):
        for role, stem in stems.items():
            path = folder / f"{job.name}.wav" if role == MIX else folder / "stems" / f"{job.name}.{role}.wav"
            path.parent.mkdir(parents=True, exist_ok=True)
            soundfile.write(path, 0.9 * stem / peak, RATE)
        _save_labels(piece, group, folder / job.name)
    finished.parent.mkdir(exist_ok=True)
    finished.touch()

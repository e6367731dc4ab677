"""The synthetic sets: arrangements played as stems, with exact labels."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from annot.annotations import Array, Transcription
from annot.formats import save
from annot.training.corpus import symbolic
from annot.training.corpus.arrangement import Arrangement, with_expression
from annot.training.corpus.chorale import chorale
from annot.training.corpus.rendering import RATE, SoundFont, can_sample, play_samples

FONT_FOLDER = Path("/usr/share/sounds")
TRAINING_FONTS = {
    "sf2/FluidR3_GM.sf2": 0.38,
    "sf3/MuseScore_General_Lite.sf3": 0.34,
    "sf2/TimGM6mb.sf2": 0.23,
    "sf2/OPL-3_FM_128M.sf2": 0.05,
}
VALIDATION_FONT = "sf2/sf_GMbank.sf2"
_CHORALES = 300
_SAMPLED_SHARE = {"rwc": 0.15, "pop909": 0.3, "bands": 0.45, "chorales": 0.6}


class Job(NamedTuple):
    group: str
    corpus: str
    entry: symbolic.Entry
    take: int
    held_out: bool


def jobs(corpora: Path) -> Iterator[Job]:
    """Every twelfth piece is held out for validation."""
    for group, corpus, stride in (
        ("rwc", "rwc", 1), ("pop909", "pop909", 2), ("bands", "billboard", 1), ("bands", "isophonics", 2),
    ):  # fmt: skip
        for number, entry in enumerate(symbolic.index(corpora / corpus)[::stride]):
            takes = 1
            if corpus == "rwc":
                takes = 7 if "_P" in entry["id"] else bool(entry["melody_tracks"]) + bool(entry["bass_tracks"])
            held_out = number % 12 == 5
            for take in range(min(takes, 3) if held_out else takes):
                yield Job(group, corpus, entry, take, held_out)
    for number in range(_CHORALES):
        yield Job("chorales", "", {"id": "chorale"}, number, number % 12 == 5)


def _arrange(job: Job, corpora: Path, rng: np.random.Generator) -> Arrangement:
    if job.group != "chorales":
        arranger = {"rwc": symbolic.rwc, "pop909": symbolic.pop909, "bands": symbolic.lead_sheet}[job.group]
        return arranger(corpora / job.corpus, job.entry, rng)
    piece = chorale(rng, symbolic.EXCERPT_S)
    for role, tracks in piece.tracks.items():
        piece.tracks[role] = [with_expression(t, rng, sung=False) if rng.random() < 0.5 else t for t in tracks]
    return piece


def render(job: Job, corpora: Path, instruments: Path, out: Path, seed: int) -> None:
    name = f"{job.entry['id'].replace('/', '_').replace('.', '_')}-{job.take}"
    folder = out / ("validation" if job.held_out else "train") / f"rendered-{job.group}"
    (folder / "stems").mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
    piece = _arrange(job, corpora, rng)
    font = VALIDATION_FONT if job.held_out else rng.choice(list(TRAINING_FONTS), p=list(TRAINING_FONTS.values()))
    stems: dict[str, Array] = {}
    for role, tracks in piece.tracks.items():
        share = 0 if job.held_out else _SAMPLED_SHARE[job.group]
        sampled = [can_sample(track) and rng.random() < share for track in tracks]
        if any(len(track.notes) for track in tracks):
            synthesised = [track for track, real in zip(tracks, sampled) if not real]
            stems[role] = SoundFont(FONT_FOLDER / font).play(synthesised, piece.duration_s)
            loudness = stems[role].std() / max(len(synthesised), 1) ** 0.5 if synthesised else 0.02
            for track in (track for track, real in zip(tracks, sampled) if real):
                sound = play_samples(track, instruments, piece.duration_s, rng)
                stems[role] += sound * loudness / (sound.std() + 1e-4)
    peak = max((np.abs(stem).max() for stem in stems.values()), default=0)
    if not peak:
        return
    for role, stem in stems.items():
        soundfile.write(folder / "stems" / f"{name}.{role}.wav", 0.9 * stem / peak, RATE)
    save(Transcription(parts=piece.labels()), folder / name, formats=["lab"], force=True)

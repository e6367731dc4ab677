"""A training folder: recordings, whole or as stems, with whichever annotations each has."""

from __future__ import annotations

import functools
import logging
from collections import Counter, defaultdict
from collections.abc import Collection, Container
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import soundfile

from annot.annotations import Array, Part
from annot.annotations.catalogue import base_name
from annot.audio import find_audio, load
from annot.errors import AnnotError
from annot.formats import tracks
from annot.formats.names import folded
from annot.formats.reading import UNNAMED, Hints
from annot.formats.registry import READERS
from annot.training.plan import Plan, read_plan

RATE = 16000
MIX = "mix"
_ROLES = {"vocals": "melody", "melody": "melody", "bass": "bass", "drums": "drums"}  # anything else is "other"

Lead = Literal["voice", "instrument", None]  # what has the melody, where that is known

log = logging.getLogger(__name__)


def sounding_rms(samples: Array) -> float:
    """Over the tenths of a second in which it sounds."""
    tenth = RATE // 10
    power = np.square(np.pad(samples, (0, -len(samples) % tenth))).reshape(-1, tenth).mean(axis=1)
    return float(np.sqrt(power[power >= 0.1 * power.mean()].mean())) + 1e-6


class Stem:
    """Audio at `RATE`. Files that need no decoding stay on disk."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @functools.cached_property
    def _header(self) -> Any:
        try:
            return soundfile.info(self.path)
        except soundfile.SoundFileError:
            return None

    @functools.cached_property
    def _decoded(self) -> Array | None:
        header = self._header
        is_ready = header and (header.format, header.samplerate, header.channels) == ("WAV", RATE, 1)
        return None if is_ready else load(self.path, RATE)

    @functools.cached_property
    def length(self) -> int:
        if self._header and self._header.format != "MP3":  # whose header may only guess
            return round(self._header.frames * RATE / self._header.samplerate)
        return len(load(self.path, RATE))

    @functools.cached_property
    def loudness(self) -> float:
        return sounding_rms(self.read(0, self.length))

    def read(self, first: int, count: int) -> Array:
        """Exactly `count` samples; silence outside the file."""
        start, stop = np.clip([first, first + count], 0, self.length)
        if self._decoded is None:
            inside = soundfile.read(self.path, start=start, stop=stop, dtype="int16")[0] / np.float32(32768)
        else:
            inside = self._decoded[start:stop]
        before = min(max(-first, 0), count)
        return np.pad(inside, (before, count - before - len(inside)))


@dataclass
class Recording:
    """`stems` holds either `mix` or some of melody, bass, drums and other."""

    name: str
    group: str
    stems: dict[str, Stem]
    parts: dict[str, Part]
    loose_timing: bool = False
    self_label: tuple[str, ...] = ()  # parts for a trained model to supply
    lead: Lead = None
    voice_only: bool = False  # where the melody rests, an instrument may still lead
    is_taught: bool = False  # a teacher's answers count, where there is one
    weight: float = 1.0
    trust: dict[str, float] = field(default_factory=dict)  # by part, the share of its labels that are right

    @property
    def length(self) -> int:
        return max(stem.length for stem in self.stems.values())

    def mixed(self, without: Container[str] = ()) -> Array:
        return np.sum([stem.read(0, self.length) for role, stem in self.stems.items() if role not in without], axis=0)


def _audio_by_track(folder: Path) -> dict[str, dict[str, Path]]:
    """`stems/<track>.<role>.<suffix>` is a stem of `<track>`, and is preferred to its mix."""
    mixes, stems = {}, defaultdict[str, dict[str, Path]](dict)
    for path in find_audio(folder):
        place = path.relative_to(folder)
        track, _, role = path.stem.rpartition(".")
        if path.parent.name != "stems" or not track:
            mixes[folded((place.parent / path.stem).as_posix())] = {MIX: path}
            continue
        roles = stems[folded((place.parent.parent / track).as_posix())]
        if roles.setdefault(_ROLES.get(role.lower(), "other"), path) != path:
            raise AnnotError(f"{path}: a track has at most one stem each of vocals, bass, drums and the rest")
    return mixes | stems


def _lead(stems: dict[str, Stem], group: str, plan: Plan) -> Lead:
    stem_name = stems["melody"].path.stem.lower() if "melody" in stems else ""
    if group in plan.voice_only or stem_name.endswith(".vocals"):
        return "voice"
    return "instrument" if group in plan.instrumental else None


def _annotations(files: tracks.TrackFiles) -> dict[str, Part]:
    """A MIDI file beside a recording is what was played: all of its notes, as they sound."""
    found = files.read(Hints())
    unnamed = found.sources.get(UNNAMED)
    is_midi = unnamed and READERS[unnamed.suffix.lower()] == "midi"
    found.settle("notes" if is_midi else None, (), remedy="a name like song.melody.lab")
    for problem in found.problems:
        if problem.level == "error":
            raise AnnotError(problem.message)
        log.warning("%s", problem.message)
    return found.parts


def read_folder(folder: Path, learner: str = "") -> list[Recording]:
    """Each recording that has annotations, weighted by its length and by its subfolder's share for `learner`."""
    if not folder.is_dir():
        raise AnnotError(f"{folder}: not a folder")
    plan, audio = read_plan(folder), _audio_by_track(folder)
    recordings = []
    for name, files in tracks.find(folder, {name.rpartition("/")[2] for name in audio}).items():
        if folded(name) not in audio:  # a folder such as `beats` is no part of a track's name, but may hold its audio
            name = (files.paths[0].parent.relative_to(folder) / name.rpartition("/")[2]).as_posix()
        group = name.rpartition("/")[0].partition("/")[0]
        if folded(name) in audio and plan.share(group, learner) != 0 and (parts := _annotations(files)):
            stems = {role: Stem(path) for role, path in audio[folded(name)].items()}
            recording = Recording(
                name,
                group,
                stems,
                parts,
                loose_timing=group in plan.loose_timing,
                self_label=plan.self_label.get(group, ()),
                lead=_lead(stems, group, plan),
                voice_only=group in plan.voice_only,
                is_taught=group in plan.taught,
                trust=plan.trust.get(group, {}),
            )
            recordings.append(recording)
    if not recordings:
        raise AnnotError(f"{folder}: no audio file has annotations beside it (song.wav, song.melody.lab, ...)")
    lengths: Counter[str] = Counter()
    for recording in recordings:
        lengths[recording.group] += recording.length
    for recording in recordings:
        share = plan.share(recording.group, learner)
        recording.weight = recording.length if share is None else share * recording.length / lengths[recording.group]
    return recordings


def having(recordings: list[Recording], parts: Collection[str]) -> list[Recording]:
    """Those with any of some parts. Each subfolder keeps its share."""
    kept = [r for r in recordings if any(base_name(name) in parts for name in r.parts)]
    before, after = _weights(recordings), _weights(kept)
    return [replace(r, weight=r.weight * before[r.group] / after[r.group]) for r in kept]


def _weights(recordings: list[Recording]) -> dict[str, float]:
    weights: dict[str, float] = defaultdict(float)
    for recording in recordings:
        weights[recording.group] += recording.weight
    return weights


def draw(recordings: list[Recording], rng: np.random.Generator) -> Recording:
    weights = np.array([recording.weight for recording in recordings])
    return recordings[rng.choice(len(recordings), p=weights / weights.sum())]

"""A training folder: recordings, whole or as stems, with whichever annotations each has."""

from __future__ import annotations

import functools
import json
import logging
from collections import Counter, defaultdict
from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from annot.annotations import Array, Part
from annot.audio import find_audio, load
from annot.errors import AnnotError
from annot.formats import tracks
from annot.formats.names import folded
from annot.formats.reading import Hints

RATE = 16000
MIX = "mix"
_ROLES = {"vocals": "melody", "melody": "melody", "bass": "bass", "drums": "drums"}  # anything else is "other"

log = logging.getLogger(__name__)


class Stem:
    """Audio at `RATE`. Files that need no decoding stay on disk."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @functools.cached_property
    def _decoded(self) -> Array | None:
        try:
            info = soundfile.info(self.path) if self.path.suffix == ".wav" else None
        except soundfile.SoundFileError:
            info = None
        return None if info and (info.samplerate, info.channels) == (RATE, 1) else load(self.path, RATE)

    @functools.cached_property
    def length(self) -> int:
        return soundfile.info(self.path).frames if self._decoded is None else len(self._decoded)

    @functools.cached_property
    def loudness(self) -> float:
        """RMS while it sounds."""
        samples = self.read(0, -(-self.length // 1600) * 1600)
        power = np.square(samples).reshape(-1, 1600).mean(axis=1)
        return float(np.sqrt(power[power >= 0.1 * power.mean()].mean())) + 1e-6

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
    weight: float = 1.0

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


class _Plan(NamedTuple):
    """`training.json`, by subfolder: see docs/training.md."""

    shares: dict[str, float]
    loose_timing: list[str]
    self_label: dict[str, tuple[str, ...]]


def _plan(folder: Path) -> _Plan:
    path = folder / "training.json"
    try:
        plan = json.loads(path.read_bytes()) if path.exists() else {}
        shares = {group: float(share) for group, share in plan.get("shares", {}).items()}
        if set(plan) - set(_Plan._fields) or not all(0 < share < np.inf for share in shares.values()):
            raise ValueError(f"its keys are {', '.join(_Plan._fields)}, and shares are above 0")
        self_label = {group: tuple(parts) for group, parts in plan.get("self_label", {}).items()}
        return _Plan(shares, list(plan.get("loose_timing", [])), self_label)
    except (ValueError, AttributeError, TypeError) as error:
        raise AnnotError(f"{path}: not a training plan ({error})") from None


def read_folder(folder: Path) -> list[Recording]:
    """Each recording that has annotations, weighted by its length and its subfolder's share."""
    if not folder.is_dir():
        raise AnnotError(f"{folder}: not a folder")
    shares, loose, self_label = _plan(folder)
    audio = _audio_by_track(folder)
    recordings = []
    for name, files in tracks.find(folder, {name.rpartition("/")[2] for name in audio}).items():
        if folded(name) not in audio:
            continue
        found = files.read(Hints())
        found.settle(None, ())
        for problem in found.problems:
            if problem.level == "error":
                raise AnnotError(problem.message)
            log.warning("%s", problem.message)
        parts = found.parts
        group = name.rpartition("/")[0].partition("/")[0]
        stems = {role: Stem(path) for role, path in audio[folded(name)].items()}
        if parts:
            recordings.append(Recording(name, group, stems, parts, group in loose, self_label.get(group, ())))
    if not recordings:
        raise AnnotError(f"{folder}: no audio file has annotations beside it (song.wav, song.melody.lab, ...)")
    lengths: Counter[str] = Counter()
    for recording in recordings:
        lengths[recording.group] += recording.length
    for recording in recordings:
        share = shares.get(recording.group, 1.0) / lengths[recording.group] if shares else 1.0
        recording.weight = recording.length * share
    return recordings

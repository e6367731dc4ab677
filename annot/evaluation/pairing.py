"""Finding each reference's estimate, by name."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from annot.annotations import Transcription
from annot.annotations.catalogue import entry
from annot.formats import tracks
from annot.formats.loading import reading_of
from annot.formats.names import folded
from annot.formats.reading import Hints, Problem, Reading
from annot.formats.tracks import Found, TrackFiles

Side = Path | Transcription | Reading
Track = TrackFiles | Transcription | Reading

_UNUSED_LISTED = 5


@dataclass
class Pair:
    name: str
    ref: Track
    est: Track | None

    def read(self, ref_hints: Hints, est_hints: Hints) -> tuple[Found, Found]:
        ref = _read(self.ref, ref_hints)
        ref_names = list({**ref.parts, **ref.sources})
        est = _read(self.est if ref_names else None, est_hints)
        est_names = list(est.parts)
        ref.settle(ref_hints.part, est_names)
        if ref_names and all(entry(name).is_aside for name in ref_names):  # then nothing else in the estimate matters
            est.problems = [p if p.about in ref_names else p._replace(about=ref_names[0]) for p in est.problems]
        else:
            est.settle(est_hints.part, ref_names)
        return ref, est


def _read(track: Track | None, hints: Hints) -> Found:
    if isinstance(track, TrackFiles):
        return track.read(hints)
    if isinstance(track, Transcription):
        return Found.of([reading_of(track, hints)])
    return Found.of([track] if track else [])


@dataclass
class Pairing:
    pairs: list[Pair]
    problems: list[Problem] = field(default_factory=list)


def _tracks(side: Side, whole_names: set[str]) -> dict[str, Track]:
    if isinstance(side, Transcription):
        return {side.audio_path.stem if side.audio_path else "track": side}
    if isinstance(side, Reading):
        return {side.name.track or "track": side}
    return dict(tracks.find(side, whole_names))


def _namesakes(names: list[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[_last_step(name)].append(name)
    return groups


def _last_step(name: str) -> str:
    return folded(name).rpartition("/")[2]


def _likeness(a: str, b: str) -> tuple[int, bool]:
    """How many of the last steps of their paths two names share, and whether they share all."""
    ours, theirs = folded(a).split("/"), folded(b).split("/")
    shared = 0
    for our_step, their_step in zip(reversed(ours), reversed(theirs)):
        if our_step != their_step:
            break
        shared += 1
    return shared, ours == theirs


def _closest(name: str, candidates: list[str]) -> list[str]:
    if len(candidates) < 2:
        return candidates
    best = max(_likeness(name, other) for other in candidates)
    return [other for other in candidates if _likeness(name, other) == best]


def pair_up(ref: Side, est: Side) -> Pairing:
    """Two files are a pair. In folders, equal names pair; folders decide only where a name recurs."""
    paths = [side for side in (ref, est) if isinstance(side, Path)]
    whole_names = {name for path in paths for name in tracks.firm_names(path)}
    refs, ests = _tracks(ref, whole_names), _tracks(est, whole_names)
    if not any(path.is_dir() for path in paths):
        ((name, ref_track),), (est_track,) = refs.items(), ests.values()
        return Pairing([Pair(name, ref_track, est_track)])
    ref_namesakes, est_namesakes = _namesakes(list(refs)), _namesakes(list(ests))
    pairing, used = Pairing([]), set()
    for name, files in refs.items():
        rivals, candidates = ref_namesakes[_last_step(name)], est_namesakes[_last_step(name)]
        partners = [other for other in _closest(name, candidates) if name in _closest(other, rivals)]
        if partners and (len(partners) > 1 or len(_closest(partners[0], rivals)) > 1):
            cause = f"cannot tell which of the tracks of this name go together ({', '.join(rivals + candidates)})"
            pairing.problems.append(Problem("error", f"{name}: {cause}; give both sides the same folders"))
            partners = []
        used.update(partners)
        shown = name if len(rivals) > 1 else name.rpartition("/")[2]
        pairing.pairs.append(Pair(shown, files, ests[partners[0]] if partners else None))
    if unused := [name for name in ests if name not in used]:
        listed = ", ".join(unused[:_UNUSED_LISTED])
        if len(unused) > _UNUSED_LISTED:
            listed += f" and {len(unused) - _UNUSED_LISTED} more"
        where = est if isinstance(est, Path) else "the estimate"
        pairing.problems.append(Problem("note", f"{where}: no reference for {listed}; ignored"))
    return pairing

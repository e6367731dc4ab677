"""Finding each reference's estimate, by name."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from annot.annotations import Transcription
from annot.formats import tracks
from annot.formats.names import folded
from annot.formats.reading import Hints
from annot.formats.tracks import Found, Problem, TrackFiles

Side = Path | Transcription


@dataclass
class Pair:
    name: str
    ref: TrackFiles | Transcription
    est: TrackFiles | Transcription | None

    def read(self, ref_hints: Hints, est_hints: Hints) -> tuple[Found, Found]:
        ref = _read(self.ref, ref_hints)
        est = _read(self.est if ref.parts else None, est_hints)
        ref_names, est_names = list(ref.parts), list(est.parts)
        ref.settle(ref_hints.part, est_names)
        est.settle(est_hints.part, ref_names)
        return ref, est


def _read(side: TrackFiles | Transcription | None, hints: Hints) -> Found:
    return side.read(hints) if isinstance(side, TrackFiles) else Found(dict(side.parts) if side else {})


@dataclass
class Pairing:
    pairs: list[Pair]
    problems: list[Problem] = field(default_factory=list)


def _tracks(side: Side, whole_names: set[str]) -> dict[str, TrackFiles | Transcription]:
    if isinstance(side, Transcription):
        return {side.audio_path.stem if side.audio_path else "track": side}
    return dict(tracks.find(side, whole_names))


def _last(name: str) -> str:
    return folded(name).rpartition("/")[2]


def _shared_depth(a: str, b: str) -> tuple[int, bool]:
    """How many of the last path components two names share, and whether they share all."""
    ours, theirs = folded(a).split("/")[::-1], folded(b).split("/")[::-1]
    return next(
        (i for i, (x, y) in enumerate(zip(ours, theirs)) if x != y), min(len(ours), len(theirs))
    ), ours == theirs


def _closest(name: str, candidates: list[str]) -> list[str]:
    best = max((_shared_depth(name, other) for other in candidates), default=None)
    return [other for other in candidates if _shared_depth(name, other) == best]


def pair_up(ref: Side, est: Side) -> Pairing:
    """Two files are a pair. In folders, equal names pair; folders decide only where a name recurs."""
    whole_names = {name for side in (ref, est) if isinstance(side, Path) for name in tracks.firm_names(side)}
    refs, ests = _tracks(ref, whole_names), _tracks(est, whole_names)
    if not any(isinstance(side, Path) and side.is_dir() for side in (ref, est)):
        return Pairing([Pair(*next(iter(refs.items())), next(iter(ests.values())))])
    namesakes: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for side, names in enumerate((refs, ests)):
        for name in names:
            namesakes[_last(name)][side].append(name)
    pairing, used = Pairing([]), set()
    for name, files in refs.items():
        rivals, candidates = namesakes[_last(name)]
        partners = [other for other in _closest(name, candidates) if name in _closest(other, rivals)]
        if partners and (partners[1:] or _closest(partners[0], rivals)[1:]):
            cause = f"cannot tell which of the tracks of this name go together ({', '.join(rivals + candidates)})"
            pairing.problems.append(Problem("error", f"{name}: {cause}; give both sides the same folders"))
            partners = []
        used.update(partners)
        shown = name if rivals[1:] else name.rpartition("/")[2]
        pairing.pairs.append(Pair(shown, files, ests[partners[0]] if partners else None))
    if unused := [name for name in ests if name not in used]:
        listed = ", ".join(unused[:5]) + f" and {len(unused) - 5} more" * (len(unused) > 5)
        pairing.problems.append(Problem("note", f"{est}: no reference for {listed}; ignored"))
    return pairing

"""Finding each reference's estimate, by name."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from annot.annotations import Part, Transcription
from annot.annotations.catalogue import entry
from annot.formats import bare, tracks
from annot.formats.loading import reading_of
from annot.formats.namesakes import matches
from annot.formats.reading import Hints, Problem, Reading
from annot.formats.tracks import Found, TrackFiles

Track = TrackFiles | Transcription | Reading | Part
Side = Path | Track | dict[str, Track]

_UNUSED_LISTED = 5


@dataclass
class Pair:
    name: str
    ref: Track
    est: Track | None

    def read(self, ref_hints: Hints, est_hints: Hints) -> tuple[Found, Found]:
        is_named_by_the_estimate = isinstance(self.ref, Part) and not isinstance(self.est, Part)
        beside = _read(self.est, est_hints).parts if is_named_by_the_estimate else {}
        ref = _read(self.ref, ref_hints, beside)
        ref_names = list({**ref.parts, **ref.sources})
        est = _read(self.est if ref_names else None, est_hints, ref_names)
        ref.recognise(est)
        est_names = list(est.parts)
        ref.settle(ref_hints.part, est_names)
        if ref_names and all(entry(name).is_aside for name in ref_names):  # then nothing else in the estimate matters
            est.problems = [p if p.about in ref_names else p._replace(about=ref_names[0]) for p in est.problems]
        else:
            est.settle(est_hints.part, ref_names)
        return ref, est


def _read(track: Track | None, hints: Hints, beside: Collection[str] = ()) -> Found:
    if isinstance(track, Part):
        track = bare.named(track, hints.part, beside)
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
    if isinstance(side, Path):
        return dict(tracks.find(side, whole_names))
    return side if isinstance(side, dict) else {"track": side}


def pair_up(ref: Side, est: Side) -> Pairing:
    """Two files are a pair. The tracks of folders pair by name."""
    paths = [side for side in (ref, est) if isinstance(side, Path)]
    whole_names = {name for path in paths for name in tracks.firm_names(path)}
    refs, ests = _tracks(ref, whole_names), _tracks(est, whole_names)
    if not any(path.is_dir() for path in paths) and not isinstance(ref, dict) and not isinstance(est, dict):
        ((name, ref_track),), (est_track,) = refs.items(), ests.values()
        return Pairing([Pair(name, ref_track, est_track)])
    pairing, used = Pairing([]), set()
    for name, partner, rivals, doubt in matches(list(refs), list(ests)):
        if doubt:
            pairing.problems.append(Problem("error", doubt))
        used.add(partner)
        shown = name if len(rivals) > 1 else name.rpartition("/")[2]
        pairing.pairs.append(Pair(shown, refs[name], None if partner is None else ests[partner]))
    if unused := [name for name in ests if name not in used]:
        listed = ", ".join(unused[:_UNUSED_LISTED])
        if len(unused) > _UNUSED_LISTED:
            listed += f" and {len(unused) - _UNUSED_LISTED} more"
        where = est if isinstance(est, Path) else "the estimate"
        pairing.problems.append(Problem("note", f"{where}: no reference for {listed}; ignored"))
    return pairing

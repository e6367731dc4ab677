"""All the checks of one track, as a job that can be sent to another process or machine."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from annot.annotations import Contour, Part, Segments, Span, Transcription
from annot.annotations.catalogue import CONTOUR, base_name
from annot.annotations.originals import Original
from annot.audio import Audio
from annot.checking import plausibility
from annot.checking.findings import Finding
from annot.engines.doubts import Support, doubts
from annot.errors import AnnotError, describe
from annot.files import remove_drafts, write_whole
from annot.formats import saving
from annot.formats.reading import Hints, Problem
from annot.formats.sets import named_recording
from annot.formats.tracks import Found, TrackFiles
from annot.formats.versions import Version

if TYPE_CHECKING:
    from annot.engines.neural.activations import Activations

_ROUNDING_S = 0.002
_SKIPPED = "; skipped"
_SHORTEST_REGION_S = 0.1  # that can be seen in a session


class Checked(NamedTuple):
    """`remarks` are about reading and writing, and no places to listen."""

    findings: Sequence[Finding] = ()
    parts: Sequence[str] = ()
    recording: Path | None = None  # that was heard
    remarks: Sequence[Problem] = ()
    session: Path | None = None  # that was written


@dataclass(frozen=True)
class TrackCheck:
    """Without a `recording`, that which the files name is heard, if it `listens` at all."""

    name: str
    files: TrackFiles
    hints: Hints
    recording: Path | None = None
    listens: bool = True
    session: Path | None = None
    force: bool = False
    needs_worker = True

    def perform(self) -> Checked:
        try:
            return self._checked()
        except Exception as error:
            return self.abandon(describe(error))

    def abandon(self, cause: str) -> Checked:
        remove_drafts(filter(None, [self.session]))
        return Checked([Finding(None, 0, 0, "unreadable", f"could not be checked: {cause}", track=self.name)])

    def _checked(self) -> Checked:
        found = self.files.read(self.hints)
        found.settle(self.hints.part, other_side=(), fallback="notes")
        findings, whole = list(_of_reading(found)), found.transcription()
        versions = {name: its for name, its in found.versions.items() if self.hints.part in (None, base_name(name))}
        recording, heard = self.recording or named_recording(found), None
        if recording and versions and self.listens:
            try:
                whole, heard = _with_recording(whole, versions, recording)
            except AnnotError as error:
                findings.append(Finding(None, 0, 0, "unreadable", str(error)))
        for number in range(max(map(len, versions.values()), default=0)):
            own = {name: its[number] for name, its in versions.items() if number < len(its)}
            for finding in _of_annotator(own, whole, heard):
                is_one_of_several = finding.part and len(versions[finding.part]) > 1
                annotator = own[finding.part].annotator if finding.part and is_one_of_several else None
                findings.append(finding._replace(annotator=annotator))
        paths = [*self.files.paths, *filter(None, [recording])]
        findings = [f._replace(track=self.name, reason=_without_folders(f.reason, paths)) for f in findings]
        choices = [problem for problem in found.problems if problem.level == "note" and not problem.at_s]
        checked = Checked(findings, list(versions), recording if heard else None, choices)
        if not (self.session and findings and versions):
            return checked
        return self._with_session(checked, whole, self.session, None if heard else self.recording)

    def _with_session(self, checked: Checked, whole: Transcription, path: Path, unheard: Path | None) -> Checked:
        def unwritten(level: str, message: str) -> Checked:
            return checked._replace(remarks=[*checked.remarks, Problem(level, message)])

        if path.exists() and any(path.samefile(own) for own in self.files.paths):
            return unwritten("warning", f"{path}: kept, as it is one of the files that are checked")
        if path.exists() and not self.force:
            return unwritten("warning", f"{path}: kept as already there; --force replaces")
        regions = [
            (f.start, max(f.end, f.start + _SHORTEST_REGION_S), f"{f.subject}: {f.reason}") for f in checked.findings
        ]
        try:
            if unheard:
                with Audio(unheard) as audio:
                    whole = replace(whole, audio_path=unheard.absolute(), sample_rate=audio.rate)
            output = saving.Output(path, saving.WRITERS["sv"])
            write_whole(saving.render(replace(whole, doubts=Segments.from_rows(regions)), [output]))
        except AnnotError as error:
            return unwritten("error", str(error))
        return checked._replace(session=path)


def _with_recording(
    whole: Transcription, versions: Mapping[str, list[Version]], path: Path
) -> tuple[Transcription, Activations]:
    from annot.checking import recording  # slow to import

    with Audio(path) as audio:
        heard = recording.listen(audio, [(name, its[0].part) for name, its in versions.items()])
        return replace(whole, audio_path=path.absolute(), sample_rate=audio.rate, duration_s=heard.duration_s), heard


def _of_reading(found: Found) -> Iterator[Finding]:
    """Files that could not be read, and rows that had to be skipped or mended."""
    for problem in found.problems:
        if problem.level == "error":
            yield Finding(problem.about, 0, 0, "unreadable", problem.message)
        elif problem.level == "warning" and not problem.at_s and not problem.message.endswith(_SKIPPED):
            yield Finding(problem.about, 0, 0, "ambiguous", problem.message, 0.8)
    for fault in found.faults:
        if fault.message.endswith(_SKIPPED):
            kind = "unreadable"
        else:  # a label may be drawn within another, and two may sing at once
            kind = "ambiguous" if fault.level == "note" or fault.about == "lyrics" else "overlap"
        start_s, end_s = fault.at_s or (0, 0)
        yield Finding(fault.about, start_s, end_s, kind, fault.message.removesuffix(_SKIPPED), 0.9)


def _without_folders(reason: str, paths: list[Path]) -> str:
    """The track says where a file is, and findings may be published."""
    for path in paths:
        reason = reason.replace(str(path), path.name)
    return reason


def _of_annotator(own: Mapping[str, Version], whole: Transcription, heard: Activations | None) -> Iterator[Finding]:
    # A draft's contour is only its notes over again.
    own = {name: v for name, v in own.items() if not (v.draft and name.endswith(CONTOUR) and base_name(name) in own)}
    parts = {name: version.part for name, version in own.items()}
    for name, version in own.items():
        yield from plausibility.in_itself(name, version.part)
        if whole.duration_s:
            yield from plausibility.past_the_end(name, version.part, whole.duration_s)
        if not version.draft:
            yield from plausibility.too_short(name, version.part, _extents(name, version.covered, whole, heard))
    support: Support | None = None
    if heard:
        from annot.checking import recording
        from annot.engines.neural.support import chord_support

        yield from recording.against(parts, heard, {name: _vouched_s(version) for name, version in own.items()})
        support = partial(chord_support, heard.harmony, 0.0)
    drafts = {name: version.draft for name, version in own.items() if version.draft and not version.draft.is_aligned}
    drafted = {name: _with_confidences(name, parts[name], whole.originals) for name in drafts}
    for doubt in doubts(replace(whole, parts={**whole.parts, **parts, **drafted}, drafts=drafts), drafts, support):
        yield Finding(doubt.part, doubt.start_s, doubt.end_s, "doubtful", doubt.reason, doubt.risk)


def _with_confidences(name: str, part: Part, originals: Iterable[Original]) -> Part:
    """A session holds none, but the JAMS file beside it does. An event that is not there is a person's."""
    if isinstance(part, Contour) or not np.isnan(part.confidence).all():
        return part
    for twin in (item.part for original in originals for item in original.items if item.name == name):
        if twin and not isinstance(twin, Contour) and not np.isnan(twin.confidence).any():
            ours_s, theirs_s = (plausibility.spans_s(side)[0] for side in (part, twin))
            same = np.searchsorted(theirs_s, ours_s - _ROUNDING_S).clip(max=len(twin) - 1)
            is_kept = abs(theirs_s[same] - ours_s) <= _ROUNDING_S
            return replace(part, confidence=np.where(is_kept, twin.confidence[same], 1))
    return part


def _vouched_s(version: Version) -> float:
    """Until when the part is a person's, or their document's."""
    if not version.draft or version.draft.is_aligned:
        return math.inf
    return max((end_s for _, end_s in version.draft.vouched(version.part)), default=0.0)


def _extents(name: str, covered: Span | None, whole: Transcription, heard: Activations | None) -> dict[str, Span]:
    """Of the sound, or else of the other parts; within the stretch that the part says it covers."""
    if heard:
        from annot.checking.recording import sounding

        extents = {"recording": sounding(heard)}
    else:
        others = {other: part for other, part in whole.parts.items() if base_name(other) != base_name(name)}
        extents = {other: plausibility.extent(part) for other, part in others.items() if len(part)}
    first_s, last_s = covered or (0, math.inf)
    return {other: (max(start_s, first_s), min(end_s, last_s)) for other, (start_s, end_s) in extents.items()}

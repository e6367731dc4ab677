"""A part may be in several files, layers or annotations. Which of them count."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from annot.annotations import Array, Beats, Contour, Notes, Part, Segments, Span
from annot.annotations.drafts import Draft, Status, marks_of

_SALAMI = re.compile(r"(?i)textfile(\d)(.*)")  # a file for each annotator and level
_ROUNDING_S = 0.002
_LRC_ROUNDING_S = 0.006


@dataclass(frozen=True, eq=False)
class Version:
    """One reading of a part. `place` names its layer or annotation. Only some formats have an `annotator`."""

    part: Part
    path: Path
    place: str = ""
    annotator: str | None = None
    draft: Draft | None = None
    stretch: Span | None = None
    follows: bool = False  # whether annot has fitted it to another part
    key: object = None  # of its item in the original

    @cached_property
    def status(self) -> Status | None:
        """None without a draft: it is a person's."""
        return self.draft.status(self.part) if self.draft else None

    @cached_property
    def is_edited(self) -> bool:
        return bool(self.draft and self.draft.edits(self.part))

    @property
    def standing(self) -> int:
        """A person's work, then what annot made from some, then what it made alone."""
        if not self.draft or self.is_edited:
            return 2
        return int(self.status != "draft")

    @property
    def covered(self) -> Span | None:
        """The stretch that it states; or that of its draft, and as far beyond as a person has worked."""
        if not (self.draft and self.draft.stretch):
            return self.stretch
        added_s = self.draft.edits(self.part).added
        start_s, end_s = self.stretch or self.draft.stretch
        return float(added_s.min(initial=start_s)), float(added_s.max(initial=end_s))

    def is_colleague_of(self, other: Version) -> bool:
        """Whether the two are different annotators' work on one track."""
        if self.path == other.path:
            return None not in (self.annotator, other.annotator)
        ours, theirs = (_SALAMI.fullmatch(version.path.name) for version in (self, other))
        return bool(ours and theirs and ours[1] != theirs[1] and ours[2] == theirs[2])

    def as_untouched(self) -> Version:
        """In a file that is byte for byte as annot wrote it, any difference is the format's doing."""
        return replace(self, draft=self.draft and replace(self.draft, marks=marks_of(self.part)))

    def derived(self, part: Part, given: tuple[Span, ...]) -> Version:
        """What annot works out from a person's work is no edit of theirs."""
        if not self.draft or self.is_edited:
            return replace(self, part=part, follows=True)
        return replace(self, part=part, draft=replace(self.draft, marks=marks_of(part), given=given), follows=True)

    def tied_to(self, draft: Draft) -> Version:
        if self.path.suffix.lower() == ".lrc":
            draft = draft.for_lrc(self.part)
        if self.path.suffix.lower() in (".mid", ".midi") and isinstance(self.part, Notes):
            draft = draft.for_midi()
        return replace(self, part=draft.restored(self.part), draft=draft)

    def __str__(self) -> str:
        return f"{self.path} ({self.place})" if self.place else str(self.path)


def recognised(version: Version, drafts: Iterable[Draft]) -> Version:
    """A copy that has lost its own fingerprint is known by another file's, if most of it is that draft."""
    for draft in drafts:
        tied = version.tied_to(draft)
        if tied.draft and tied.draft.share_kept(tied.part) > 0.5:
            return tied
    return version


def foremost(versions: Sequence[Version]) -> list[Version]:
    """Those of the highest standing, in the order given. An annotator who has entered nothing does not count."""
    if len(versions) == 1:
        return list(versions)
    filled = [version for version in versions if len(version.part)]
    placeholders = [v for v in versions if not len(v.part) and not v.draft and any(map(v.is_colleague_of, filled))]
    versions = [version for version in versions if version not in placeholders]
    best = max(version.standing for version in versions)
    return [version for version in versions if version.standing == best]


def agree(a: Version, b: Version) -> bool:
    """Up to what the formats round away."""
    has_lrc = ".lrc" in (a.path.suffix.lower(), b.path.suffix.lower())

    def close(ours: Array, theirs: Array, tolerance: float = _LRC_ROUNDING_S if has_lrc else _ROUNDING_S) -> bool:
        if len(ours) != len(theirs):
            return False
        is_given = np.isfinite(ours) & np.isfinite(theirs)
        return np.allclose(ours[is_given], theirs[is_given], atol=tolerance, rtol=0)

    one, other = a.part, b.part
    if isinstance(one, Notes) and isinstance(other, Notes):
        one, other = (notes.select(np.lexsort((notes.pitch, notes.onset_s.round(2)))) for notes in (one, other))
        in_time = close(one.onset_s, other.onset_s) and close(one.offset_s, other.offset_s)
        return in_time and close(one.pitch, other.pitch, 0.501)
    if isinstance(one, Segments) and isinstance(other, Segments):
        in_time = close(one.start_s, other.start_s) and (has_lrc or close(one.end_s, other.end_s))
        return in_time and one.labels == other.labels
    if isinstance(one, Beats) and isinstance(other, Beats):
        return close(one.time_s, other.time_s) and close(one.downbeats_s, other.downbeats_s)
    if isinstance(one, Contour) and isinstance(other, Contour):  # some formats keep only the voiced frames
        ours, theirs = (np.sort(np.log2(side.f0_hz[side.f0_hz > 0])) for side in (one, other))
        return close(ours, theirs)
    return False

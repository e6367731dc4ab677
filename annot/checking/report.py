"""The findings of a whole set, as lines and as the JSON of schemas/findings.schema.json."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

from annot._version import __version__
from annot.checking.findings import LEVELS, Finding, clock, worst_first
from annot.checking.track import Checked

FORMAT_VERSION = 1
_OF_A_KIND = 3  # in a screenful, for one part of one track
_LONGEST_NAME = 40  # to which the other tracks' names are padded


class SetReport:
    def __init__(self, tracks: Mapping[str, Checked]) -> None:
        self.remarks = [remark for _, checked in sorted(tracks.items()) for remark in checked.remarks]
        self.tracks = {name: checked for name, checked in sorted(tracks.items()) if checked.parts or checked.findings}
        self.findings = worst_first(finding for checked in self.tracks.values() for finding in checked.findings)

    @property
    def ok(self) -> bool:
        has_failed = any(remark.level == "error" for remark in self.remarks)
        return not has_failed and all(finding.level != "impossible" for finding in self.findings)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "versions": {"annot": __version__},
            "findings": [finding.to_dict() for finding in self.findings],
            "tracks": {
                name: {"parts": list(checked.parts), "recording": checked.recording and checked.recording.name}
                for name, checked in self.tracks.items()
            },
        }

    def screenful(self, count: int) -> list[Finding]:
        """The worst, but so that one bad file does not hide the others."""
        if len(self.findings) <= count:
            return self.findings
        seen: Counter[tuple[str, str, str]] = Counter()
        crowding = []
        for finding in self.findings:
            seen[finding.track, finding.subject, finding.kind] += 1
            crowding.append(max(seen[finding.track, finding.subject, finding.kind], _OF_A_KIND))
        chosen = sorted(range(len(crowding)), key=crowding.__getitem__)[:count]
        return [self.findings[index] for index in sorted(chosen)]

    def summary(self) -> str:
        counts = Counter(finding.level for finding in self.findings)
        levels = ", ".join(f"{counts[level]} {level}" for level in dict.fromkeys(LEVELS.values()) if counts[level])
        heard = sum(checked.recording is not None for checked in self.tracks.values())
        tracks = "1 track" if len(self.tracks) == 1 else f"{len(self.tracks)} tracks"
        return f"{tracks}, {heard} against the recording: {levels or 'nothing found'}"


def lines(findings: list[Finding]) -> list[str]:
    rows = [(f.level, f.track, f"{clock(f.start)}-{clock(f.end)}" if f.end else "", f.subject) for f in findings]
    widths = [min(max(map(len, column)), _LONGEST_NAME) for column in zip(*rows)]
    return ["  ".join([*map(str.ljust, row, widths), finding.reason]) for row, finding in zip(rows, findings)]

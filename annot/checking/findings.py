"""A place to listen, and the order in which such places are worth it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

# Each kind's level. The worst come first.
LEVELS = {
    "unreadable": "impossible",
    "past-the-end": "impossible",
    "overlap": "impossible",
    "too-close": "impossible",
    "other-recording": "misplaced",
    "transposed": "misplaced",
    "stretched": "misplaced",
    "shifted": "misplaced",
    "ambiguous": "unlikely",
    "length": "unlikely",
    "bar-count": "unlikely",
    "uneven": "unlikely",
    "stray": "unlikely",
    "contradicted": "contradicted",
    "missing": "contradicted",
    "doubtful": "doubtful",
}
_RANKS = {level: rank for rank, level in enumerate(dict.fromkeys(LEVELS.values()))}
EXAMPLE_S = 3.0  # of a finding about a whole part, which is enough to hear it


class Finding(NamedTuple):
    """`start` and `end` are seconds, and `weight`, from 0 to 1, orders the findings of a level.

    `amount` is by how much a misplaced part is off: seconds late, semitones high, or the factor of its times.
    """

    part: str | None
    start: float
    end: float
    kind: str
    reason: str
    weight: float = 1.0
    amount: float | None = None
    track: str = ""
    annotator: str | None = None

    @property
    def level(self) -> str:
        return LEVELS[self.kind]

    @property
    def subject(self) -> str:
        return (self.part or "file") + (f" by {self.annotator}" if self.annotator else "")

    def to_dict(self) -> dict[str, Any]:
        numbers = {name: round(float(getattr(self, name)), 3) for name in ("start", "end", "weight")}
        fields = {**self._asdict(), **numbers, "level": self.level}
        return {name: fields.pop(name) for name in ("track", "part", "start", "end", "reason")} | fields


def worst_first(findings: Iterable[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda finding: (_RANKS[finding.level], -finding.weight, finding.track, finding.start))


def heaviest(findings: Iterable[Finding], total_s: float, sure: float) -> list[Finding]:
    """As many as can be heard in `total_s`, and beyond that all whose weight is `sure`."""
    chosen: list[Finding] = []
    for finding in sorted(findings, key=lambda finding: -finding.weight):
        length_s = finding.end - finding.start
        if finding.weight >= sure or length_s <= total_s:
            chosen.append(finding)
            total_s -= length_s
    return chosen


def clock(time_s: float) -> str:
    """As Sonic Visualiser shows a time."""
    minutes, seconds = divmod(round(time_s, 2), 60)
    return f"{minutes:.0f}:{seconds:05.2f}"

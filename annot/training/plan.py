"""`training.json`, which speaks of a training folder's subfolders: see docs/training.md."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, fields
from pathlib import Path

from annot.errors import AnnotError

Shares = dict[str, float]


@dataclass(frozen=True)
class Plan:
    shares: Shares
    shares_for: dict[str, Shares]
    loose_timing: list[str]
    voice_only: list[str]
    instrumental: list[str]
    self_label: dict[str, tuple[str, ...]]
    trust: dict[str, Shares]
    late: list[str]
    taught: list[str]

    def share(self, group: str, learner: str) -> float | None:
        """None where recordings count by their length. A learner with shares of its own sees only those subfolders."""
        if learner in self.shares_for:
            return self.shares_for[learner].get(group, 0.0)
        return self.shares.get(group, 1.0) if self.shares else None


def _shares(listed: dict[str, float], at_most: float = math.inf) -> Shares:
    shares = {group: float(share) for group, share in listed.items()}
    if not all(0 <= share < math.inf for share in shares.values()):
        raise ValueError("shares are 0 or more")
    if max(shares.values(), default=0) > at_most:
        raise ValueError(f"trust is at most {at_most}")
    return shares


def read_plan(folder: Path) -> Plan:
    path = folder / "training.json"
    keys = [field.name for field in fields(Plan)]
    try:
        plan = json.loads(path.read_bytes()) if path.exists() else {}
        if set(plan) - set(keys):
            raise ValueError(f"its keys are {', '.join(keys)}")
        return Plan(
            shares=_shares(plan.get("shares", {})),
            shares_for={learner: _shares(shares) for learner, shares in plan.get("shares_for", {}).items()},
            loose_timing=list(plan.get("loose_timing", [])),
            voice_only=list(plan.get("voice_only", [])),
            instrumental=list(plan.get("instrumental", [])),
            self_label={group: tuple(parts) for group, parts in plan.get("self_label", {}).items()},
            trust={group: _shares(parts, at_most=1) for group, parts in plan.get("trust", {}).items()},
            late=list(plan.get("late", [])),
            taught=list(plan.get("taught", [])),
        )
    except (ValueError, AttributeError, TypeError) as error:
        raise AnnotError(f"{path}: not a training plan ({error})") from None

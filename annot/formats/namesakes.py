"""Which tracks of two collections go together. Equal names pair; folders decide only where a name recurs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from annot.formats.names import folded


class Match(NamedTuple):
    """`rivals` are the tracks on its own side with its last name, itself among them."""

    name: str
    partner: str | None
    rivals: list[str]
    doubt: str | None = None  # why it has no partner, if that is for having several


def _namesakes(names: Iterable[str]) -> dict[str, list[str]]:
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


def matches(ours: list[str], theirs: list[str]) -> Iterator[Match]:
    our_namesakes, their_namesakes = _namesakes(ours), _namesakes(theirs)
    for name in ours:
        rivals, candidates = our_namesakes[_last_step(name)], their_namesakes[_last_step(name)]
        partners = [other for other in _closest(name, candidates) if name in _closest(other, rivals)]
        if partners and (len(partners) > 1 or len(_closest(partners[0], rivals)) > 1):
            cause = f"cannot tell which of the tracks of this name go together ({', '.join(rivals + candidates)})"
            yield Match(name, None, rivals, f"{name}: {cause}; give both sides the same folders")
        else:
            yield Match(name, partners[0] if partners else None, rivals)

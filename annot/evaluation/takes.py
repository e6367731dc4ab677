"""What is compared for a part: each annotator's version with the estimate, on the stretch that both cover."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from annot.annotations import Beats, Contour, Lyrics, Notes, Part, Segments, Span
from annot.annotations.catalogue import CONTOUR
from annot.formats.tracks import Found
from annot.formats.versions import Version

WHOLE = (0.0, math.inf)
_SLACK_S = 0.05  # by which a stretch may miss what it stands for


class Take(NamedTuple):
    """One annotator's part, with its contour if it has one."""

    versions: dict[str, Version]
    annotator: str

    @property
    def parts(self) -> dict[str, Part]:
        return {name: version.part for name, version in self.versions.items()}


class Comparison(NamedTuple):
    """Both sides, cut to the stretch. `is_estimates` if the estimate covers less of the reference than there is."""

    ref: dict[str, Part]
    est: dict[str, Part]
    stretch: Span
    is_estimates: bool


def takes(found: Found, name: str) -> list[Take]:
    """At least one, which may be empty. Notes go with their own annotator's contour, where that is known."""
    slots = {slot: found.versions[slot] for slot in (name, name + CONTOUR) if slot in found.versions}
    choices = list(itertools.product(*slots.values()))
    by_one = [choice for choice in choices if len({version.annotator for version in choice}) == 1]
    return [Take(dict(zip(slots, own)), (own and own[0].annotator) or "") for own in by_one or choices]


def comparisons(name: str, ref: Found, est: Found, asked: Span = WHOLE) -> Iterator[Comparison]:
    """Every pair; or each annotator with themselves, where both sides have the same ones."""
    truths, guesses = takes(ref, name), takes(est, name)
    pairs = list(itertools.product(truths, guesses))
    if len(truths) == len(guesses) > 1:
        truths, guesses = (sorted(side, key=lambda take: take.annotator) for side in (truths, guesses))
        names = [take.annotator for take in truths]
        has_same_names = names == [take.annotator for take in guesses] and len(set(names)) == len(names)
        if has_same_names:
            pairs = list(zip(truths, guesses))
        elif all(any(truth.parts == guess.parts for guess in guesses) for truth in truths):
            pairs = [(truth, truth) for truth in truths]
    for truth, guess in pairs:
        stated = _shared([asked, *(version.covered for version in truth.versions.values())])
        excerpt = _shared([_excerpt(version, est.facts.get("duration_s")) for version in guess.versions.values()])
        stretch = _shared([stated, excerpt])
        if stretch[0] >= stretch[1]:  # an estimate of another passage has found nothing of this one
            stretch = stated
        is_less = stretch != stated and _within(truth.parts, stretch) != _within(truth.parts, stated)
        yield Comparison(_within(truth.parts, stretch), _within(guess.parts, stretch), stretch, is_less)


def _shared(stretches: list[Span | None]) -> Span:
    starts_s, ends_s = zip(WHOLE, *filter(None, stretches))
    return max(starts_s), min(ends_s)


def _excerpt(version: Version, duration_s: float | None) -> Span | None:
    """An estimate's stretch, if it means one. Many tools state just the extent of what they found, or the file's."""
    if not (stretch := version.covered) or version.draft:
        return stretch
    part = version.part
    first_s = min(times.min(initial=math.inf) for name, times in vars(part).items() if name.endswith("_s"))
    starts_late = stretch[0] > _SLACK_S and abs(stretch[0] - first_s) > _SLACK_S
    ends_early = stretch[1] < (duration_s or math.inf) - _SLACK_S and abs(stretch[1] - part.last_s) > _SLACK_S
    return stretch if starts_late or ends_early else None


def _within(parts: dict[str, Part], stretch: Span) -> dict[str, Part]:
    return parts if stretch == WHOLE else {name: _cut(part, *stretch) for name, part in parts.items()}


def _cut(part: Part, start_s: float, end_s: float) -> Part:
    """A note or a word belongs where it starts."""
    if isinstance(part, Notes):
        inside = part.select((part.onset_s >= start_s - 1e-6) & (part.onset_s < end_s))
        return replace(inside, offset_s=np.minimum(inside.offset_s, end_s))
    if isinstance(part, Lyrics):
        return part.select((part.start_s >= start_s - 1e-6) & (part.start_s < end_s))
    if isinstance(part, Segments):
        return part.clipped(start_s, end_s)
    if isinstance(part, Beats):
        return part.select((part.time_s >= start_s - 1e-6) & (part.time_s <= end_s + 1e-6))
    is_inside = (part.time_s >= start_s - 1e-6) & (part.time_s <= end_s + 1e-6)
    return Contour(part.time_s[is_inside], part.f0_hz[is_inside])

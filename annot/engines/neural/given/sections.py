"""Given sections are sought again in the rest of the piece, and say which bars repeat which."""

from __future__ import annotations

import itertools
import re
import string
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Segments
from annot.annotations.sections import SILENCE, same_name, usual_name
from annot.decoding.runs import true_spans
from annot.engines.given import Given
from annot.engines.neural.activations import Activations
from annot.engines.neural.form import FormSettings, Repeats
from annot.engines.neural.form.bars import describe
from annot.engines.neural.given.sources import FARTHEST_S

_FEWEST_BARS = 2
_SAME_LENGTH = 2  # bars by which two sections of a name may differ, if one is to repeat the other bar for bar


@dataclass(frozen=True)
class CarriedSectionSettings:
    """In the likeness of two bars, which is a correlation."""

    least_likeness: float = 0.3  # above which a bar speaks for a repeat
    found_boundary_bonus: float = 0.5
    new_boundary_cost: float = 0.3
    other_length_cost: float = 0.6  # for a repeat that is cut short or goes on
    further_bar_cost: float = 0.15  # for each bar by which it goes on
    most_further_bars: int = 4


class _Model(NamedTuple):
    bars: range
    name: str


class _Cut(NamedTuple):
    """With no name where it repeats nothing that was given."""

    first: int
    name: str | None = None
    likeness: float = 0.0


def _nearest(lines_s: Array, time_s: Array) -> Array:
    return np.rint(np.interp(time_s, lines_s, np.arange(len(lines_s)))).astype(int)


def _spans(sections: Segments, lines_s: Array) -> list[_Model]:
    edges = zip(_nearest(lines_s, sections.start_s).tolist(), _nearest(lines_s, sections.end_s).tolist())
    return [_Model(range(*span), name) for span, name in zip(edges, sections.labels)]


def _cut_up(
    gap: range, models: list[_Model], likeness: Array, is_found: Array, settings: CarriedSectionSettings
) -> list[_Cut]:
    """The best way to fill a gap with repeats of the models, and other sections that start where they were found."""
    best: dict[int, tuple[float, _Cut]] = {gap.start: (0.0, _Cut(gap.start))}

    def offer(stop: int, score: float, section: _Cut) -> None:
        if stop not in best or score > best[stop][0]:
            best[stop] = score, section

    for first in gap:
        if first not in best:
            continue
        score = best[first][0] + (settings.found_boundary_bonus if is_found[first] else -settings.new_boundary_cost)
        for stop in range(
            min(first + _FEWEST_BARS, gap.stop) if first == gap.start else first + _FEWEST_BARS, gap.stop + 1
        ):
            offer(stop, score, _Cut(first))
            if is_found[stop]:
                break
        for model in models:
            for skipped in range(len(model.bars) - 1) if first == gap.start else (0,):  # a gap may open within one
                alike = likeness[first : gap.stop, model.bars.start + skipped : model.bars.stop].diagonal()
                gains, whole = np.cumsum(alike - settings.least_likeness).tolist(), len(model.bars) - skipped
                for count in range(
                    max(whole // 2, _FEWEST_BARS), min(whole + settings.most_further_bars, gap.stop - first) + 1
                ):
                    gain = gains[min(count, whole) - 1] - settings.further_bar_cost * max(count - whole, 0)
                    gain -= settings.other_length_cost * ((count != whole) + (skipped > 0))
                    mean = settings.least_likeness + gains[min(count, whole) - 1] / min(count, whole)
                    offer(first + count, score + gain, _Cut(first, model.name, mean))
    sections = [best[gap.stop][1]]
    while sections[-1].first > gap.start:
        sections.append(best[sections[-1].first][1])
    return sections[::-1]


def _users_names(found: Segments, given: Segments) -> dict[str, str]:
    """What the user calls each found name. A letter that the user has for something else gives way."""
    seconds: dict[str, Counter[str]] = defaultdict(Counter)
    for start_s, end_s, name in given:
        for own_start_s, own_end_s, own in found.clipped(start_s, end_s):
            seconds[own][name] += round(10 * min(own_end_s - own_start_s, FARTHEST_S))
    unused = (letter for letter in string.ascii_uppercase if letter not in (*given.labels, *found.labels))
    names = {}
    for own in dict.fromkeys(found.labels):
        kinds = Counter[str]()
        for name, count in seconds[own].items():
            kinds[same_name(name)] += count
        kind = (
            max(kinds, key=kinds.__getitem__) if kinds and 2 * max(kinds.values()) > kinds.total() else same_name(own)
        )
        namesake = next((name for name in given.labels if same_name(name) == kind), own)
        is_taken = not usual_name(own) and not kinds and own in given.labels
        names[own] = next(unused, own) if is_taken else namesake
    return names


def _in_its_place(name: str, earlier: list[str], is_last: bool) -> str:
    """`Verse 1` comes back as `Verse 2`, an intro is none the second time, and what is played last is the outro."""
    if earlier and (usual_name(name) == "intro" or (is_last and usual_name(name) == "instrumental")):
        usual = "outro" if is_last else "instrumental"
        return usual.capitalize() if name[0].isupper() else usual
    if numbered := re.fullmatch(r"(\D{2,}?)\d+", name):
        return f"{numbered[1]}{1 + sum(same_name(other) == same_name(name) for other in earlier)}"
    return name


def carried_sections(
    found: Segments,
    given: Given,
    heard: Activations,
    lines_s: Array,
    form: FormSettings,
    settings: CarriedSectionSettings,
) -> Segments:
    """Sections for the time that is not given. They start on bar lines, or where a given one ends."""
    is_open = ~given.covers((lines_s[:-1] + lines_s[1:]) / 2)
    near = np.flatnonzero((lines_s > given.spans_s[0, 0] - FARTHEST_S) & (lines_s < given.spans_s[-1, 1] + FARTHEST_S))
    if not is_open.any() or len(near) <= 2 * _FEWEST_BARS:
        return found
    lines_s, is_open = lines_s[near], is_open[near[:-1]]
    likeness = describe(heard.form, heard.harmony.triad, lines_s, form).likeness
    models = [model for model in _spans(given.part, lines_s) if len(model.bars) >= _FEWEST_BARS]
    models = [model for model in models if usual_name(model.name) != SILENCE]
    is_found = np.isin(np.arange(len(lines_s)), _nearest(lines_s, found.start_s))
    names, rows = _users_names(found, given.part), list(given.part)
    confidence = dict.fromkeys(given.part.start_s.tolist(), 1.0)
    for gap in itertools.starmap(range, true_spans(is_open).tolist()):
        sections = _cut_up(gap, models, likeness, is_found, settings)
        for (first, name, alike), stop in zip(sections, [*(section.first for section in sections[1:]), gap.stop]):
            start_s, end_s = lines_s[first], lines_s[stop]
            drafted = np.searchsorted(found.start_s, (start_s + end_s) / 2) - 1
            earlier = [label for own_s, _, label in rows if own_s < start_s]
            label = _in_its_place(name or names[found.labels[drafted]], earlier, stop == len(is_open))
            rows.append((start_s, end_s, label))
            confidence[start_s] = (
                round(float(np.interp(alike, [0, 0.7], [0.5, 0.95])), 3) if name else found.confidence[drafted]
            )
    filling = Segments.from_rows((*row, confidence[row[0]]) for row in rows[len(given.part) :])
    return Given.of(_up_to(filling, given)).over(found, is_draft=False)


def _up_to(sections: Segments, given: Given) -> Segments:
    """The first and last of each gap reach its ends, which need not be bar lines."""
    start_s, end_s = sections.start_s.copy(), sections.end_s.copy()
    opens, closes = np.append(True, start_s[1:] > end_s[:-1]), np.append(start_s[1:] > end_s[:-1], True)
    middles_s = (start_s + end_s) / 2
    before, after = np.append(-np.inf, given.spans_s[:, 1]), np.append(given.spans_s[:, 0], np.inf)
    gap = np.searchsorted(given.spans_s[:, 0], middles_s)
    start_s = np.where(opens & np.isfinite(before[gap]), np.minimum(before[gap], start_s), start_s)
    end_s = np.where(closes & np.isfinite(after[gap]), np.maximum(after[gap], end_s), end_s)
    return Segments(start_s, end_s, sections.labels, sections.confidence)


def repeats_by_name(sections: Segments, given: Given, repeats: Repeats) -> Repeats:
    """A section repeats the first of its name and length, if the user has that name."""
    first_time, names = repeats.first_time.copy(), set(map(same_name, given.part.labels))
    spans = [span for span in _spans(sections, repeats.bar_lines_s) if same_name(span.name) in names]
    for number, (bars, name) in enumerate(spans):
        for earlier, its_name in spans[:number]:
            if same_name(its_name) == same_name(name) and abs(len(earlier) - len(bars)) <= _SAME_LENGTH:
                count = min(len(earlier), len(bars))
                first_time[bars[:count]] = first_time[earlier[:count]]
                break
    return repeats._replace(first_time=first_time)

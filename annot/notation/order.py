"""The order of play of a short sheet, and the times through a section, in words."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Sequence

_LETTERS_IN_A_LINE = 92
_LONGEST_ROUND = 6  # sections
_SHORT_NAMES = {
    "Intro": "In", "Verse": "V", "Pre-chorus": "Pre", "Chorus": "Ch", "Bridge": "Br", "Instrumental": "Inst",
    "Outro": "Out",
}  # fmt: skip


def numbered(names: Sequence[str]) -> list[str]:
    """Those that recur are told apart: `Verse 1` and `Verse 2`, or `A1` and `A2`."""
    counts, seen, found = Counter(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        found.append(name + " " * (len(name) > 1) + str(seen[name]) if name and counts[name] > 1 else name)
    return found


def order_of_play(headings: Sequence[str]) -> str:
    """As plainly as one line allows: `Verse – Chorus ×2`, or `(Verse – Chorus) ×2`, or `(V – Ch) ×2`."""
    steps = [heading for heading in headings if heading]
    ways = [_in_rounds(steps, 1), _in_rounds(steps, _LONGEST_ROUND)]
    fitting = (way for way in ways if len(way) <= _LETTERS_IN_A_LINE)
    return next(fitting, _in_rounds([_cut_short(step) for step in steps], _LONGEST_ROUND))


def _cut_short(heading: str) -> str:
    match = re.fullmatch(r"(\S+)(?: (\d+))?", heading)
    return _SHORT_NAMES[match[1]] + (match[2] or "") if match and match[1] in _SHORT_NAMES else heading


def _in_rounds(steps: list[str], longest: int) -> str:
    texts, first = [], 0
    while first < len(steps):
        rounds = [(length, times_round(steps, first, length)) for length in range(1, longest + 1)]
        length, times = max(rounds, key=lambda found: found[0] * (found[1] - 1))
        text = " – ".join(steps[first : first + length])
        texts.append(text if times == 1 else f"{text} ×{times}" if length == 1 else f"({text}) ×{times}")
        first += length * times
    return " – ".join(texts)


def times_round(steps: Sequence[object], first: int, length: int) -> int:
    """How often so many steps are played in a row."""
    times = 1
    while steps[first + times * length : first + (times + 1) * length] == steps[first : first + length]:
        times += 1
    return times


def _runs(times: Sequence[int]) -> list[list[int]]:
    """Three or more in a row are given by their first and last."""
    in_a_row = ([time for _, time in run] for _, run in itertools.groupby(enumerate(times), lambda at: at[1] - at[0]))
    return [ends for run in in_a_row for ends in ([[run[0], run[-1]]] if len(run) > 2 else [[time] for time in run])]


def as_numbers(times: Sequence[int]) -> str:
    """For an ending or a verse: `1.3.` or `1.-4.`."""
    return "".join("-".join(f"{time}." for time in run) for run in _runs(times))


def as_ordinals(times: Sequence[int]) -> str:
    """`2nd, 3rd` or `2nd-4th`."""
    return ", ".join("-".join(map(_ordinal, run)) for run in _runs(times))


def _ordinal(time: int) -> str:
    return str(time) + ("th" if time // 10 % 10 == 1 else {1: "st", 2: "nd", 3: "rd"}.get(time % 10, "th"))

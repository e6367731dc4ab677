"""What the names of columns mean, in a header or in the user's option."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from annot.errors import OptionError

SKIP = "-"
# A name has the first role that one of its words is listed under.
_WORDS = {
    "confidence": r"confidence|conf|voicing|voiced|probability|prob|periodicity",
    "end": r"end|offset|stop|to|off|tmax",
    "duration": r"dur|duration|length",
    "start": r"start|onset|begin|from|on|time|timestamp|t|seconds|tmin",
    "pitch": r"pitch|midi|note|hz|f0|freq|frequency|value",
    "label": r"label|name|chords?|key|section|words?|lyrics?|annotation|text|shorthand|harte|majmin",
}
_MILLISECONDS = {"ms", "msec", "millis", "milliseconds"}
_TIMES = ("start", "end", "duration")


class Layout(NamedTuple):
    """The role of each column, and the names that said so, if any did."""

    roles: tuple[str, ...]
    names: tuple[str, ...] = ()

    @property
    def is_complete(self) -> bool:
        return self.roles.count("start") == 1 and ("pitch" in self.roles or "label" in self.roles)

    @property
    def has_ends(self) -> bool:
        return "end" in self.roles or "duration" in self.roles

    def columns(self, role: str) -> list[int]:
        return [column for column, its_role in enumerate(self.roles) if its_role == role]

    def name(self, column: int) -> str:
        return self.names[column].lower() if column < len(self.names) else ""

    def per_second(self, column: int) -> int:
        return 1000 if self.roles[column] in _TIMES and _MILLISECONDS & set(_words(self.name(column))) else 1

    def in_milliseconds(self) -> Layout:
        return self._replace(names=tuple(f"{role}_ms" if role in _TIMES else role for role in self.roles))

    def without(self, role: str) -> Layout:
        return self._replace(roles=tuple(SKIP if its_role == role else its_role for its_role in self.roles))


def named(names: Sequence[str]) -> Layout:
    return Layout(tuple(map(_role, names)), tuple(names))


def check_option(text: str) -> tuple[str, ...]:
    layout = named([name.strip() for name in text.split(",")])
    unknown = [name for name, role in zip(layout.names, layout.roles) if role == SKIP and name not in (SKIP, "")]
    if unknown or "start" not in layout.roles or not (layout.is_complete or set(layout.roles) <= {"start", SKIP}):
        choices = "start, end, duration, pitch, confidence, label, -"
        raise OptionError(f"columns {text!r}: name a start and a pitch or label, from: {choices}")
    return layout.names


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name)  # startTime
    return re.findall(r"[a-z0-9]+", spaced.lower())


def _role(name: str) -> str:
    words = _words(name)
    for role, known in _WORDS.items():
        if any(re.fullmatch(known, word) for word in words):
            return role
    return SKIP

"""The lines of a sheet that are neither chords nor words: headings, cues, facts about the song, and asides."""

from __future__ import annotations

import re
from typing import NamedTuple

from annot.annotations.sections import HEADING
from annot.chordsheets.signs import TIMES, times

SECTION_NAME = (  # players name more than singers do
    rf"(?:{HEADING}|(?:(?:sax|bass|drum)\s+solo|introduction|introdução|ending|tag|turnaround|break|riff|"
    r"middle\W?(?:8|eight)|v(?=\d))(?:\s*\d+)?)[a-d]?\b"
)
_HEADING = re.compile(
    rf"""\s*(?:
        \[(?P<square>[^\[\]]+)\]:?
      | [(<*\#_=\-\s]*(?P<plain>(?:repeat\s+)?(?:the\s+)?{SECTION_NAME})
        (?:[\s)>*\#_=.\-]*(?::|$) | \)?(?=\s*(?:{TIMES}|[(|]) | \s+over\b.*chords | [\s-]+(?-i:[A-H])(?![a-z]{{4}})))
      | (?P<labelled>[^\W\d_][\w'’\ -]{{0,24}}):(?=\s*$|\s+\|))""",
    re.VERBOSE | re.IGNORECASE,
)
_FACT = re.compile(
    r"""(?:^|(?<=\s\s)|(?<=[,;|\]-]\s)|(?<=[(\[*]))\s?(?:
        (?P<capo>(?:capo(?:traste|dastre)?|kapo|cejilla)(?![a-z])\W*(?:(?:on|at|the|fret|na|en|el|im|traste)\W+)*
                 (?P<fret>\d\d?|[ivx]+\b|first|second|third|fourth|fifth|no|none)
               | (?P<fret_first>\d\d?)\w\w\ fret\ capo)
      | (?:key\s*[:=]|key\ of\b|key(?=\ [a-h][\#b]?m?$)|(?:tom|tonart|tono)\s*:)\s*(?P<key>[^\s()\[\],;]+(?:\ [a-z]+)?)
      | (?:tempo|bpm)\s*[:=]\s*(?P<tempo>\d{2,3}(?:[.,]\d+)?)
      | (?:met(?:re|er)|time(?:\ signature)?)\s*:\s*(?P<metre>\d+/\d+)
      | transposed\ (?P<direction>up|down)\ (?P<transposed>\d\d?)
      | sounds\ (?P<sounds>\d\d?)\ semitones?\ (?P<side>lower|higher)
      | order\s*:\s*(?P<order>.+))""",
    re.VERBOSE | re.IGNORECASE,
)
_FRETS = {
    word: number
    for words in ("i ii iii iv v vi vii viii ix x xi xii", "first second third fourth fifth")
    for number, word in enumerate(words.split(), 1)
}
_CUE = re.compile(
    r"(?P<bracket>[(\[])?(?:(?P<chords>(?:same )?chords as|over)|(?:same )?as) (?:the |in )?(?P<name>.+?)"
    r"(?: chords)?(?:, lines? (?P<first>\d+)(?:[-–](?P<last>\d+))?)?[)\]]?",
    re.IGNORECASE,
)
_ASIDE = re.compile(
    r"""\W*(?:(?:\w+\ )?tuning\b|e\W*a\W*d\W*g\W*b\W*e\W*$|afinação|no\ capo
             |(?:tabbed|transcribed|written|words\ and\ music)\ by\b
             |(?:title|artist|album|song|author|difficulty|notes?|by|shapes)\s*:
             |(?:chords\ used|strum(?:ming)?(?:\ pattern)?)\s*:)
      | .*(?:https?://|www\.|\w@\w+\.\w)
      | .*(?<![\w/])(?:[x\d]{6}|(?:[x\d]\d?[-\ ]){5}[x\d]|0\d{3})(?!\w)                        # the frets of a chord
      | \s*(?:[a-h][\#b]?\s*)?(?=(?:[^-]*-){6})[-\d|:\[\]hpbrsxtv/\\~^()*<>.=o\s]*(?:\|\s.*)?$  # tablature
      | \s*(?=.*d)(?=.*u.*u)[dux\s-]*$   # strokes down and up""",
    re.VERBOSE | re.IGNORECASE,
)
_TIMES_AT_THE_END = re.compile(rf"(?i)(?:^|(?<=[\s,])|(?=[(\[])){TIMES}[\s):]*$")


class Heading(NamedTuple):
    name: str
    times: int = 1
    is_cue: bool = False  # `(Chorus)` or `repeat chorus`, which may only recall a section


class Cue(NamedTuple):
    """`(as Chorus 1, lines 2-4)` or `(chords as Verse 1)`; or anything in brackets, which may name a section."""

    name: str
    lines: slice
    only_chords: bool
    times: int = 1
    may_be_remark: bool = False


class Fact(NamedTuple):
    """The `semitones` that the song sounds higher, or its `key`, `tempo`, `metre` or `order`."""

    name: str
    value: str


def without_times(text: str) -> tuple[str, int]:
    """Such as `(x2)` at its end."""
    mark = _TIMES_AT_THE_END.search(text)
    return (text[: mark.start()].rstrip(), times(mark[0])) if mark else (text, 1)


def times_alone(line: str) -> int | None:
    return times(line) if re.fullmatch(rf"(?i)\W*(?:{TIMES}|repeat)\W*", line) else None


def is_aside(line: str) -> bool:
    return _ASIDE.match(line) is not None


def facts(line: str) -> list[Fact]:
    found = []
    for match in _FACT.finditer(line):
        if match["capo"]:
            fret = (match["fret"] or match["fret_first"]).lower()
            found.append(Fact("semitones", fret if fret.isdigit() else str(_FRETS.get(fret, 0))))
        elif semitones := match["transposed"] or match["sounds"]:
            is_lower = (match["direction"] or match["side"]).lower() in ("up", "lower")
            found.append(Fact("semitones", f"-{semitones}" if is_lower else semitones))
        else:
            found.append(Fact(str(match.lastgroup), match[str(match.lastgroup)]))
    return found


def cue(line: str) -> Cue | None:
    match = _CUE.fullmatch(line.strip())
    if not match or not (match["bracket"] or re.fullmatch(SECTION_NAME, match["name"], re.IGNORECASE)):
        return None
    lines = slice(int(match["first"]) - 1, int(match["last"] or match["first"])) if match["first"] else slice(None)
    return Cue(match["name"], lines, bool(match["chords"]))


def heading(line: str) -> tuple[Heading, int] | None:
    """The one with which a line starts, and the column at which that ends."""
    match = _HEADING.match(line)
    text = match and (match["square"] or match["plain"] or match["labelled"])
    if not match or not text or facts(text) or cue(text) or times_alone(text) or is_aside(f"{text}:"):
        return None
    name, count = without_times(text.strip())
    name, is_again = re.subn(r"(?i)^repeat\s+(?:the\s+)?", "", name.partition(":")[0].strip())
    return Heading(name, count, bool(is_again) or line.lstrip().startswith("(")), match.end()

"""A short chart with words: whatever was written before is only named."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable

from annot.annotations.words import plain
from annot.notation.order import numbered
from annot.notation.score import Mark, Phrase, Stanza

_FEWEST_LINES = 2  # that are worth a cue
_RECENT = 8  # stanzas of a name that one is compared with, so that the cost is linear

_Content = tuple[tuple[Mark, ...], tuple[str, ...]]


def shortened(stanzas: list[Stanza]) -> list[Stanza]:
    """Stanzas of one kind come with one name. They leave with a number, if they differ."""
    firsts: dict[Hashable, int] = {}
    sources = [firsts.setdefault((name, _content(lines)), n) for n, (name, lines, _) in enumerate(stanzas)]
    names = dict(zip(firsts.values(), numbered([stanzas[n].name for n in firsts.values()])))
    with_chords: dict[Hashable, str] = {}
    earlier, found = defaultdict[str, list[Stanza]](list), []
    for number, ((kind, lines, _), source) in enumerate(zip(stanzas, sources)):
        name, (chords, words) = names[source], _content(lines)
        if source != number:
            found.append(Stanza(name, [Phrase(lines[0].key)], is_recalled=True))
            continue
        ways = [lines, *(_with_cues(lines, other) for other in earlier[kind][-_RECENT:])]
        cued = min(ways, key=len)
        if len(cued) == len(lines) and chords and words and (kind, chords) in with_chords:
            cued = [Phrase(lines[0].key, cue=f"chords as {with_chords[kind, chords]}"), *_words_alone(lines)]
        else:
            with_chords.setdefault((kind, chords), name)
            earlier[kind].append(Stanza(name, lines))
        found.append(Stanza(name, cued))
    return found


def _content(lines: Iterable[Phrase]) -> _Content:
    """The chords in their bars, and the words."""
    pieces = [piece for line in lines for piece in line.pieces]
    words = "".join(text for _, text in pieces).split()
    marks = (mark for mark, _ in pieces if mark)
    return tuple(marks), tuple(plain(word) or word for word in words)


def _with_cues(lines: list[Phrase], other: Stanza) -> list[Phrase]:
    """Lines that the other has too, in a row, give way to a cue."""
    ours, theirs = ([_content([line]) for line in own] for own in (lines, other.phrases))
    places = defaultdict(list)
    for place, content in enumerate(theirs):
        places[content].append(place)
    cued, line = [], 0
    while line < len(lines):
        runs = {place: _in_common(ours, line, theirs, place) for place in places[ours[line]][:_RECENT]}
        first = max(runs, key=runs.__getitem__, default=0)
        if (count := runs.get(first, 0)) >= _FEWEST_LINES:
            cued.append(Phrase(lines[line].key, cue=f"as {other.name}, lines {first + 1}-{first + count}"))
            line += count
        else:
            cued.append(lines[line])
            line += 1
    return cued


def _in_common(ours: list[_Content], line: int, theirs: list[_Content], place: int) -> int:
    pairs = zip(itertools.islice(ours, line, None), itertools.islice(theirs, place, None))
    return sum(1 for _ in itertools.takewhile(lambda pair: pair[0] == pair[1], pairs))


def _words_alone(lines: list[Phrase]) -> list[Phrase]:
    texts = ((line.key, " ".join("".join(text for _, text in line.pieces).split())) for line in lines)
    return [Phrase(key, ((None, text),)) for key, text in texts if text]

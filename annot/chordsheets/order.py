"""A sheet's sections in the order of play: those that are only named again, repeats and endings written out."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from annot.annotations.sections import same_name
from annot.chordsheets.lines import Again, Blank, Item
from annot.chordsheets.naming import names
from annot.chordsheets.remarks import Cue, Fact, Heading, without_times
from annot.chordsheets.rows import Row
from annot.chordsheets.sheet import Line
from annot.chordsheets.signs import Kind, Sign

MOST_SIGNS, _MOST_SECTIONS = 200_000, 1000
_CUT_SHORT = {"in": "intro", "v": "verse", "pre": "prechorus", "ch": "chorus", "br": "bridge", "inst": "instrumental",
              "out": "outro"}  # fmt: skip


class TooLong(Exception):
    pass


@dataclass
class Section:
    """`name` is None before the first heading, and empty after a section that was closed."""

    name: str | None
    times: int = 1
    rows: list[Row] = field(default_factory=list)
    keys: dict[int, str] = field(default_factory=dict)  # by the row from which each holds
    chords_from: Section | None = None
    is_spaced: bool = False  # a blank line follows its heading

    @property
    def has_chords(self) -> bool:
        return any(row.signs for row in self.rows)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


def _named(sections: Sequence[Section], name: str, or_alike: bool = True) -> Section | None:
    """The latest of that name, or else of that kind."""
    written = [section for section in reversed(sections) if section.name and section.rows]
    same = [section for section in written if _plain(section.name or "") == _plain(name)]
    alike = [section for section in written if or_alike and same_name(section.name or "") == same_name(name)]
    return next(iter(same + alike), None)


def _only_recalls(heading: Heading, following: Item, sections: Sequence[Section]) -> bool:
    """Whether words after the next blank line are a new verse, rather than this section's own."""
    earlier = _named(sections, heading.name, or_alike=heading.is_cue or same_name(heading.name) == "chorus")
    return isinstance(following, Blank) and earlier is not None and (heading.is_cue or not earlier.is_spaced)


def _with_chords_of(rows: Sequence[Row], model: Sequence[Row]) -> list[Row]:
    """Line by line, or else spread over the lines that there are. Places in the words are kept in proportion."""
    sung = [index for index, row in enumerate(model) if row.words] or list(range(len(model)))
    taken, given = [], 0
    for index, row in enumerate(model):
        due = len(rows) * (sung.index(index) + 1) // len(sung) if index in sung else given
        words, given = " ".join(own.words.strip() for own in rows[given:due]), due
        scale = len(words) / max(len(row.words), 1)
        taken.append(row._replace(words=words, signs=[s._replace(column=int(s.column * scale)) for s in row.signs]))
    return taken


def _written_sections(items: Sequence[Item]) -> list[Section]:
    sections, filled, paragraph, size = [Section(None)], 0, 0, 0
    for item, following in zip(items, [*items[1:], Blank()]):
        section = sections[-1]
        before = len(section.rows)
        match item:
            case Row():
                section.rows += [item] * item.times
            case Again(times):
                first = paragraph if paragraph < before else 0
                if not before:
                    section.times = times
                section.rows += section.rows[first:] * (times - 1)
            case Blank(ends_section=True):
                sections.append(Section(""))
            case Blank() if not isinstance(following, Again):
                paragraph, section.is_spaced = before, section.is_spaced or not before
            case Heading(name, times):
                if section.name and not before and isinstance(following, Row) and _is_doubled(section, item):
                    sections.pop()
                is_recall = _only_recalls(item, following, sections)
                sections += [Section(name, times), *[Section("")] * is_recall]
            case Cue(name, may_be_remark=True):
                if _named(sections, name, or_alike=False):
                    sections += [Section(name, item.times), Section("")]
            case Cue(name, lines, only_chords) if source := _named(sections[:-1], name):
                if only_chords:
                    section.chords_from = source
                else:
                    section.rows += [row._replace(times=1) for row in source.rows[lines]]
            case Fact("key", key):
                section.keys[before] = key
        while filled < len(sections) - 1:
            _fill(sections, filled)
            filled, paragraph = filled + 1, 0
        if (size := size + len(section.rows) - before) > MOST_SIGNS or len(sections) > _MOST_SECTIONS:
            raise TooLong
    _fill(sections, filled)
    return sections


def _is_doubled(empty: Section, heading: Heading) -> bool:
    """ChordPro files often name a section in a comment too."""
    return not empty.is_spaced and same_name(empty.name or "") == same_name(heading.name)


def _fill(sections: list[Section], place: int) -> None:
    """A heading alone stands for its section, and words alone take the chords of the last of their kind."""
    section = sections[place]
    if section.name == "" and section.rows:
        section.name = "Verse" if any(row.words for row in section.rows) else "Instrumental"
    if section.has_chords or not section.name:
        return
    source = section.chords_from or _named(sections[:place], section.name)
    if source and section.rows:
        section.rows = _with_chords_of(section.rows, source.rows)
    elif source:
        is_same = _plain(source.name or "") == _plain(section.name)
        is_sung_again = is_same or not (section.chords_from or same_name(section.name) == "verse")
        section.rows = [row if is_sung_again else row._replace(words="") for row in source.rows]


def _steps(order: str) -> Iterator[str]:
    """Of `Intro – (Verse – Chorus) ×2 – Chorus ×2`."""
    for step in re.finditer(r"\(([^()]*)\)\s*[x×]\s?\d+|(?:[^–,>()-]|(?<=\w)-(?=\w))+", order):
        text, times = without_times(step[0].strip())
        yield from (list(_steps(step[1])) if step[1] else [text] * bool(text)) * times


def _in_order(sections: list[Section], order: str) -> list[Section] | None:
    """None if the order names a section that is not there."""
    played = [section for section in sections[:1] if section.name is None]
    for step in _steps(order):
        word, number = re.split(r"(?=\d*$)", _plain(step), maxsplit=1)
        section = _named(sections, step, or_alike=False) or _named(sections, _CUT_SHORT.get(word, word) + number, False)
        if not section:
            return None
        played.append(section)
    return played


def _signs(section: Section) -> list[Sign]:
    """With a `LINE` before each row's."""
    signs = []
    for index, row in enumerate(section.rows):
        line = Line(row.words, None if index else section.name, section.keys.get(index))
        signs.append(Sign(Kind.LINE, line, row.number))
        start = len(signs)
        for sign in row.signs:
            last = next((earlier for earlier in signs[:-3:-1] if earlier.kind is not Kind.BAR), sign)
            if sign.kind is not Kind.TIMES:
                signs.append(sign)
            elif last.kind is Kind.REPEAT_END:
                signs[len(signs) - 1 - signs[::-1].index(last)] = last._replace(value=sign.value)
            else:
                signs += [Sign(Kind.LINE, Line(""), row.number), *signs[start:]] * (sign.value - 1)
                start = len(signs)
    return signs


def _on_time(signs: Iterable[Sign], time: int) -> list[Sign]:
    """What is played on one time through: its own ending, and its own chords in a bar that varies."""
    played: list[Sign] = []
    is_played = True
    for sign in signs:
        if sign.kind is Kind.ENDING:
            is_played = time in sign.value
        elif not is_played:
            continue
        elif sign.kind is not Kind.OTHERWISE:
            played.append(sign)
        elif time in sign.value[0]:
            while played and played[-1].kind in (Kind.NAME, Kind.BEAT, Kind.SAME_BAR):
                played.pop()
            played += sign.value[1]
    return played


def _with_repeats(signs: list[Sign]) -> list[Sign]:
    """A repeat with no start goes back to the start of its section, or to the repeat before."""
    played: list[Sign] = []
    start, is_open = 0, False
    for sign in signs:
        if sign.kind is Kind.REPEAT_START or (sign.kind is Kind.LINE and sign.value.heading and not is_open):
            start, is_open = len(played), sign.kind is Kind.REPEAT_START
        if sign.kind is not Kind.REPEAT_END:
            played.append(sign)
            continue
        passage, endings = (
            played[start:],
            [max(s.value, default=1) + 1 for s in played[start:] if s.kind is Kind.ENDING],
        )
        del played[start:]
        for time in range(1, (sign.value or max([2, *endings])) + 1):
            played += _on_time(passage, time)
            played.append(Sign(Kind.LINE, Line(""), sign.column))
        start, is_open = len(played), False
        if len(played) > MOST_SIGNS:
            raise TooLong
    return played


def _without_head(sections: list[Section]) -> list[Section]:
    """Text before the first heading or chord is the title and such, but for a line that leads into the song."""
    first = sections[0]
    start = next((index for index, row in enumerate(first.rows) if names(row.signs)), len(first.rows))
    is_pick_up = 0 < start < len(first.rows) and first.rows[start].number - first.rows[start - 1].number == 1
    start -= is_pick_up and start > 1 and first.rows[start - 1].number - first.rows[start - 2].number > 1
    keys = {max(index - start, 0): key for index, key in first.keys.items()}
    return [replace(first, rows=first.rows[start:], keys=keys), *sections[1:]]


def as_played(items: Sequence[Item]) -> list[Sign]:
    sections = _without_head(_written_sections(items))
    order = next((item.value for item in items if isinstance(item, Fact) and item.name == "order"), None)
    has_words = any(row.words for section in sections for row in section.rows)
    ordered = _in_order(sections, order) if order and not has_words else None
    signs: list[Sign] = []
    times, key = Counter[int](), None
    for section in ordered or sections:
        if key and section.rows:
            section.keys.setdefault(0, key)
        key = section.keys.get(len(section.rows), key if not section.rows else None)
        for _ in range(section.times):
            times[id(section)] += 1
            signs += _on_time(_signs(section), times[id(section)]) if ordered else _signs(section)
            if len(signs) > MOST_SIGNS:
                raise TooLong
    return signs if ordered else _with_repeats(signs)

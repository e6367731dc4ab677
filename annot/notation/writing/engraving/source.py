"""The score as Verovio needs it: MusicXML without what it reads badly, and then its own format, MEI, put right."""

from __future__ import annotations

import copy
import sys
from collections.abc import Iterator, Set
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from annot.notation.order import as_numbers
from annot.notation.score import Bar, Score, beat_value
from annot.notation.spelling import with_signs
from annot.notation.writing import musicxml
from annot.notation.writing.xml_notes import add

_NOTE_SIGNS = {"quarter": "♩", "eighth": "♪"}
_GAP = "\N{NO-BREAK SPACE}"
# On Windows, Verovio drops a gap that follows an accidental, unless something other than a space ends it.
GAP_END = "\N{WORD JOINER}" if sys.platform == "win32" else ""
_ID = "{http://www.w3.org/XML/1998/namespace}id"
_MEI = "http://www.music-encoding.org/ns/mei"


def as_musicxml(score: Score) -> str:
    document = musicxml.document(score)
    document[:] = document[2:]  # without the title and the artist
    for index, (bar, measure) in enumerate(zip(score.bars, document.iter("measure"))):
        _with_marks_on_top(measure, bar, score.marking if index == 0 else "")
        for harmony, symbol in zip(measure.iter("harmony"), bar.chords.values()):
            _as_text_alone(harmony, str(symbol))
    for measure in document.iter("measure"):  # in tablature, Verovio would give a grace note time of its own
        measure[:] = [note for note in measure if note.find("grace") is None or note.find(".//fret") is None]
    for part in document.iter("part"):
        _fold_long_rests(part, set(score.drawn_bars()))
    return ElementTree.tostring(document, "unicode")


def _fold_long_rests(part: Element, drawn: Set[int]) -> None:
    """Verovio loses the chord and the tempo of a multi-bar rest in MusicXML, so it gets one plain bar for each."""
    kept: list[Element] = []
    for index, measure in enumerate(part):
        if index in drawn:
            kept.append(measure)
        else:
            kept[-1].extend(measure.findall("barline"))
    part[:] = kept
    for attributes in part.iter("attributes"):
        attributes[:] = [child for child in attributes if child.tag not in ("measure-style", "transpose")]


def _with_marks_on_top(measure: Element, bar: Bar, marking: str) -> None:
    """The section and the tempo as rehearsal marks, since Verovio would put a tempo under the chord symbols."""
    for direction in measure.findall("direction"):
        is_italic = direction[0][0].get("font-style")
        if direction[0][0].tag in ("words", "rehearsal", "metronome") and not is_italic:
            measure.remove(direction)
    beat = beat_value(bar.metre)
    sign = _NOTE_SIGNS.get(beat.name, "") + "." * beat.dotted
    tempo = (
        f"{sign} = {bar.tempo}"
        if beat.name in _NOTE_SIGNS
        else f"♩ = {round((bar.tempo or 0) * bar.metre.beat_quarters)}"
    )
    pace = " ".join(filter(None, (marking, tempo if bar.tempo else "")))
    name = bar.section and bar.section + _GAP * (len(bar.section) // 5)  # the box is measured for a narrower font
    for text, enclosure in ((name, "rectangle"), (pace, "none")):  # unboxed, a section A looks like a chord
        if text:
            mark = Element("direction", placement="above")
            add(add(mark, "direction-type"), "rehearsal", text, enclosure=enclosure)
            measure.insert(sum(child.tag in ("print", "attributes") for child in measure), mark)


def _as_text_alone(harmony: Element, symbol: str) -> None:
    """Verovio would print the degrees again after the suffix, and let one symbol touch the next or the margin."""
    text = with_signs(symbol)
    gap = _GAP * (2 + text.count("♭") + text.count("♯") + len(text) // 6)
    harmony[:] = [Element("function"), Element("kind", text=text + gap + GAP_END), *harmony.findall("offset")]
    harmony[1].text = "none"


class Mei:
    """What Verovio made of `as_musicxml`, with a measure for each drawn bar."""

    def __init__(self, imported: str, score: Score) -> None:
        self._root = ElementTree.fromstring(imported.replace(f' xmlns="{_MEI}"', ""))
        self._section = next(self._root.iter("section"))
        self._section[:] = self._items = list(_flattened(self._section))
        rests = score.long_rests()
        for index, measure in zip(score.drawn_bars(), self._root.iter("measure")):
            _put_right(measure, score.bars[index], rests.get(index))
        for ending in self._root.iter("ending"):
            ending.set("label", as_numbers([int(time) for time in ending.attrib.pop("n").split(",")]))
        if any(staff.player.strings for staff in score.staves):
            _tidy_tablature(self._root)

    def text(self, line_starts: Set[int] = frozenset()) -> str:
        """With a break before each of those measures."""
        self._section[:], number = [], 0
        for item in self._items:
            inner = [item] if item.tag != "ending" else list(item)
            parent = self._section if item.tag != "ending" else Element("ending", item.attrib)
            for child in inner:
                if child.tag == "measure" and number and number in line_starts:
                    (parent if len(parent) else self._section).append(Element("sb"))
                number += child.tag == "measure"
                parent.append(child)
            if parent is not self._section:
                self._section.append(parent)
        root = copy.copy(self._root)
        root.attrib = {**self._root.attrib, "xmlns": _MEI}
        return ElementTree.tostring(root, "unicode")


def _flattened(section: Element) -> Iterator[Element]:
    for child in section:
        if child.tag == "section":
            yield from _flattened(child)
        elif child.tag == "ending":
            child[:] = list(_flattened(child))
            yield child
        elif child.tag in ("measure", "scoreDef"):
            yield child


def _put_right(measure: Element, bar: Bar, long_rest: int | None) -> None:
    """A rehearsal mark at the bar line would be centred on it, and take the place of the bar's number."""
    for rest in measure.iter("mRest") if long_rest else ():
        rest.tag, rest.attrib = "multiRest", {"num": str(long_rest)}
    for mark in measure.iter("reh"):
        mark.set("tstamp", "1")
        mark[0].set("halign", "left")


def _tidy_tablature(root: Element) -> None:
    """The staff above it has the rhythm: tablature shows no rest, and no note that is only held."""
    held = {tie.get("endid", "")[1:] for tie in root.iter("tie")}
    for measure in root.iter("measure"):
        layer = measure.findall("staff/layer")[-1]
        for element in layer.iter():
            if element.tag == "tabGrp" and all(note.get(_ID) in held for note in element.iter("note")):
                element.tag, element[:] = "space", []
            elif element.tag in ("mRest", "multiRest"):
                element.tag, element.attrib = "mSpace", {}
            elif element.tag == "tuplet":
                element.attrib |= {"num.visible": "false", "bracket.visible": "false"}
    drawn = {note.get(_ID) for note in root.iter("note")}
    for measure in root.iter("measure"):
        measure[:] = [child for child in measure if child.tag != "tie" or child.get("endid", "")[1:] in drawn]
    for group in root.iter("staffGrp"):
        group.set("bar.thru", "false")  # or the lines would run through the words
    for symbol in root.iter("grpSym"):
        symbol.set("symbol", "bracket")

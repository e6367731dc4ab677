"""A Score engraved by Verovio, as an SVG picture for each system."""

from __future__ import annotations

import re
from importlib.resources import files
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import verovio

from annot.errors import AnnotError
from annot.notation.score import Bar, Score, beat_value
from annot.notation.spelling import with_signs
from annot.notation.writing import musicxml
from annot.notation.writing.xml_notes import add

_OPTIONS: dict[str, Any] = {
    "font": "Leland",
    "pageWidth": 2000,  # tenths of a millimetre, at a staff of 7.2 mm
    "pageMarginLeft": 25,
    "pageMarginRight": 25,
    "pageMarginTop": 25,
    "pageMarginBottom": 10,
    "spacingStaff": 7,
    "spacingLinear": 0.3,
    "measureMinWidth": 30,
    "lyricSize": 5.6,  # of chord symbols too, in half staff spaces
    "minLastJustification": 0.5,
    "multiRestStyle": "block",
    "staffLineWidth": 0.2,
    "header": "none",
    "footer": "none",
    "systemMaxPerPage": 1,
    "adjustPageHeight": True,
    "svgViewBox": True,
    "svgRemoveXlink": True,
    "svgFormatRaw": True,
    "smuflTextFont": "none",
    "breaks": "smart",
    "breaksSmartSb": 0,
    "xmlIdSeed": 1,  # the same score gives the same bytes
}
_WITH_WORDS = {"lyricSize": 4.6, "spacingLinear": 0.25, "lyricWordSpace": 1.5}
_GRAND_STAFF = {"pageWidth": 2250, "spacingStaff": 11, "spacingLinear": 0.25, "pageMarginLeft": 50}
_NOTE_SIGNS = {"quarter": "♩", "eighth": "♪"}
_GAP = "\N{NO-BREAK SPACE}"
# Verovio takes the accidentals of chord symbols from a music font, which a reader would have to be given.
_MUSIC_FONT_TEXT = re.compile(r'<tspan font-family="\w+" font-size="\d+px">(.)</tspan>')
_PLAIN_ACCIDENTALS = {"\uea64": "♭", "\uea65": "♮", "\uea66": "♯"}
_MARK = re.compile(r'(class="reh"[^>]*><text [^>]*text-anchor=")middle')
_MEI_MEASURE = re.compile(r'<measure [^>]*\bn="(\d+)".*?</measure>', re.S)


def systems(score: Score, size: float = 1.0) -> list[str]:
    """Each bar, or multi-bar rest, is a group of the class `measure`. A smaller `size` puts more on a line."""
    rests = {str(score.bars[first].number): bars for first, bars in score.long_rests().items()}
    document = musicxml.document(score)
    document[:] = document[2:]  # without the title and the artist
    for index, (bar, measure) in enumerate(zip(score.bars, document.iter("measure"))):
        _with_one_mark(measure, bar, score.marking if index == 0 else "")
        for harmony, symbol in zip(measure.iter("harmony"), bar.chords.values()):
            _as_text_alone(harmony, str(symbol))
    for part in document.iter("part"):
        _fold_long_rests(part, rests)

    verovio.enableLog(verovio.LOG_OFF)
    verovio.setDefaultResourcePath(str(files("verovio") / "data"))  # its import does this for one thread only
    toolkit = verovio.toolkit()
    has_grand_staff = len({staff.player for staff in score.staves}) < len(score.staves)
    options = _OPTIONS | (_WITH_WORDS if any(score.syllables()) else {}) | (_GRAND_STAFF if has_grand_staff else {})
    toolkit.setOptions(options | {"pageWidth": round(options["pageWidth"] / size)})
    is_loaded = toolkit.loadData(ElementTree.tostring(document, "unicode"))
    if is_loaded and rests:
        is_loaded = toolkit.loadData(_with_long_rests(toolkit.getMEI(), rests))
    if not is_loaded:
        raise AnnotError("Verovio cannot engrave this score")
    pictures = (toolkit.renderToSVG(page + 1) for page in range(toolkit.getPageCount()))
    return [_MARK.sub(r"\1start", _with_plain_accidentals(picture, options["lyricSize"])) for picture in pictures]


def _fold_long_rests(part: Element, rests: dict[str, int]) -> None:
    """Verovio loses the chord and the tempo of a multi-bar rest in MusicXML, so it gets one plain bar for each."""
    hidden = {str(int(first) + more) for first, bars in rests.items() for more in range(1, bars)}
    kept: list[Element] = []
    for measure in part:
        if measure.get("number") in hidden:
            kept[-1].extend(measure.findall("barline"))
        else:
            kept.append(measure)
    part[:] = kept
    for attributes in part.iter("attributes"):
        attributes[:] = [child for child in attributes if child.tag != "measure-style"]


def _with_long_rests(mei: str, rests: dict[str, int]) -> str:
    """The bars that were folded become multi-bar rests again, in Verovio's own format."""

    def unfolded(measure: re.Match[str]) -> str:
        bars = rests.get(measure[1])
        return measure[0].replace("<mRest ", f'<multiRest num="{bars}" ') if bars else measure[0]

    return _MEI_MEASURE.sub(unfolded, mei)


def _with_one_mark(measure: Element, bar: Bar, marking: str) -> None:
    """The section and the tempo as one rehearsal mark, since Verovio would put a tempo under the chord symbols.

    It centres the mark, and `systems` moves it to start at the bar line: blanks keep the room that it then needs.
    """
    for direction in measure.findall("direction"):
        if direction[0][0].tag in ("words", "rehearsal", "metronome") and not direction[0][0].get("font-style"):
            measure.remove(direction)
    beat = beat_value(bar.metre)
    sign = _NOTE_SIGNS.get(beat.name, "") + "." * beat.dotted
    tempo = (
        f"{sign} = {bar.tempo}"
        if beat.name in _NOTE_SIGNS
        else f"♩ = {round((bar.tempo or 0) * bar.metre.beat_quarters)}"
    )
    if text := (_GAP * 3).join(filter(None, (bar.section, marking, tempo if bar.tempo else ""))):
        mark = Element("direction", placement="above")
        add(add(mark, "direction-type"), "rehearsal", text + _GAP * 2 * len(text), enclosure="none")
        measure.insert(sum(child.tag in ("print", "attributes") for child in measure), mark)


def _as_text_alone(harmony: Element, symbol: str) -> None:
    """Verovio would print the degrees again after the suffix, and let one symbol touch the next or the margin."""
    text = with_signs(symbol)
    gap = _GAP * (2 + text.count("♭") + text.count("♯") + len(text) // 6)
    harmony[:] = [Element("function"), Element("kind", text=text + gap), *harmony.findall("offset")]
    harmony[1].text = "none"


def _with_plain_accidentals(picture: str, text_size: float) -> str:
    def plain(match: re.Match[str]) -> str:
        return f'<tspan font-size="{round(90 * text_size)}px">{_PLAIN_ACCIDENTALS.get(match[1], match[1])}</tspan>'

    return _MUSIC_FONT_TEXT.sub(plain, picture)

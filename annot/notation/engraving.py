"""A Score engraved by Verovio, as an SVG picture for each system."""

from __future__ import annotations

import re
from importlib.resources import files
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import verovio

from annot.errors import AnnotError
from annot.notation import musicxml
from annot.notation.score import Score

_TEXT_SIZE = 5.6  # in half staff spaces, each 90 px of a picture
_OPTIONS = {
    "font": "Leland",
    "pageWidth": 2000,  # tenths of a millimetre, at a staff of 7.2 mm
    "pageMarginLeft": 25,
    "pageMarginRight": 25,
    "pageMarginTop": 25,
    "pageMarginBottom": 10,
    "spacingStaff": 7,
    "spacingLinear": 0.3,
    "measureMinWidth": 30,
    "lyricSize": _TEXT_SIZE,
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
    "xmlIdSeed": 1,  # the same score gives the same bytes
}
# Verovio takes the accidentals of chord symbols from a music font, which a reader would have to be given.
_MUSIC_FONT_TEXT = re.compile(r'<tspan font-family="\w+" font-size="\d+px">(.)</tspan>')
_PLAIN_ACCIDENTALS = {"\uea64": "♭", "\uea65": "♮", "\uea66": "♯"}
_TEMPO_MIDDLE = re.compile(r'(class="reh"[^>]*><text x=")(-?\d+)')
_HALF_A_TEMPO = 900  # px
_MEI_MEASURE = re.compile(r'<measure [^>]*\bn="(\d+)".*?</measure>', re.S)


def systems(score: Score) -> list[str]:
    """The pictures hold none of the user's text. Each bar, or multi-bar rest, is a group of the class `measure`."""
    rests = {str(score.first_number + first): bars for first, bars in musicxml.long_rests(score).items()}
    document = musicxml.document(score)
    document.remove(document[0])  # the title
    for direction in document.iter("direction"):
        _raise_above_chords(direction)
    for harmony in document.iter("harmony"):
        _as_text_alone(harmony)
    for part in document.iter("part"):
        _fold_long_rests(part, rests)

    verovio.enableLog(verovio.LOG_OFF)
    verovio.setDefaultResourcePath(str(files("verovio") / "data"))  # its import does this for one thread only
    toolkit = verovio.toolkit()
    toolkit.setOptions(_OPTIONS)
    is_loaded = toolkit.loadData(ElementTree.tostring(document, "unicode"))
    if is_loaded and rests:
        is_loaded = toolkit.loadData(_with_long_rests(toolkit.getMEI(), rests))
    if not is_loaded:
        raise AnnotError("Verovio cannot engrave this score")
    pictures = (toolkit.renderToSVG(page + 1) for page in range(toolkit.getPageCount()))
    return [_with_tempi_inside(_MUSIC_FONT_TEXT.sub(_plain_accidental, picture)) for picture in pictures]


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


def _raise_above_chords(tempo: Element) -> None:
    """Verovio puts a tempo under the chord symbols, but a rehearsal mark over them."""
    note = "♩" if tempo.find(".//beat-unit-dot") is None else "♩."
    text = f"{tempo.findtext('.//words', '')} {note} = {tempo.findtext('.//per-minute')}"
    tempo[:] = [Element("direction-type")]
    ElementTree.SubElement(tempo[0], "rehearsal", enclosure="none").text = text.strip()


def _with_tempi_inside(picture: str) -> str:
    """The mark is centred on its bar line, so at the start of a system half of it would be cut off."""
    return _TEMPO_MIDDLE.sub(lambda mark: f"{mark[1]}{max(int(mark[2]), _HALF_A_TEMPO)}", picture)


def _as_text_alone(harmony: Element) -> None:
    """Verovio would print the degrees again after the suffix, and let one symbol touch the next."""
    harmony[:] = [child for child in harmony if child.tag != "degree"]
    for kind in harmony.iter("kind"):
        suffix = kind.get("text", "").replace("b", "♭").replace("#", "♯")
        kind.set("text", suffix if harmony.find("bass") is not None else suffix + "\N{NO-BREAK SPACE}" * 2)


def _plain_accidental(match: re.Match[str]) -> str:
    return f'<tspan font-size="{round(90 * _TEXT_SIZE)}px">{_PLAIN_ACCIDENTALS[match[1]]}</tspan>'

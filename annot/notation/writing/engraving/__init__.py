"""A Score engraved by Verovio, as an SVG picture for each system."""

from __future__ import annotations

import locale
import re
import sys
from importlib.resources import files
from typing import Any

import verovio

from annot.errors import AnnotError
from annot.notation.score import Score
from annot.notation.writing.engraving import diagrams, source
from annot.notation.writing.engraving.lines import line_starts

_OPTIONS: dict[str, Any] = {
    "font": "Leland",
    "pageWidth": 2000,  # tenths of a millimetre, at a staff of 7.2 mm
    "pageMarginLeft": 25,
    "pageMarginRight": 25,
    "pageMarginTop": 25,
    "pageMarginBottom": 10,
    "spacingStaff": 7,
    "spacingLinear": 0.23,
    "measureMinWidth": 30,
    "lyricSize": 5.6,  # of chord symbols too, in half staff spaces
    "minLastJustification": 0.4,
    "bottomMarginHarm": 1.2,
    "textEnclosureThickness": 0.15,
    "lyricHeightFactor": 1.1,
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
_WITH_WORDS = {"lyricSize": 4.6, "lyricWordSpace": 1.8}
_GRAND_STAFF = {"pageWidth": 2250, "spacingStaff": 11, "spacingLinear": 0.25, "pageMarginLeft": 50}
_CLEF_WIDTH, _ACCIDENTAL_WIDTH, _SPARE_WIDTH = 75, 20, 40  # that a line needs besides its bars
_WORDS_SIZE = 0.94  # Verovio makes room for Times, and the fonts that stand in for it are wider
# Verovio takes the accidentals of chord symbols from a music font, which a reader would have to be given.
_MUSIC_FONT_TEXT = re.compile(r'<tspan font-family="\w+" font-size="\d+px">(.)</tspan>')
_PLAIN_ACCIDENTALS = {"\uea64": "♭", "\uea65": "♮", "\uea66": "♯"}
_STAFF_LINE = re.compile(r'class="measure">.*?class="staff"><path d="M(\d+) \d+ L(\d+)')
_SYLLABLE_SIZE = re.compile(r'(class="syl"><text [^>]*><tspan [^>]*><tspan font-size=")(\d+)')
_WORD_AND_LINE = re.compile(
    r'(class="syl"><text x="-?\d+" y="(\d+)"(?:(?!</g>).)*?</text>)'
    r'(<rect x="-?\d+" y="(\d+)" height="\d+" width=")(\d+)"/>'
)
_EXTENDER_GAP, _SHORTEST_EXTENDER = 130, 100  # hundredths of a millimetre


class Engraving:
    """Each bar, or multi-bar rest, is a group of the class `measure`."""

    def __init__(self, score: Score) -> None:
        has_grand_staff = len({staff.player for staff in score.staves}) < len(score.staves)
        self._options = _OPTIONS | (_WITH_WORDS if any(score.syllables()) else {})
        self._options |= _GRAND_STAFF if has_grand_staff else {}
        self._score, self._toolkit = score, _toolkit()
        self._load(source.as_musicxml(score), breaks="none")
        self._mei = source.Mei(self._toolkit.getMEI(), score)
        self._load(self._mei.text(), breaks="none")
        self._edges = [(int(a) / 10, int(b) / 10) for a, b in _STAFF_LINE.findall(self._toolkit.renderToSVG(1))]

    def systems(self, size: float = 1.0) -> list[str]:
        """Any chord diagrams come first. A smaller `size` puts more on a line."""
        widest = max(right - left for left, right in self._edges) + 3 * _CLEF_WIDTH  # a bar cannot be broken
        width = round(max(self._options["pageWidth"] / size, min(widest, self._options["pageWidth"])))
        self._load(self._mei.text(set(self._line_starts(width))), breaks="line", pageWidth=width)
        pictures = (self._toolkit.renderToSVG(page + 1) for page in range(self._toolkit.getPageCount()))
        return [*diagrams.rows(self._score, width), *map(self._with_plain_text, pictures)]

    def _load(self, text: str, **options: object) -> None:
        self._toolkit.setOptions(self._options | options)
        if not self._toolkit.loadData(text):
            raise AnnotError("Verovio cannot engrave this score")

    def _line_starts(self, width: int) -> list[int]:
        bars = [self._score.bars[index] for index in self._score.drawn_bars()]
        room = width - self._options["pageMarginLeft"] - self._options["pageMarginRight"] - _SPARE_WIDTH
        heads = [self._edges[0][0], *(_CLEF_WIDTH + _ACCIDENTAL_WIDTH * abs(bar.key.signature) for bar in bars[1:])]
        sections = {number for number, bar in enumerate(bars) if bar.starts_line}
        return line_starts([right - left for left, right in self._edges], [room - head for head in heads], sections)

    def _with_plain_text(self, picture: str) -> str:
        picture = _SYLLABLE_SIZE.sub(lambda match: match[1] + str(round(_WORDS_SIZE * int(match[2]))), picture)
        picture = _WORD_AND_LINE.sub(_with_clear_extender, picture)
        return _with_plain_accidentals(picture.replace(source.GAP_END, ""), self._options["lyricSize"])


def _toolkit() -> verovio.toolkit:
    verovio.enableLog(verovio.LOG_OFF)
    fonts = str(files("verovio") / "data")
    if sys.platform == "win32" and not fonts.isascii():
        locale.setlocale(locale.LC_CTYPE, ".UTF-8")  # it opens them by UTF-8 bytes, which C reads as the locale says
    verovio.setDefaultResourcePath(fonts)  # its import does this for one thread only
    return verovio.toolkit()


def _with_clear_extender(match: re.Match[str]) -> str:
    """It lies on the baseline, unlike a hyphen. Verovio lets it touch the next word, or shrink to a full stop."""
    word, baseline, line, height, width = match.groups()
    if int(baseline) - int(height) > _SHORTEST_EXTENDER / 2:
        return match[0]
    return f'{word}{line}{shorter}"/>' if (shorter := int(width) - _EXTENDER_GAP) >= _SHORTEST_EXTENDER else word


def _with_plain_accidentals(picture: str, text_size: float) -> str:
    def plain(match: re.Match[str]) -> str:
        return f'<tspan font-size="{round(90 * text_size)}px">{_PLAIN_ACCIDENTALS.get(match[1], match[1])}</tspan>'

    return _MUSIC_FONT_TEXT.sub(plain, picture)

"""The engraved systems on pages. Typst keeps them as vectors, and shapes a title in any script."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typst

from annot.notation.score import Score

_TEMPLATE = Path(__file__).with_name("pdf.typ")
_NOT_LATIN = re.compile("[^\x00-\u017f\u2010-\u2026♭♯]")
_PAPERS = {"a4": "a4", "letter": "us-letter"}
_WIDTH_MM, _HEIGHT_MM, _HEAD_MM, _GAP_MM = 190, 252, 32, 1.5  # what either paper has room for, with the template


def pages(systems: list[str]) -> int:
    """At most so many."""
    count, used_mm = 1, float(_HEAD_MM)
    for system in systems:
        width, height = map(float, re.findall(r'viewBox="0 0 (\d+) (\d+)"', system)[0])
        height_mm = _WIDTH_MM * height / width + _GAP_MM
        count, used_mm = (count + 1, height_mm) if used_mm + height_mm > _HEIGHT_MM else (count, used_mm + height_mm)
    return count


def write(score: Score, systems: list[str], paper: str, say: Callable[[str], None]) -> bytes:
    # Typst brings Libertinus. The computer's own fonts take time to search, and serve only other scripts.
    systems = [system.replace('font-family="Times, serif"', 'font-family="Libertinus Serif"') for system in systems]
    remarks = list(filter(None, [*score.remarks, score.order]))
    words = [*(bar.section or "" for bar in score.bars), *(syllable.text for syllable in score.syllables())]
    text = " ".join([score.title, score.artist, *remarks, *words])
    is_latin = not _NOT_LATIN.search(text)
    fonts = typst.Fonts(include_system_fonts=not is_latin)
    if not is_latin and not _has_all_glyphs(" ".join(set(text)), fonts):
        say("no font on this computer has all the characters of the text, so some print as boxes")
    sheet = {"title": score.title, "artist": score.artist, "remarks": remarks, "systems": systems}
    sheet["part"] = ", ".join(filter(None, [score.player, f"Capo {score.capo}" if score.capo else ""]))
    return _typeset(sheet | {"paper": _PAPERS[paper.lower()]}, fonts)


def _typeset(sheet: dict[str, Any], fonts: typst.Fonts, **options: Any) -> bytes:
    return typst.compile(
        _TEMPLATE, font_paths=fonts, sys_inputs={"sheet": json.dumps(sheet)}, pdf_tags=False, **options
    )


def _has_all_glyphs(text: str, fonts: typst.Fonts) -> bool:
    """Typst draws a box for a missing glyph in silence, but refuses to in a PDF for archives."""
    try:
        _typeset(
            {"title": text, "artist": "", "remarks": [], "part": "", "systems": [], "paper": "a4"},
            fonts,
            pdf_standards="a-2b",
        )
    except typst.TypstError as error:
        return "could not be displayed" not in error.diagnostic
    return True

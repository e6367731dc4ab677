"""The engraved systems on A4 pages. Typst keeps them as vectors, and shapes a title in any script."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typst

_TEMPLATE = Path(__file__).with_name("pdf.typ")
_END_OF_LATIN = "\u0180"


def write(title: str, systems: list[str], say: Callable[[str], None]) -> bytes:
    # Typst brings Libertinus. The computer's own fonts take time to search, and serve only other scripts.
    systems = [system.replace('font-family="Times, serif"', 'font-family="Libertinus Serif"') for system in systems]
    is_latin = all(character < _END_OF_LATIN for character in title)
    fonts = typst.Fonts(include_system_fonts=not is_latin)
    if not is_latin and not _has_all_glyphs(title, fonts):
        say("no font on this computer has all the characters of the title, so some print as boxes")
    return _typeset(title, systems, fonts)


def _typeset(title: str, systems: list[str], fonts: typst.Fonts, **options: Any) -> bytes:
    inputs = {"title": title, "systems": json.dumps(systems)}
    return typst.compile(_TEMPLATE, font_paths=fonts, sys_inputs=inputs, pdf_tags=False, **options)


def _has_all_glyphs(title: str, fonts: typst.Fonts) -> bool:
    """Typst draws a box for a missing glyph in silence, but refuses to in a PDF for archives."""
    try:
        _typeset(title, [], fonts, pdf_standards="a-2b")
    except typst.TypstError as error:
        return "could not be displayed" not in error.diagnostic
    return True

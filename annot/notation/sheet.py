"""One sheet in any of its formats."""

from __future__ import annotations

import importlib.util
import re
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from annot.annotations import Segments, Transcription
from annot.annotations.catalogue import TEXT_PARTS, is_pitched
from annot.errors import AnnotError, OptionError
from annot.notation.arranging import make_score
from annot.notation.options import SheetOptions
from annot.notation.writing import chart, chordpro, musicxml

if TYPE_CHECKING:
    from annot.notation.writing.engraving import Engraving

_LIBRARIES = {"pdf": ("verovio", "typst"), "html": ("verovio",)}
_PAGES_ON_A_STAND, _SMALLER_SIZES = 2, (0.87, 0.75)
_PHONE_SIZE = 2.1  # so that words are 16 pixels high on a screen that is 390 wide
_NOT_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")  # a file's name may hold these


def check(form: str, options: SheetOptions) -> None:
    """Raises for a format that could not be written, whatever the music."""
    parts = ", ".join(options.parts) or "none"
    if form in ("chart", "chordpro") and not {"chords", "lyrics"} & set(options.parts):
        raise OptionError(f"a chart needs chords or lyrics, and the parts are {parts}")
    if not any(part in ("chords", "lyrics") or is_pitched(part) for part in options.parts):
        raise OptionError(f"a sheet needs notes or chords, and the parts are {parts}")
    for library in _LIBRARIES.get(form, ()):
        if not importlib.util.find_spec(library):
            raise AnnotError(f'the {form} format needs {library.title()}: install annot with its extra, ".[sheet]"')


def _printable(text: str) -> str:
    return unicodedata.normalize("NFC", _NOT_TEXT.sub(" ", text))


class Sheet:
    """The score is made once, and engraved once if at all. `say` is told what a user would want to know."""

    def __init__(self, music: Transcription, stem: str, options: SheetOptions, say: Callable[[str], None]) -> None:
        tags = {}
        if music.audio_path:
            from annot.audio.tags import read_tags

            tags = read_tags(music.audio_path)
        title, artist = options.title or tags.get("title") or options.song or stem, tags.get("artist", "")
        texts = {
            name: replace(part, labels=tuple(map(_printable, part.labels)))
            for name, part in music.all(Segments).items()
            if name in TEXT_PARTS
        }
        music = replace(music, parts={**music.parts, **texts})
        self._score = make_score(music, _printable(title), _printable(artist), options, say)
        self._recording, self._options, self._say = music.audio_path, options, say

    @cached_property
    def _engraving(self) -> Engraving:
        from annot.notation.writing.engraving import Engraving

        return Engraving(self._score)

    @cached_property
    def _systems(self) -> list[str]:
        return self._engraving.systems()

    def _fitted_systems(self) -> list[str]:
        """Smaller if that saves a page, until they lie open on a stand."""
        from annot.notation.writing import pdf

        fitted = self._systems
        for size in _SMALLER_SIZES:
            if pdf.pages(fitted) > _PAGES_ON_A_STAND:
                fitted = min(fitted, self._engraving.systems(size), key=pdf.pages)
        return fitted

    def write(self, form: str) -> bytes:
        if form == "pdf":
            from annot.notation.writing import pdf

            systems = self._fitted_systems() if self._options.short else self._systems
            return pdf.write(self._score, systems, self._options.paper, self._say)
        if form == "html":
            from annot.notation.writing import page

            return page.write(
                self._score, self._systems, self._engraving.systems(_PHONE_SIZE), self._recording, self._say
            )
        return {"chart": chart, "chordpro": chordpro, "musicxml": musicxml}[form].write(self._score)

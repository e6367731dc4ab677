"""One lead sheet in any of its formats."""

from __future__ import annotations

import importlib.util
import re
import unicodedata
from collections.abc import Callable
from functools import cached_property

from annot.annotations import Transcription
from annot.annotations.catalogue import is_pitched
from annot.errors import AnnotError, OptionError
from annot.notation import chart, musicxml
from annot.notation.arranging import make_score
from annot.notation.options import SheetOptions

_LIBRARIES = {"pdf": ("verovio", "typst"), "html": ("verovio",)}
_NOT_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")  # a file's name may hold these


def check(form: str, options: SheetOptions) -> None:
    """Raises for a format that could not be written, whatever the music."""
    if form == "chart" and "chords" not in options.parts:
        raise OptionError(f"a chart needs chords, and the parts are {', '.join(options.parts) or 'none'}")
    if not any(part == "chords" or is_pitched(part) for part in options.parts):
        raise OptionError(f"a sheet needs notes or chords, and the parts are {', '.join(options.parts) or 'none'}")
    for library in _LIBRARIES.get(form, ()):
        if not importlib.util.find_spec(library):
            raise AnnotError(f'the {form} format needs {library.title()}: install annot with its extra, ".[sheet]"')


class Sheet:
    """The score is made once, and engraved once if at all. `say` is told what a user would want to know."""

    def __init__(self, music: Transcription, title: str, options: SheetOptions, say: Callable[[str], None]) -> None:
        title = unicodedata.normalize("NFC", _NOT_TEXT.sub(" ", title))
        self._score = make_score(music, title, options, say)
        self._recording, self._say = music.audio_path, say

    @cached_property
    def _systems(self) -> list[str]:
        from annot.notation.engraving import systems

        return systems(self._score)

    def write(self, form: str) -> bytes:
        if form == "pdf":
            from annot.notation import pdf

            return pdf.write(self._score.title, self._systems, self._say)
        if form == "html":
            from annot.notation import page

            return page.write(self._score, self._systems, self._recording, self._say)
        return {"chart": chart, "musicxml": musicxml}[form].write(self._score)

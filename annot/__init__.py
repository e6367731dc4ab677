"""Melody, bass, chords, key, beats, sections, notes and words from music, and scores for annotations.

The names in `__all__` are the public API (docs/python.md); the subpackages are private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from annot._version import __version__
from annot.errors import AnnotError

if TYPE_CHECKING:
    from annot.alignment.api import align
    from annot.annotations import Beats, Contour, Lyrics, Notes, Segments, Transcription
    from annot.batch.api import transcribe
    from annot.display.plot import plot
    from annot.engines.hmm.stream import Event, Stream
    from annot.evaluation import Report, agreement, evaluate
    from annot.formats import save
    from annot.formats.loading import load

__all__ = [
    "AnnotError", "Beats", "Contour", "Event", "Lyrics", "Notes", "Report", "Segments", "Stream",
    "Transcription", "__version__", "agreement", "align", "evaluate", "load", "plot", "save", "transcribe",
]  # fmt: skip

# Imported on first use, so that `annot --help` loads no numerical library.
_HOMES = {
    "alignment.api": ("align",),
    "annotations": ("Beats", "Contour", "Lyrics", "Notes", "Segments", "Transcription"),
    "display.plot": ("plot",),
    "engines.hmm.stream": ("Event", "Stream"),
    "batch.api": ("transcribe",),
    "evaluation": ("Report", "agreement", "evaluate"),
    "formats": ("save",),
    "formats.loading": ("load",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"annot.{home}"), name)
    raise AttributeError(f"module 'annot' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

"""Lead sheets: a Transcription becomes one Score (`arranging`), from which each format is written."""

from annot.notation.options import SheetOptions
from annot.notation.sheet import Sheet, check

__all__ = ["Sheet", "SheetOptions", "check"]

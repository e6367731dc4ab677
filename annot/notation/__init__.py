"""Sheets: `arranging` makes one Score of a Transcription, and `writing` makes each format of that."""

from annot.notation.options import SheetOptions
from annot.notation.sheet import Sheet, check

__all__ = ["Sheet", "SheetOptions", "check"]

"""From beats as they come to whole bars, each with its time signature. Every writer counts time by these."""

from annot.annotations.bars.grid import Grid, make_grid, usable
from annot.annotations.bars.signatures import main_signature, signature_changes, with_metre
from annot.annotations.bars.subdivision import divided

__all__ = ["Grid", "divided", "main_signature", "make_grid", "signature_changes", "usable", "with_metre"]

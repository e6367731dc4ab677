"""The HTML report: one file that needs nothing else."""

from annot.display.page.layout import render

__all__ = ["render"]

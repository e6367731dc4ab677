"""The HTML report: one file that needs nothing else."""

from annot.display.page.layout import render, render_agreement

__all__ = ["render", "render_agreement"]

"""Annotation files: one module or folder for each format, behind the tables in `registry` and `saving`."""

from annot.formats.loading import load
from annot.formats.saving import convert, save

__all__ = ["convert", "load", "save"]

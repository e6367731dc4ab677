"""Annotation files: one folder for each format, behind the tables in `registry` and `saving`."""

from annot.formats.saving import convert, save

__all__ = ["convert", "save"]

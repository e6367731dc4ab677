"""Annotation files: one module for each format, behind the tables in `registry`."""

from annot.formats.api import convert, load, save

__all__ = ["convert", "load", "save"]

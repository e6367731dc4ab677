"""Annotation files: one folder for each format, behind the tables in `registry` and `saving`."""

from typing import TYPE_CHECKING, Any

from annot.formats.saving import convert, save

if TYPE_CHECKING:
    from annot.formats.loading import load

__all__ = ["convert", "load", "save"]


def __getattr__(name: str) -> Any:
    """`annot transcribe` only writes, and is spared the import of all that reads."""
    if name != "load":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from annot.formats.loading import load

    return load

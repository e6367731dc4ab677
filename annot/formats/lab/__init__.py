"""Text files: `.lab`, CSV, and the dialects of data sets and editors."""

from annot.formats.lab.writer import write_part

__all__ = ["write_part"]

"""Sonic Visualiser's `.sv` (audio, panes and layers) and `.svl` (one layer), and Tony's `.ton`."""

from annot.formats.sv.writer import OPENS, Layer, session, title, write, write_part

__all__ = ["OPENS", "Layer", "session", "title", "write", "write_part"]

"""What aligning a document gives."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from annot.annotations import Part
from annot.annotations.fit import Fit
from annot.engines.given import Given


class Aligned(NamedTuple):
    """`given` is what the stages transcribe around, and `further` parts are no stage's."""

    given: Mapping[str, Given]
    further: Mapping[str, Part]
    fit: Fit


class Misfit(Exception):
    """The document is another piece's. The message says how little of it fits."""

"""The bytes of files that may be huge or compressed."""

from __future__ import annotations

import bz2
import gzip
import itertools
import zlib
from collections.abc import Callable
from pathlib import Path

from annot.errors import AnnotError

MAX_MEGABYTES = 256  # after decompression
MAX_NESTING = 64  # of JSON and XML
_UNPACKERS: dict[bytes, Callable] = {b"\x1f\x8b\x08": gzip.open, b"BZh": bz2.open}


def read_bytes(path: Path) -> bytes:
    """The content, decompressed if it is gzip or bzip2."""
    try:
        with path.open("rb") as file:
            source = _UNPACKERS.get(file.peek(3)[:3], lambda plain: plain)(file)
            megabytes = list(itertools.islice(iter(lambda: source.read(1 << 20), b""), MAX_MEGABYTES + 1))
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or "the compressed data is damaged or cut short"
        raise AnnotError(f"{path}: {cause}") from None
    if len(megabytes) > MAX_MEGABYTES:
        raise AnnotError(f"{path}: larger than the limit of {MAX_MEGABYTES} MB")
    return b"".join(megabytes)

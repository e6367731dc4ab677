"""The bytes of files that may be huge or compressed."""

from __future__ import annotations

import bz2
import gzip
import io
import zlib
from pathlib import Path

from annot.errors import AnnotError

MAX_MEGABYTES = 256  # after decompression
MAX_NESTING = 64  # of JSON and XML


def read_bytes(path: Path) -> bytes:
    """The content, decompressed if it is gzip or bzip2."""
    limit = MAX_MEGABYTES << 20
    too_large = AnnotError(f"{path}: larger than the limit of {MAX_MEGABYTES} MB")
    try:
        if path.stat().st_size > limit:
            raise too_large
        with path.open("rb") as file:
            source = _decompressing(file)
            if source is file and path.is_file():
                return file.read()
            data = bytearray()
            while piece := source.read(1 << 20):
                data += piece
                if len(data) > limit:
                    raise too_large
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or "the compressed data is damaged or cut short"
        raise AnnotError(f"{path}: {cause}") from None
    return bytes(data)


def _decompressing(file: io.BufferedReader) -> io.BufferedIOBase:
    head = file.peek(3)
    if head.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=file)
    return bz2.BZ2File(file) if head.startswith(b"BZh") else file

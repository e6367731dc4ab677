"""Bytes and text from files that may be huge, compressed or in any encoding."""

from __future__ import annotations

import bz2
import codecs
import contextlib
import gzip
import io
import zlib
from pathlib import Path

from annot.errors import AnnotError

MAX_MEGABYTES = 256  # after decompression
MAX_NESTING = 64  # of JSON and XML
_CODE_PAGES = "cp1251 koi8_r cp1253 cp1255 cp1256 cp874 cp932 euc_jp gb18030 big5 cp949".split()
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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


def decode(data: bytes) -> str:
    """By the byte-order mark; else UTF-16 if every other byte is 0; else the first that fits.

    Shift JIS writes ♭, ♯ and ° with a byte that Windows-1252 lacks, so the two are told apart.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:200]
    if not encoding and 3 * head.count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    attempts = [encoding] if encoding else ["utf-8", "cp1252", "cp932"]
    for attempt in attempts:
        with contextlib.suppress(UnicodeDecodeError):
            return data.decode(attempt).replace("\ufeff", "")
    return data.decode(encoding or "cp1252", errors="replace")


def decode_prose(data: bytes) -> str:
    """As `decode`; but where most letters would be accented, it is another script in a code page of its own."""
    text = decode(data)
    letters = [sign for sign in text if sign.isalpha()]
    is_unicode = b"\0" in data[:200] or data.startswith(tuple(dict(_MARKS))) or text.encode() == data
    if is_unicode or 3 * sum(not letter.isascii() for letter in letters) < len(letters):
        return text
    with contextlib.suppress(ImportError):  # it comes with the lyrics extra
        import charset_normalizer

        return str(charset_normalizer.from_bytes(data, cp_isolation=_CODE_PAGES).best() or text)
    return text

"""Bytes to text, for every file that people type or other programs write."""

from __future__ import annotations

import re

# Among all that it knows, chardet takes short texts for rare encodings.
_ENCODINGS = (
    "ascii utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 utf-32-le utf-32-be "
    "cp1250 cp1251 cp1252 cp1253 cp1254 cp1255 cp1256 cp1257 cp1258 cp874 iso8859-2 koi8-r cp866 "
    "cp932 euc-jp gb18030 big5 cp949"
).split()
# chardet looks only at the start of what it is given, and loads its language models for any byte at all. So it is not
# given the lines that tell nothing: plain ASCII with no other letter in the 2000 bytes that follow.
_TELLS_NOTHING = re.compile(rb"[\t\n\r -~]*(?:\Z|\n(?=[\t\n\r -~]{2000}))|")


def encoding_of(data: bytes) -> str:
    import chardet

    telling = _TELLS_NOTHING.sub(b"", data, count=1)
    return chardet.detect(telling, include_encodings=_ENCODINGS, compat_names=False)["encoding"] or "utf-8"


def decode(data: bytes) -> str:
    """Without byte-order marks, of which files that were joined have several."""
    return data.decode(encoding_of(data), errors="replace").replace("\ufeff", "")

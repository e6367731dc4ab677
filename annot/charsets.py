"""Bytes to text, for every file that people type or other programs write."""

from __future__ import annotations

import re
from collections.abc import Sequence

# Among all that it knows, chardet takes short texts for rare encodings.
_ENCODINGS = (
    "ascii utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 utf-32-le utf-32-be "
    "cp1250 cp1251 cp1252 cp1253 cp1254 cp1255 cp1256 cp1257 cp1258 cp874 iso8859-2 koi8-r "
    "cp932 euc-jp gb18030 big5 cp949"
).split()
# chardet judges by pairs of letters near the start, and loads its language models for any byte at all. So it is shown
# no times, and no plain ASCII that has no other letter in the 2000 bytes after it.
_PLAIN_START = re.compile(rb"[\t\n\r -~]*(?:\Z|\n(?=[\t\n\r -~]{2000}))|")
_TIMES = re.compile(rb"(?:\r?\n\[?|<)?\d[\d.:,]\d[\d\s.:,;\]>]*")
_MOST_BYTES = 200_000


def decode(data: bytes) -> str:
    return decode_together([data])[0]


def decode_together(pieces: Sequence[bytes]) -> list[str]:
    """All in one encoding, which one syllable or name seldom tells. Byte-order marks are left out."""
    import chardet

    chardet.pipeline.orchestrator._CJK_MIN_LEAD_DIVERSITY = 1  # or it rules out Shift JIS for a text in kana alone
    telling = _TIMES.sub(b" ", _PLAIN_START.sub(b"", b"".join(pieces), count=1)[:_MOST_BYTES])
    encoding = chardet.detect(telling, include_encodings=_ENCODINGS, compat_names=False)["encoding"]
    return [piece.decode(encoding or "utf-8", errors="replace").replace("\ufeff", "") for piece in pieces]

"""What libsndfile passes over in Ogg files without a word: further links of a chain, and a missing end."""

from __future__ import annotations

import mmap
import os
import re
from pathlib import Path
from typing import BinaryIO

MAGIC = b"OggS"
_FIRST_PAGE = re.compile(rb"OggS\0\x02\0{8}.{4}\0{4}", re.S)  # of a stream: its flag, granule 0, any serial, page 0
_FLAGS, _SEGMENT_COUNT, _HEADER = 5, 26, 27  # offsets within a page
_END_OF_STREAM = 4
_TWO_PAGES = 1 << 17


def links(path: Path) -> list[slice]:
    """Where in the file each link of the chain lies. Streams that start together, such as a video's, are one link."""
    # Opened anew, as on Windows mmap moves a file's position without its buffer knowing.
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        starts, after_last = [0], 0
        for page in _FIRST_PAGE.finditer(data):
            if page.start() != after_last:
                starts.append(page.start())
            after_last = page.start() + _page_size(data[page.start() : page.start() + _HEADER + 255])
        return list(map(slice, starts, [*starts[1:], len(data)]))


def lacks_its_end(file: BinaryIO) -> bool:
    file.seek(max(0, file.seek(0, os.SEEK_END) - _TWO_PAGES))
    tail = file.read()
    page = tail[max(tail.rfind(MAGIC + b"\0"), 0) :]
    return len(page) < _page_size(page) or not page[_FLAGS] & _END_OF_STREAM


def _page_size(page: bytes) -> int:
    segments = page[_SEGMENT_COUNT] if len(page) >= _HEADER else 0
    return _HEADER + segments + sum(page[_HEADER : _HEADER + segments])

"""WAV or raw PCM from a pipe, handed on as soon as it arrives."""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.audio.conditioning import as_float
from annot.errors import AnnotError

NAME = "standard input"
ENCODINGS = {"u8": "u1", "s16le": "<i2", "s24le": "<i3", "s32le": "<i4", "f32le": "<f4", "f64le": "<f8"}
_WAV_ENCODINGS = {
    (1, 8): "u8",
    (1, 16): "s16le",
    (1, 24): "s24le",
    (1, 32): "s32le",
    (3, 32): "f32le",
    (3, 64): "f64le",
}
_EXTENSIBLE = 0xFFFE
_ENDLESS = 0x7FFF0000  # writers that cannot know the length state 0 or about 2^31 or 2^32
_PIECE = 1 << 16


class Layout(NamedTuple):
    rate: int
    channels: int
    encoding: str
    size: float = np.inf  # bytes


def open_pipe(source: io.BufferedIOBase, raw: Layout | None) -> tuple[int, Iterator[Array]]:
    """The rate, and blocks of (samples, channels). A WAV header, if there is one, overrides `raw`."""
    head = source.read(12)
    if head[:4] in (b"RIFF", b"RF64") and head[8:] == b"WAVE":
        layout, head = _wav_layout(source), b""
    elif not head:
        raise AnnotError(f"{NAME}: is empty")
    elif raw:
        layout = raw
    else:
        raise AnnotError(f"{NAME}: does not start with a WAV header; for raw PCM give --rate and --channels")
    return layout.rate, _blocks(source, layout, head)


def _wav_layout(source: io.BufferedIOBase) -> Layout:
    layout = None
    while len(header := source.read(8)) == 8:
        name, size = struct.unpack("<4sI", header)
        if name == b"data" and layout:
            return layout._replace(size=size if 0 < size < _ENDLESS else np.inf)
        body = source.read(min(size + size % 2, 1 << 24))
        if name == b"fmt " and len(body) >= 16:
            code, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", body)
            code = int.from_bytes(body[24:26], "little") if code == _EXTENSIBLE else code
            if (code, bits) not in _WAV_ENCODINGS or not channels:
                raise AnnotError(
                    f"{NAME}: the WAV is not PCM or float (format {code}, {bits} bits, {channels} channels)"
                )
            layout = Layout(rate, channels, _WAV_ENCODINGS[code, bits])
    raise AnnotError(f"{NAME}: the WAV header ends before any audio")


def _blocks(source: io.BufferedIOBase, layout: Layout, pending: bytes) -> Iterator[Array]:
    kind, remaining = ENCODINGS[layout.encoding], layout.size
    sample_bytes = int(kind[-1])
    step = sample_bytes * layout.channels
    while True:
        whole = len(pending) // step * step
        data, pending = pending[:whole], pending[whole:]
        if sample_bytes == 3:  # a low byte of 0 widens them to 32 bits
            triples = np.frombuffer(data, np.uint8).reshape(-1, 3)
            samples = np.pad(triples, ((0, 0), (1, 0))).view("<i4").ravel()
        else:
            samples = np.frombuffer(data, kind)
        yield as_float(samples.reshape(-1, layout.channels))
        if not (piece := source.read1(int(min(_PIECE, remaining)))):
            return
        pending, remaining = pending + piece, remaining - len(piece)

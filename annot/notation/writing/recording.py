"""The recording, in a form that every browser plays and can seek in exactly: MP3 at a constant bit rate."""

from __future__ import annotations

import io
from pathlib import Path

import av

from annot.audio import Audio

_RATE = 32000
_BITS_A_SECOND = 80_000
_LAME_QUALITY = "7"  # of 0 to 9; the better ones take several times as long
_DELAY_S = 1105 / _RATE  # of LAME's encoder and any decoder
# With a Xing header, Chromium misplaces a jump by up to 80 ms. With a bit reservoir, the frames after one are silent.
_CONTAINER = {"write_xing": "0", "id3v2_version": "0"}
_ENCODER = {"compression_level": _LAME_QUALITY, "reservoir": "0"}


def as_mp3(path: Path, start_s: float, duration_s: float) -> bytes:
    encoded, recording = io.BytesIO(), Audio(path, None, start_s + _DELAY_S, duration_s)
    with recording as audio, av.open(encoded, "w", "mp3", container_options=_CONTAINER) as container:
        stream = container.add_stream("libmp3lame", _RATE, _ENCODER, layout="mono")
        stream.codec_context.bit_rate = _BITS_A_SECOND
        for block in audio.blocks(_RATE):
            if len(block):
                frame = av.AudioFrame.from_ndarray(block[None].clip(-1, 1), format="fltp", layout="mono")
                frame.sample_rate = _RATE
                container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return encoded.getvalue()

"""The process that the plugin's library starts for each recording: `python -m annot.vamp.worker FINGERPRINT`.

The library writes a `_REQUEST`. Once the worker is `ready`, it writes packets: a count, and that many float32 samples,
with the channels interleaved. An empty packet ends the audio, and closing the stream cancels the work.

The worker writes lines: `ready`, then `event OUTPUT START_NS DURATION_NS MILLIONTHS LABEL` for each event, then `done`;
or `failed` at any time. Any other line is a message for the user.
"""

from __future__ import annotations

import contextlib
import gc
import hashlib
import logging
import os
import signal
import struct
import sys
import tempfile
import threading
from collections.abc import Iterator
from typing import IO, Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # starting its threads takes longer than they save

import numpy as np

from annot._version import __version__
from annot.annotations import Array, Transcription
from annot.annotations.metre import check_tempo
from annot.audio.conditioning import check_rate
from annot.engines import DEFAULT_ENGINE
from annot.engines.options import OPTIONS
from annot.errors import AnnotError, describe
from annot.vamp import cache
from annot.vamp.description import OUTPUTS, PARAMETERS, fingerprint
from annot.vamp.events import events

_REQUEST = struct.Struct(f"=fII{len(PARAMETERS)}f")  # the sample rate, channels, frames in a block, and the settings
_COUNT = struct.Struct("=I")
_AUDIO = "the host's audio"


def keywords(settings: list[float]) -> dict[str, Any]:
    """Those of `annot.transcribe`. A host keeps its settings when the engine changes, so any that do not apply go."""
    chosen: dict[str, Any] = {"engine": DEFAULT_ENGINE}
    for parameter, value in zip(PARAMETERS, settings):
        if not 0 <= value <= parameter.highest:
            raise AnnotError(f"the parameter {parameter.identifier} is from 0 to {parameter.highest}, not {value:g}")
        if round(value):
            chosen[parameter.keyword] = parameter.choices[round(value)] if parameter.choices else value
    chosen = {keyword: value for keyword, value in chosen.items() if chosen["engine"] in OPTIONS[keyword].engines}
    check_tempo(chosen.get("tempo"))
    return chosen


def without_padding(samples: Array, block: int) -> Array:
    """A host fills up its last block with zeros. After silence there is no telling how many: half is the best guess."""
    tail = samples[-block - 1 :]
    sounding = np.flatnonzero(tail.any(axis=1))
    if len(sounding):
        return samples[: len(samples) - len(tail) + sounding[-1] + 1]
    return samples[: -(block // 2) or None] if len(samples) > block else samples[:0]


def _read(source: IO[bytes], size: int) -> bytes:
    data = source.read(size)
    if len(data) < size:
        raise KeyboardInterrupt
    return data


def _receive(source: IO[bytes], spool: IO[bytes], channels: int, block: int) -> Array:
    """Kept in a file with no name, since hours of audio need not fit into memory."""
    while count := _COUNT.unpack(_read(source, _COUNT.size))[0]:
        try:
            spool.write(_read(source, 4 * count))
            spool.flush()
        except OSError as error:
            raise AnnotError(f"{tempfile.gettempdir()}: cannot hold {_AUDIO}: {error.strerror}") from None
    samples = np.memmap(spool, np.float32, "r") if spool.tell() else np.zeros(0, np.float32)
    samples = without_padding(np.asarray(samples).reshape(-1, channels), block)
    if not len(samples):
        raise AnnotError(f"{_AUDIO}: holds no audio samples")
    return samples


def _lines(transcription: Transcription) -> Iterator[str]:
    yield from (f"annot: {warning}" for warning in transcription.warnings)
    if lacking := [output.identifier for output in OUTPUTS if output.part not in transcription.parts]:
        yield f"annot: the {transcription.engine} engine leaves these outputs empty: {', '.join(lacking)}"
    for number, output in enumerate(OUTPUTS):
        if output.part in transcription.parts:
            for start_s, duration_s, value, label in events(transcription.parts[output.part]):
                yield f"event {number} {round(start_s * 1e9)} {round(duration_s * 1e9)} {round(value * 1e6)} {label}"


def _answer(samples: Array, rate: int, chosen: dict[str, Any]) -> bytes:
    """All outputs at once, as a host does not say which it wants."""

    def work() -> bytes:
        from annot.batch.api import transcribe  # slow to import

        return "\n".join(_lines(transcribe(samples, rate, parts=["all"], **chosen))).encode()

    key = hashlib.sha256(repr((__version__, fingerprint(), rate, samples.shape, chosen)).encode())
    key.update(samples.data)
    return cache.remembered(key.hexdigest()[:32], work)


def _follow_host(source: IO[bytes]) -> None:
    """Nobody waits for the answer once the host is gone. An interrupt can get lost, so the process just ends."""
    with contextlib.suppress(OSError):
        source.read(1)
    os._exit(0)


def _write(lines: bytes) -> None:
    sys.stdout.buffer.write(b"\n" + lines + b"\n")  # after whatever a library has left unfinished
    sys.stdout.flush()


def _serve(source: IO[bytes]) -> bytes:
    if sys.argv[1:] != [fingerprint()]:
        raise AnnotError("the plugin was made by another version of annot; run `annot vamp install` again")
    rate, channels, block, *settings = _REQUEST.unpack(_read(source, _REQUEST.size))
    rate, chosen = check_rate(_AUDIO, round(np.nan_to_num(rate))), keywords(settings)
    with tempfile.TemporaryFile() as spool:
        _write(b"ready")
        samples = _receive(source, spool, channels, block)
        threading.Thread(target=_follow_host, args=[source], daemon=True).start()
        return _answer(samples, rate, chosen)


def _private_input() -> IO[bytes]:
    """On Windows, no DLL can load while a thread waits for standard input itself."""
    source = open(os.dup(0), "rb")  # noqa: SIM115
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return source


def main() -> None:
    logging.basicConfig(format="annot: %(message)s", level=logging.ERROR)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    gc.set_threshold(200_000)  # as in the command, which says why
    sys.setswitchinterval(0.0002)
    try:
        last_words = _serve(_private_input()) + b"\ndone"
    except KeyboardInterrupt:
        last_words = b"annot: interrupted\nfailed"
    except Exception as error:
        last_words = f"annot: {describe(error)}\nfailed".encode(errors="backslashreplace")
    try:
        _write(last_words)
    finally:
        os._exit(0)  # a thread still waits for the host, which may be gone


if __name__ == "__main__":
    main()

"""Opening an audio file: with libsndfile where it is sound, and FFmpeg for the rest.

MP3 goes to FFmpeg because libsndfile cuts headerless variable-rate files short and prints to stderr.
"""

from __future__ import annotations

import contextlib
import io
import itertools
import re
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from annot.annotations import Array
from annot.audio import ogg
from annot.audio.conditioning import Resampler, check_rate, to_mono
from annot.audio.decoded import BLOCK, Decoded
from annot.errors import AnnotError
from annot.files import native_name

_SNDFILE_MAGIC = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"OggS", b"fLaC", b"caff", b".snd")
_READS_IN_A_BLOCK = 4  # a read that meets damage is lost whole
_UNKNOWN_LENGTH = 1 << 60
_ENDLESS = 0x7FFF0000  # programs that write to a pipe state a size of about 2^31


def decode(path: Path, resources: ExitStack) -> Decoded:
    """Open a file by its content; `resources` closes it."""
    try:
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise AnnotError(f"{path}: not a regular file; `annot stream` reads pipes")
        file = resources.enter_context(path.open("rb"))
        head = file.read(4)
        links = ogg.links(path) if head == ogg.MAGIC else []
    except OSError as error:
        raise AnnotError(f"{path}: {error.strerror}") from None
    if not head:
        raise AnnotError(f"{path}: the file is empty")
    if len(links) > 1:
        return _chain(path, file, links, resources)
    return _with_sndfile(native_name(path), file, resources) or _with_ffmpeg(path, file, resources)


def _with_ffmpeg(path: Path, file: BinaryIO, resources: ExitStack) -> Decoded:
    from annot.audio import ffmpeg  # slow to import

    return ffmpeg.decode(path, file, resources)


def _with_sndfile(source: str | bytes | BinaryIO, file: BinaryIO, resources: ExitStack) -> Decoded | None:
    """None for what is better left to FFmpeg."""
    file.seek(0)
    if not file.read(4).startswith(_SNDFILE_MAGIC):
        return None
    file.seek(0)
    try:
        sound = resources.enter_context(soundfile.SoundFile(source))
    except soundfile.SoundFileError:
        return None
    if not 0 < sound.frames < _UNKNOWN_LENGTH or sound.subtype.startswith("MPEG"):
        return None
    faults = ["is truncated"] if _lacks_its_end(sound, file) else []

    def reads() -> Iterator[Array]:
        try:
            while len(samples := sound.read(BLOCK // _READS_IN_A_BLOCK, dtype="float32", always_2d=True)):
                yield samples
        except soundfile.SoundFileError:
            faults.append("is truncated or damaged")

    def blocks(pieces: Iterator[Array]) -> Iterator[Array]:
        while some := list(itertools.islice(pieces, _READS_IN_A_BLOCK)):
            yield np.concatenate(some)

    return Decoded(sound.samplerate, blocks(reads()), sound.frames / sound.samplerate, faults)


def _lacks_its_end(sound: soundfile.SoundFile, file: BinaryIO) -> bool:
    """libsndfile reads these files short without a word."""
    if sound.format == "OGG":
        return ogg.lacks_its_end(file)
    sizes = re.findall(r"(?:data|SSND) : (\d+) \(should be (\d+)\)", sound.extra_info)
    return any(int(found) + 1 < int(stated) < _ENDLESS for stated, found in sizes)


def _chain(path: Path, file: BinaryIO, links: list[slice], resources: ExitStack) -> Decoded:
    """Ogg files joined end to end, as radio streams are. Each may have its own codec, rate and channels."""
    faults: list[str] = []

    def opened_links() -> Generator[Decoded, None, None]:
        for link in links:
            file.seek(link.start)
            data = file.read(link.stop - link.start)
            with ExitStack() as one_link:
                try:
                    decoded = _with_sndfile(io.BytesIO(data), io.BytesIO(data), one_link)
                    decoded = decoded or _with_ffmpeg(path, io.BytesIO(data), one_link)
                    check_rate(path, decoded.rate)
                except AnnotError:
                    faults.append("has a damaged part, which was skipped")
                    continue
                yield decoded
                if link is links[-1]:  # in a radio stream, the next link ends each of the others
                    faults.extend(decoded.faults)

    opened = resources.enter_context(contextlib.closing(opened_links()))
    if not (first := next(opened, None)):
        raise AnnotError(f"{path}: no part of this chained Ogg file can be read")

    def blocks(rate: int, links: Iterator[Decoded]) -> Iterator[Array]:
        for link in links:
            if link.rate == rate:
                yield from link.blocks
            else:
                yield from (mono[:, None] for mono in Resampler(link.rate, rate).all(map(to_mono, link.blocks)))

    return Decoded(first.rate, blocks(first.rate, itertools.chain([first], opened)), faults=faults)

"""Audio files as blocks of (samples, channels): libsndfile where it is sound, FFmpeg for the rest.

MP3 goes to FFmpeg because libsndfile cuts headerless variable-rate files short and prints to stderr.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import soundfile

from annot.annotations import Array
from annot.errors import AnnotError

BLOCK = 1 << 15
_SNDFILE_MAGIC = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"OggS", b"fLaC", b"caff", b".snd")
# Playlists are left out: FFmpeg would follow them to other files.
_CONTAINERS = "aac,ac3,aiff,amr,ape,asf,avi,caf,eac3,flac,flv,matroska,mov,mp3,mpeg,mpegts,ogg,tta,wav,wv"
_UNKNOWN_LENGTH = 1 << 60
_SLACK_S = 0.25  # Codec padding makes stated lengths inexact.


@dataclass
class Decoded:
    """An opened recording. `faults` fills as `blocks` is read."""

    rate: int
    blocks: Iterator[Array]
    stated_s: float | None = None
    faults: list[str] = field(default_factory=list)


def decode(path: Path, resources: ExitStack) -> Decoded:
    """Open a file by its content; `resources` closes it."""
    try:
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise AnnotError(f"{path}: not a regular file; `annot stream` reads pipes")
        file = resources.enter_context(path.open("rb"))
        head = file.read(4096)
    except OSError as error:
        raise AnnotError(f"{path}: {error.strerror}") from None
    if not head:
        raise AnnotError(f"{path}: the file is empty")
    if head.startswith(_SNDFILE_MAGIC):
        try:
            sound = resources.enter_context(soundfile.SoundFile(os.fsencode(path)))
        except soundfile.SoundFileError:
            pass
        else:
            if sound.frames < _UNKNOWN_LENGTH and not sound.subtype.startswith("MPEG") and sound.frames:
                return _with_sndfile(sound, _lacks_its_end(sound, file))
    file.seek(0)
    return _with_ffmpeg(path, file, head, resources)


def _lacks_its_end(sound: soundfile.SoundFile, file: BinaryIO) -> bool:
    """libsndfile reads these files short without a word."""
    if sound.format == "OGG":
        file.seek(max(0, os.fstat(file.fileno()).st_size - (1 << 17)))
        page = file.read().rpartition(b"OggS\0")[2]
        if len(page) < 22 or not page[0] & 4:  # the end-of-stream flag
            return True
        return len(page) < 22 + page[21] + sum(page[22 : 22 + page[21]])
    sizes = re.findall(r"(?:data|SSND) : (\d+) \(should be (\d+)\)", sound.extra_info)
    return any(int(found) + 1 < int(stated) < 0x7FFF0000 for stated, found in sizes)  # pipes state ~2^31


def _with_sndfile(sound: soundfile.SoundFile, truncated: bool) -> Decoded:
    faults = ["is truncated"] if truncated else []

    def blocks() -> Iterator[Array]:
        try:
            while len(block := sound.read(BLOCK, dtype="float32", always_2d=True)):
                yield block
        except soundfile.SoundFileError:
            faults.append("is truncated or damaged")

    return Decoded(sound.samplerate, blocks(), sound.frames / sound.samplerate, faults)


def _with_ffmpeg(path: Path, file: BinaryIO, head: bytes, resources: ExitStack) -> Decoded:
    import av

    try:
        options = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "file"}
        container = resources.enter_context(av.open(file, options=options, metadata_errors="ignore"))
    except (av.FFmpegError, OSError):
        raise AnnotError(f"{path}: {_what_it_is(head)}") from None
    if not container.streams.audio:
        raise AnnotError(f"{path}: the file has no audio track")
    stream = container.streams.audio[0]
    if not stream.codec_context or not stream.rate:
        raise AnnotError(f"{path}: {_what_it_is(head)}")
    stated_s = _stated_length_s(container, stream, file)
    faults: list[str] = []
    return Decoded(stream.rate, _ffmpeg_blocks(container, stream, stated_s, faults), stated_s, faults)


def _what_it_is(head: bytes) -> str:
    if re.fullmatch(rb"[^\x00-\x08\x0e-\x1f]*", head):
        return "this is a text file, not audio"
    return "not in an audio format that annot reads, or damaged from the start"


def _stated_length_s(container: Any, stream: Any, file: BinaryIO) -> float | None:
    """The length in the header. FFmpeg guesses one from the bit rate where there is none."""
    if container.format.name == "mp3":
        resume = file.tell()
        file.seek(0)
        tag = file.read(10)
        file.seek(sum(b << 7 * (3 - i) for i, b in enumerate(tag[6:])) + 10 if tag[:3] == b"ID3" else 0)
        has_header = re.search(b"Xing|Info|VBRI", file.read(256))
        file.seek(resume)
        if not has_header:
            return None
    elif container.format.name in ("aac", "ac3", "eac3", "amr", "wav"):
        return None
    if stream.duration:
        return float(stream.duration * stream.time_base)
    return container.duration / 1e6 if container.duration and len(container.streams) == 1 else None


def _ffmpeg_blocks(container: Any, stream: Any, stated_s: float | None, faults: list[str]) -> Iterator[Array]:
    import av

    rate, samples, damaged = stream.rate, 0, 0
    source: tuple[Any, ...] = ()
    converter: Any = None

    def convert(frame: Any) -> Iterator[Array]:
        nonlocal samples
        for block in converter.resample(frame) if converter else ():
            samples += block.samples
            yield block.to_ndarray().reshape(block.samples, -1)

    try:
        for packet in container.demux(stream):
            try:
                frames = packet.decode()
            except av.FFmpegError:
                damaged += 1
                continue
            for frame in frames:
                if source != (source := (frame.rate, frame.layout.name, frame.format.name)):
                    yield from convert(None)  # joined files change format midway
                    converter = av.AudioResampler("flt", stream.layout, rate, BLOCK)
                frame.pts = None
                yield from convert(frame)
    except av.FFmpegError:
        faults.append("is truncated or damaged")
    yield from convert(None)
    if stated_s and samples / rate < stated_s - _SLACK_S:
        faults.append(f"is truncated (its header states {stated_s:.1f} s)")
    elif damaged > 1:  # a tag at the end of a sound file passes for one bad frame
        faults.append(f"has {damaged} damaged frames, which were skipped")

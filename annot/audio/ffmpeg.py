"""Compressed audio and video, on the timeline that a player shows."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

import av
import numpy as np

from annot.annotations import Array
from annot.audio.decoded import BLOCK, Decoded
from annot.errors import AnnotError

# Playlists are left out: FFmpeg would follow them to other files.
_CONTAINERS = "aac,ac3,aiff,amr,ape,asf,avi,caf,eac3,flac,flv,matroska,mov,mp3,mpeg,mpegts,ogg,tta,wav,wv"
_STATE_NO_LENGTH = ("aac", "ac3", "eac3", "amr", "wav", "mpeg", "mpegts", "ogg")  # FFmpeg only guesses one
_STATE_ONE_LENGTH = ("asf", "flv")  # for all their tracks together
_RESTART_THEIR_CLOCKS = ("mpeg", "mpegts")  # where recordings are joined
_SLACK_S = 0.25  # codec padding makes stated lengths inexact
_SHORTEST_LEAD_S, _SHORTEST_GAP_S = 0.008, 0.05  # less is rounding or jitter
_RESTART_BACK_S, _RESTART_AHEAD_S = 0.5, 10.0
# Up to av 18, a tag that is not UTF-8 raises unless this is given. From 19 on, giving it raises.
_ANY_TAGS = {"metadata_errors": "surrogateescape"} if int(av.__version__.partition(".")[0]) < 19 else {}


def open_container(file: BinaryIO) -> Any:
    return av.open(file, mode="r", options={"format_whitelist": _CONTAINERS, "protocol_whitelist": "file"}, **_ANY_TAGS)


def decode(path: Path, file: BinaryIO, resources: ExitStack) -> Decoded:
    file.seek(0)
    head = file.read(4096)
    has_mp3_header = _has_mp3_header(file)
    file.seek(0)
    try:
        container = resources.enter_context(open_container(file))
    except (av.FFmpegError, OSError):
        raise AnnotError(f"{path}: {_what_it_is(head)}") from None
    if not container.streams.audio:
        raise AnnotError(f"{path}: the file has no audio track")
    stream = max(container.streams.audio, key=lambda track: bool(track.disposition & av.stream.Disposition.default))
    if not stream.codec_context or not stream.codec_context.rate:
        raise AnnotError(f"{path}: {_what_it_is(head)}")
    is_guess = container.format.name == "mp3" and not has_mp3_header
    stated_s = None if is_guess else _stated_length_s(container, stream)
    faults: list[str] = []
    return Decoded(stream.codec_context.rate, _blocks(container, stream, stated_s, faults), stated_s, faults)


def _what_it_is(head: bytes) -> str:
    if re.fullmatch(rb"[^\x00-\x08\x0e-\x1f]*", head):
        return "this is a text file, not audio"
    return "not in an audio format that annot reads, or damaged from the start"


def _has_mp3_header(file: BinaryIO) -> bool:
    file.seek(0)
    tag, tag_size = file.read(10), 0
    for byte in tag[6:]:
        tag_size = tag_size << 7 | byte
    file.seek(len(tag) + tag_size if tag.startswith(b"ID3") else 0)
    return bool(re.search(b"Xing|Info|VBRI", file.read(256)))


def _stated_length_s(container: Any, stream: Any) -> float | None:
    """The sound's own length in the header. A video may go on for longer."""
    is_alone, name = len(container.streams) == 1, container.format.name
    if name in _STATE_NO_LENGTH or (name in _STATE_ONE_LENGTH and not is_alone):
        return None
    if stream.duration:
        return float(stream.duration * stream.time_base)
    return container.duration / av.time_base if container.duration and is_alone else None


class _Timeline:
    """Holds the frames' timestamps against the sound so far, to find the silences between them."""

    def __init__(self, container: Any) -> None:
        self.played_s = 0.0
        self.last_stamp_s = 0.0
        # A player starts its clock with the earliest track. For a lone track, that is its first frame.
        tracks = [track for track in container.streams if not track.disposition & av.stream.Disposition.attached_pic]
        is_alone = len(tracks) == 1 or container.start_time is None
        self._origin_s = None if is_alone else max(container.start_time / av.time_base, 0)
        self._may_restart = container.format.name in _RESTART_THEIR_CLOCKS
        self._latest_s = container.duration / av.time_base + _RESTART_AHEAD_S if container.duration else np.inf

    def silence_before(self, frame: Any) -> float:
        silence_s = 0.0
        if frame.time is not None:
            self.last_stamp_s = frame.time + frame.samples / frame.rate
            ahead_s = None if self._origin_s is None else frame.time - self._origin_s - self.played_s
            if ahead_s is None or self._is_restart(ahead_s):
                self._origin_s = frame.time - self.played_s
            elif ahead_s > (_SHORTEST_GAP_S if self.played_s else _SHORTEST_LEAD_S):
                silence_s = ahead_s
        self.played_s += silence_s + frame.samples / frame.rate
        return silence_s

    def _is_restart(self, ahead_s: float) -> bool:
        if self._may_restart and self.played_s and ahead_s > _RESTART_AHEAD_S:
            return True
        is_past_the_end = ahead_s > _RESTART_AHEAD_S and self.played_s + ahead_s > self._latest_s  # a damaged stamp
        return ahead_s < -_RESTART_BACK_S or is_past_the_end


def _blocks(container: Any, stream: Any, stated_s: float | None, faults: list[str]) -> Iterator[Array]:
    timeline, rate, damaged = _Timeline(container), stream.codec_context.rate, 0
    converter: Any = None
    converter_takes = None

    def converted(frame: Any) -> Iterator[Array]:
        """None gives what the converter still holds."""
        for block in converter.resample(frame) if converter else ():
            yield block.to_ndarray().reshape(block.samples, -1)

    try:
        for packet in container.demux(stream):
            try:
                frames = packet.decode()
            except av.FFmpegError:
                damaged += 1
                continue
            for frame in frames:
                silence_s = timeline.silence_before(frame)
                kind = (frame.rate, frame.layout.name, frame.format.name)  # joined files change it midway
                if silence_s or kind != converter_takes:
                    yield from converted(None)
                    yield from _silence(round(silence_s * rate))
                    converter = av.AudioResampler("flt", stream.codec_context.layout, rate, BLOCK)
                    converter_takes = kind
                frame.pts = None
                yield from converted(frame)
    except av.FFmpegError:
        faults.append("is truncated or damaged")
    yield from converted(None)
    if stated_s and max(timeline.played_s, timeline.last_stamp_s) < stated_s - _SLACK_S:
        faults.append(f"is truncated (its header states {stated_s:.1f} s)")
    elif damaged > 1:  # a tag at the end of a sound file passes for one bad frame
        faults.append(f"has {damaged} damaged frames, which were skipped")


def _silence(samples: int) -> Iterator[Array]:
    for first in range(0, samples, BLOCK):
        yield np.zeros((min(BLOCK, samples - first), 1), np.float32)

"""What a recording's tags say of it."""

from __future__ import annotations

from pathlib import Path

import av

from annot.audio.ffmpeg import open_container
from annot.charsets import decode


def read_tags(path: Path) -> dict[str, str]:
    """By their names in lower case, such as `title` and `artist`. A file that cannot be read has none."""
    try:
        if not path.is_file():
            return {}
        with path.open("rb") as file, open_container(file) as container:
            # Ogg keeps them with the stream. In other formats, a stream's title is that of a track: "Stereo".
            of_streams = [stream.metadata for stream in container.streams.audio if container.format.name == "ogg"]
            tags = {name.lower(): text for found in (*of_streams, container.metadata) for name, text in found.items()}
    except (av.FFmpegError, OSError):
        return {}
    return {name: decode(text.encode(errors="surrogateescape")).strip() for name, text in tags.items()}

"""A copy of a recording for Sonic Visualiser, where that cannot open it or shows it at other times than annot hears."""

from __future__ import annotations

import io
import re
from pathlib import Path

import soundfile

from annot.audio import ogg
from annot.audio.source import Audio
from annot.files import native_name

_EXACT = (".wav", ".aif", ".aiff", ".flac", ".ogg", ".oga", ".opus")
_RATES = (8000, 48000)  # that Vorbis encodes well
_OPUS_RATE = 48000  # at which some decoders give all Opus, whatever its header says
_COMPRESSION = 0.7  # about half a megabyte a minute
_PIECE = 1 << 14  # samples; libsndfile's Vorbis encoder crashes on long writes
_UNKNOWN_LENGTH = 1 << 60


def is_shown_exactly(path: Path) -> bool:
    """Sonic Visualiser goes by the suffix. It takes an MP3's delay only from a header that says `LAME`."""
    with path.open("rb") as file:
        head = file.read(10)
        if path.suffix.lower() == ".mp3":
            tag_size = sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:])))
            file.seek(len(head) + tag_size if head.startswith(b"ID3") else 0)
            return bool(re.match(rb"(?s)\xff.{8,40}(Xing|Info).{116}LAME", file.read(256)))
        if path.suffix.lower() not in _EXACT or (head.startswith(ogg.MAGIC) and len(ogg.links(path)) > 1):
            return False
    try:
        sound = soundfile.info(native_name(path))
    except soundfile.SoundFileError:
        return False
    has_one_rate = sound.subtype != "OPUS" or sound.samplerate == _OPUS_RATE
    return 0 < sound.frames < _UNKNOWN_LENGTH and has_one_rate and not sound.subtype.startswith("MPEG")


def as_vorbis(path: Path, until_s: float | None = None) -> tuple[bytes, int]:
    """The samples that annot hears, in mono, with the title and artist. Also their rate."""
    from annot.audio.tags import read_tags  # imports FFmpeg

    encoded, tags = io.BytesIO(), read_tags(path)
    with Audio(path, duration_s=until_s) as audio:
        rate = min(max(audio.rate, _RATES[0]), _RATES[1])
        with soundfile.SoundFile(encoded, "w", rate, 1, format="OGG", compression_level=_COMPRESSION) as copy:
            for name in ("title", "artist"):
                if tags.get(name):
                    setattr(copy, name, tags[name].encode(errors="replace").decode())
            for block in audio.blocks(rate):
                for first in range(0, len(block), _PIECE):
                    copy.write(block[first : first + _PIECE].clip(-1, 1))
    return encoded.getvalue(), rate

"""Any file, array or pipe in; mono float32 blocks out."""

from annot.audio.source import Audio, find_audio, load

__all__ = ["Audio", "find_audio", "load"]

"""The stanzas of a text, in time and under their headings."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array, Lyrics, Segments
from annot.annotations.sections import SONG_NAMES, usual_name
from annot.engines.words.text import Text


def in_time(text: Text, sung: Array, lyrics: Lyrics) -> Segments:
    """Each stanza, from its first word to its last, under its heading or else an empty label."""
    stanza = text.stanza[sung]
    is_first = np.diff(text.stanza, prepend=-1)[sung] != 0
    firsts = np.flatnonzero(is_first | (np.diff(stanza, prepend=-1) != 0))
    names = [text.headings[number] or "" for number in stanza[firsts]]
    labels = [usual if (usual := usual_name(name)) and usual in SONG_NAMES else name for name in names]
    return Segments(lyrics.start_s[firsts], lyrics.end_s[np.append(firsts[1:], len(sung)) - 1], labels)

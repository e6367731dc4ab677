"""The names of sections, as data sets and people write them."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence

import numpy as np

SILENCE = "silence"
SONG_NAMES = ("intro", "verse", "prechorus", "chorus", "bridge", "instrumental", "outro")
_WORDS = {  # the first that a label holds is its meaning
    SILENCE: r"silence|^(si|start|end|n|nothing|applause)$",
    "prechorus": r"pre\W?(chorus|refr|coro|hook|estri)",
    "instrumental": r"inst|solo|interlud|break|trans|riff|pre\W?verse",
    "intro": r"intro|opening|fade\W?in",
    "outro": r"outro|coda|ending|fade\W?out",
    "chorus": r"chorus|refr[aã]|hook|estribillo|\bcoro\b|ritornello",
    "verse": r"vers[eo]?(?![a-z])|strophe|couplet|estrofa|strofa",
    "bridge": r"bridge|middle\W?(8|eight)|\bponte?\b|puente",
}
HEADING = (  # a name that people write over a section, and seldom sing alone
    r"(?:(?:\d+\w*\.?|final|last|first|second|third|guitar|piano)\s+)?"
    r"(?:intro|outro|verse?|verso|(?:p(?:re|ost)\W?)?(?:chorus|refrain|coro|estribillo)|bridge|hook|instrumental|"
    r"interlude|solo|coda|strophe|couplet|estrofa|pont|puente|ritornello|strofa|refrão|"
    r"zwrotka|refren|nakarat|куплет|припев|主歌|副歌|サビ)(?:\s*(?:\d+|[ivx]+|one|two))?"
)
_LETTER = re.compile(r"[A-Za-z](?:['′]*|[1-4])")
_SHORTEST_USUAL_S = 3.0


@functools.lru_cache(maxsize=4096)
def usual_name(label: str) -> str | None:
    """One of `SONG_NAMES` or `SILENCE`, for such as `Verse 2`, `Refrain` or `guitar solo`."""
    text = label.strip().lower().replace("_", " ")
    return next((name for name, words in _WORDS.items() if re.search(words, text)), None)


def same_name(label: str) -> str:
    """What the labels of one kind of section have in common: `A` for `A'` and `A2`."""
    return usual_name(label) or label.strip().rstrip("'′0123456789 ").casefold() or label


def are_sections(labels: Sequence[str], lengths_s: Sequence[float]) -> bool:
    """Whether labels that nothing names are sections. Letters must go by the alphabet, as chords do not."""
    heard = [label.strip() for label in labels if label.strip() and usual_name(label) != SILENCE]
    named = [label for label in heard if usual_name(label)]
    letters = [label for label in heard if _LETTER.fullmatch(label)]
    if named:
        return 2 * (len(named) + len(letters)) > len(heard)
    if len(letters) < max(len(heard), 2):
        return False
    in_order = "".join(dict.fromkeys(letter[0].upper() for letter in letters)).strip("IOXZ")
    is_alphabet = len(in_order) > 1 and "ABCDEFGHJKLMN".startswith(in_order.replace("I", ""))
    has_primes = any(letter.endswith(("'", "′")) for letter in letters)
    return has_primes or (is_alphabet and bool(np.median(lengths_s) >= _SHORTEST_USUAL_S))

"""Chords as musicians write them (`Am7`, `B♭`, `C/E`, `N.C.`), turned into Harte labels."""

from __future__ import annotations

import functools
import re

from annot.annotations.chords import DEGREE_NAMES, is_harte
from annot.annotations.pitch import PITCH_CLASS, plain, semitones

_WORDS = (
    (r"[\s:(),]", ""),
    (r"(?i)-?dur", ""),
    (r"(?i)-?moll", "m"),
    (r"(?i)major|maj|ma(?!d)|[Δ∆△^](?=\d)", "M"),
    (r"[Δ∆△^]", "M7"),
    (r"(?i)minor|min|(?<!d)mi|^-", "m"),
    # A file whose only bytes beyond ASCII are ø or ° cannot tell its code page, so they may come as Czech or Thai.
    (r"(?i)hdim7?|[øř๘]7?", "m7b5"),
    (r"(?i)dim|^[o°ºşฐบ]", "dim"),
    (r"(?i)aug|^\+|\+$", "aug"),
    (r"(?i)sus(?!\d)", "sus4"),
    (r"(?i)sus|add", lambda word: word[0].lower()),
    (r"-(?=\d)", "b"),
    (r"\+(?=\d)", "#"),
    (r"6/9", "69"),
    (r"7M$", "M7"),
)
_QUALITIES = {
    "": "maj", "M": "maj", "m": "min", "5": "5", "dim": "dim", "aug": "aug", "sus2": "sus2", "sus4": "sus4",
    "6": "maj6", "M6": "maj6", "m6": "min6", "69": "maj6,9", "m69": "min6,9",
    "7": "7", "9": "9", "11": "11", "13": "13", "dom7": "7", "7alt": "7",
    "M7": "maj7", "M9": "maj9", "M11": "maj9,11", "M13": "maj13", "mM7": "minmaj7",
    "m7": "min7", "m9": "min9", "m11": "min11", "m13": "min13",
    "dim7": "dim7", "m7b5": "hdim7", "mb5": "dim", "aug7": "aug,b7", "7aug": "aug,b7", "7#5": "aug,b7",
    "M7sus4": "sus4,7", "M7sus2": "sus2,7", "sus2M7": "sus2,7", "dimM7": "dim,7",
    "7sus4": "sus4,b7", "7sus2": "sus2,b7", "9sus4": "sus4,b7,9", "13sus4": "sus4,b7,9,13",
}  # fmt: skip
_TENSION = r"(?:add[b#]?|[b#])(?:11|13|[24569])"
_SYMBOL = re.compile(rf"({PITCH_CLASS})(.*?)(?:/([A-Ga-g](?:bb?|##?)?|[b#]?[1-7]))?")


@functools.lru_cache(maxsize=16384)
def normalise_chord(text: str) -> str | None:
    """The Harte label for `text`, which is kept as it is if it is one; None if it is no chord."""
    text = plain(text)
    if is_harte(text):
        return text
    if re.sub(r"[\s._/-]", "", text).upper() in ("NC", "N", "NOCHORD", "NONE"):
        return "N"
    text = re.sub(r"(?<=^[A-G])B", "b", text)  # from a file in capitals
    match = _SYMBOL.fullmatch(text) if len(text) < 60 else None
    if not match:
        return None
    root, kind, bass = match.groups()
    if is_harte(lowered := root + text[len(root) :].lower()):
        return lowered
    if kind.startswith(":") and is_harte(root + kind):  # only the bass is given by its name
        return root + kind + _inversion(root, bass)
    for pattern, word in _WORDS:
        kind = re.sub(pattern, word, kind)
    for stem in sorted(_QUALITIES, key=len, reverse=True):
        if kind.startswith(stem) and re.fullmatch(f"(?:{_TENSION})*", kind[len(stem) :]):
            quality, *added = _QUALITIES[stem].split(",")
            added += [tension.removeprefix("add") for tension in re.findall(_TENSION, kind[len(stem) :])]
            if "b5" in added or "#5" in added:
                added.append("*5")
            return f"{root}:{quality}" + (f"({','.join(added)})" if added else "") + _inversion(root, bass)
    return None


def _inversion(root: str, bass: str | None) -> str:
    if bass and not bass[-1].isdigit():
        bass = DEGREE_NAMES[(semitones(plain(bass)) - semitones(root)) % 12]
    return f"/{bass}" if bass and bass != "1" else ""

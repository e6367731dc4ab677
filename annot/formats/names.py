"""What the names of files, folders, layers and tracks say about their content."""

from __future__ import annotations

import functools
import os
import re
import unicodedata
from collections.abc import Container
from pathlib import Path
from typing import NamedTuple

_PART_WORDS = {
    "melody": r"melody\d?|melo?|vocals?|voice|vox|lead vocals?",
    "bass": r"bass|bass[ _-]?line",
    "chords": r"chords?|chordlab|harmony|(?:simple)?chord",
    "key": r"keys?|keylab|keys_inferred",
    "beats": r"beats?",
}
_WORD = r"melody\d?|bass(?:line)?|chords?|keys?|beats?|notes(?:[a-z]?\d)?|f0|pitch|contour|ref|est"
_DOTTED = re.compile(rf"(.+?)((?:\.(?:{_WORD}|notes-[\w-]+))+)", re.I)
_JOINED = re.compile(rf"(.+?)((?:[_-](?:{_WORD}))+|(?-i:REF))", re.I)
_VAMP = re.compile(r"(.+?)(_vamp_.*)", re.I)
_BILLBOARD = ("full", "majmin", "majmin7", "majmininv", "majmin7inv")  # <track>/full.lab


class FileName(NamedTuple):
    """`tail` is what follows the track's name, in lower case; `is_firm` if a dot sets it off."""

    track: str
    tail: str
    part: str | None
    is_firm: bool


def folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


@functools.lru_cache(maxsize=4096)
def part_named(name: str) -> str | None:
    """The part that a whole word or title names. Plain `notes` is too common to mean "all notes"."""
    name = name.strip().lower()
    if re.fullmatch(r"notes-[\w-]+|all notes", name):
        return name.removeprefix("all ")
    return next((part for part, words in _PART_WORDS.items() if re.fullmatch(words, name)), None)


def part_in_title(title: str) -> str | None:
    """The one part that a layer's or track's title mentions."""
    title = re.sub(r"(?i)\s+f0$", "", title)
    mentioned = {part_named(word) for word in re.findall(r"[a-zA-Z]+", title)} - {None, "beats"}
    return part_named(title) or (mentioned.pop() if len(mentioned) == 1 else None)


def parse(path: Path, whole_names: Container[str] = ()) -> FileName:
    """`whole_names` are known tracks, such as `all_about_that_bass`, whose endings are no suffixes."""
    stem = path.stem
    nearest, *above = [part_named(folder) for folder in os.path.abspath(path).split(os.sep)[-2:-5:-1]] or [None]
    folder_part = nearest or next(
        (part for part in above if part in ("key", "beats")), None
    )  # keylab/<artist>/<album>/
    if stem.lower() in _BILLBOARD and path.suffix.lower() == ".lab":
        return FileName("", stem.lower(), "chords", False)
    if path.suffix.lower() in (".beats", ".beat"):
        return FileName(stem, "", "beats", True)
    if match := _VAMP.fullmatch(stem):
        output = match[2].lower().rpartition("_")[2]
        return FileName(match[1], match[2].lower(), part_named(output) or folder_part, True)
    if match := _DOTTED.fullmatch(stem):
        words = match[2].lower().split(".")
        part = next(filter(None, map(part_named, words[::-1])), "notes" if "notes" in words else folder_part)
        return FileName(match[1], match[2].lower(), part, True)
    if folded(stem) not in whole_names and (match := _JOINED.fullmatch(stem)):
        part = next(filter(None, map(part_named, re.split("[_-]", match[2])[::-1])), folder_part)
        return FileName(match[1], match[2].lower(), part, False)
    if re.fullmatch(_WORD, stem, re.I):
        return FileName(stem, stem.lower(), part_named(stem) or folder_part, False)
    return FileName(stem, "", "melody" if path.suffix.lower() in (".mel", ".pv") else folder_part, False)

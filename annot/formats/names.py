"""What the names of files, folders, layers and tracks say about their content."""

from __future__ import annotations

import functools
import os
import re
import unicodedata
from collections.abc import Container
from pathlib import Path
from typing import NamedTuple

from annot.annotations.catalogue import INSTRUMENTS_NOTES, PARTS

# Titles that have a part's word in them and mean something else.
_LOOK_ALIKES = re.compile(
    r"(?i)bass[\W_]*(clar|tromb|tbn|drum|dr\b|flute|sax|oboe|record|trump)|counter|backing|back[\W_]|background"
    r"|choir|[ao]{2}hs|(harmony|second|2nd)[\W_]*(vo|mel)|(vocals?|voice|vox)[\W_]*harm"
)
_WORD = "|".join([*(entry.suffixes for entry in PARTS.values()), "f0|pitch|contour|ref|est"])
_DOTTED = re.compile(rf"(.+?)((?:\.(?:{_WORD}|notes-[\w-]+))+)", re.I)
_JOINED = re.compile(rf"(.+?)((?:[_-](?:{_WORD}))+|(?-i:REF))", re.I)
_TOOL_TAIL = re.compile(r"(.+?)(_vamp_.*|_basic_pitch)", re.I)  # Sonic Annotator's; Basic Pitch's
_BILLBOARD = ("full", "majmin", "majmin7", "majmininv", "majmin7inv")  # <track>/full.lab
_STRUCTURE = re.compile(r"(?i)(textfile\d(_functions|_uppercase|_lowercase)?|salami_chords)\.txt")  # SALAMI; Billboard
_PART_SUFFIXES = {".beats": "beats", ".beat": "beats", ".bpm": "tempo", ".tempo": "tempo", ".lrc": "lyrics"}


class FileName(NamedTuple):
    """`tail` is what follows the track's name, in lower case; `is_firm` if a dot sets it off."""

    track: str
    tail: str = ""
    part: str | None = None
    is_firm: bool = False


def folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


@functools.lru_cache(maxsize=4096)
def part_named(name: str) -> str | None:
    """The part that a whole word or title names. Plain `notes` is too common to mean "all notes"."""
    name = name.strip().lower()
    if INSTRUMENTS_NOTES.fullmatch(name):
        return name
    return next((part for part, entry in PARTS.items() if re.fullmatch(entry.aliases, name)), None)


def part_mentioned(title: str) -> str | None:
    """The one part that a longer title speaks of, such as `Fretless Bass 2`."""
    if _LOOK_ALIKES.search(title):
        return None
    mentioned = {part_named(word) for word in re.findall(r"[^\W\d_]+", title)} - {None, "tempo"}
    return mentioned.pop() if len(mentioned) == 1 else None


def parse(path: Path, whole_names: Container[str] = ()) -> FileName:
    """`whole_names` are known tracks, such as `all_about_that_bass`, whose endings are no suffixes."""
    stem, suffix, folder_part = path.stem, path.suffix.lower(), _part_of_folder(os.path.dirname(os.path.abspath(path)))
    if suffix in _PART_SUFFIXES:
        return FileName(
            _DOTTED.sub(r"\1", stem) if suffix == ".lrc" else stem, part=_PART_SUFFIXES[suffix], is_firm=True
        )
    if _STRUCTURE.fullmatch(path.name):
        return FileName("", stem.lower(), "sections")
    if stem.lower() in _BILLBOARD and suffix == ".lab":
        return FileName("", stem.lower(), "chords")
    if match := _TOOL_TAIL.fullmatch(stem):
        track, tail = match[1], match[2].lower()
        return FileName(track, tail, part_named(tail.rpartition("_")[2]) or folder_part, is_firm=True)
    if match := _DOTTED.fullmatch(stem):
        track, tail = match[1], match[2].lower()
        words = tail.split(".")
        part = _last_part(words) or ("notes" if "notes" in words else folder_part)
        return FileName(track, tail, part, is_firm=True)
    if folded(stem) not in whole_names and (match := _JOINED.fullmatch(stem)):
        track, tail = match[1], match[2].lower()
        return FileName(track, tail, _last_part(re.split("[_-]", tail)) or folder_part)
    if re.fullmatch(_WORD, stem, re.I):
        return FileName(stem, stem.lower(), part_named(stem) or folder_part)
    return FileName(stem, part="melody" if suffix in (".mel", ".pv") else folder_part)


def _last_part(words: list[str]) -> str | None:
    return next(filter(None, map(part_named, reversed(words))), None)


@functools.lru_cache(maxsize=256)
def _part_of_folder(absolute: str) -> str | None:
    """The nearest folder's; or a higher one's, as in `keylab/<artist>/<album>/`, where labels alone would not tell."""
    folders = absolute.split(os.sep)
    nearest, *higher = [part_named(folder) for folder in reversed(folders[-3:])]
    return nearest or next((part for part in higher if part in ("key", "beats", "sections")), None)

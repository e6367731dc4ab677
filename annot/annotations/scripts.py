"""Where words end, in scripts that are written with spaces and without."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterator

_THAI = "\u0e01-\u0e4e"
_SIGNS = "\u3005-\u3007\u3041-\u30fa\u30fc-\u30ff\u3400-\u9fff\uf900-\ufaff\uff66-\uff9f\U00020000-\U000323af"
_SUNG_WITH_A_SIGN = "ぁぃぅぇぉゃゅょっァィゥェォャュョッー\u3099\u309a\uff9e\uff9f\ufe00-\ufe0f"
_OPENING = r"(\[{「『（《〈【“‘«¿¡"
_UNSPACED = re.compile(f"[{_THAI}{_SIGNS}]")
_WORD = re.compile(
    rf"(?:[{_OPENING}]*(?:[{_THAI}]+|[{_SIGNS}][{_SUNG_WITH_A_SIGN}]*)[^\w\s{_OPENING}{_THAI}]*|[^\s{_THAI}{_SIGNS}]+)\s*"
)
_LETTER = re.compile(r"[^\W_]")
_WITHIN_A_THAI_SYLLABLE = re.compile("[\u0e40-\u0e44].|.[\u0e30-\u0e3a\u0e45\u0e47-\u0e4e]")  # vowels and tones
WIDE_SPACE = "\u3000"


def is_unspaced(text: str) -> bool:
    """Whether it has Chinese, Japanese or Thai in it."""
    return bool(_UNSPACED.search(text))


def need_no_space(word: str, following: str) -> bool:
    """Whether they are two words even where nothing parts them."""
    last, first = _LETTER.findall(word)[-1:], _LETTER.findall(following)[:1]
    are_words = bool(last and first) and not _WITHIN_A_THAI_SYLLABLE.fullmatch(word[-1] + following[0])
    return are_words and is_unspaced(last[0] + first[0])


def space_after(text: str) -> str:
    """Nothing, a space, or the wide one of Chinese and Japanese."""
    return WIDE_SPACE if text.endswith(WIDE_SPACE) else " " * text[-1:].isspace()


def split_words(text: str) -> list[str]:
    """Each with the space after it, if any. A sign is a word, and punctuation that stands alone joins its neighbour."""
    words: list[str] = []
    for word in _runs(text):
        word = word.rstrip() + space_after(word)
        if words and not (_LETTER.search(word) and _LETTER.search(words[-1])):
            words[-1] += word
        else:
            words.append(word)
    return [word for word in words if _LETTER.search(word)]


def _runs(text: str) -> Iterator[str]:
    for run in _WORD.findall(text):
        yield from _thai_parser()(run) if re.search(f"[{_THAI}]", run) else [run]


@functools.cache
def _thai_parser() -> Callable[[str], list[str]]:
    """Thai has spaces only between phrases."""
    import budoux

    return budoux.load_default_thai_parser().parse

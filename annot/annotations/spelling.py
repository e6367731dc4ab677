"""National and other conventions for naming chords, keys and notes.

One label seldom settles its convention: `B` is B flat beside `H7`, and `a` is minor beside `C`. So the convention is
decided once for all the labels of a file.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Generic, NamedTuple, TypeVar

from annot.annotations.chords import parse_chord
from annot.annotations.keys import key_label, normalise_key
from annot.annotations.leadsheet import normalise_chord
from annot.annotations.pitch import parse_note_name

T = TypeVar("T")
English = dict[str, str]  # each label as written, and in English letters

_GERMAN_NAME = re.compile(r"(?i)(?:^|(?<=/))(?:([ae])s(?!us)(es)?|([a-h])((?:is|es){0,2}))")
_SYLLABLES = {"do": "C", "dó": "C", "ut": "C", "re": "D", "ré": "D", "mi": "E", "fa": "F", "fá": "F", "sol": "G",
              "la": "A", "lá": "A", "si": "B", "ti": "B"}  # fmt: skip
_SYLLABLE = re.compile(rf"(?i)(?:^|(?<=/))({'|'.join(_SYLLABLES)})")
_ROMANCE_WORDS = (
    (r"(?i)[\s-]*b[eé]mol(?:le)?", "b"),
    (r"(?i)[\s-]*(?:di[eè]se|diesis|s[ou]stenido)", "#"),
    (r"(?i)majeur|maggiore|ma[yi]or", "major"),
    (r"(?i)mineur|minore|menor", "minor"),
    (r"7\+$", "maj7"),
)
_KEY_WORD = re.compile(r"(?i)^key\b[\s:]*")
_ROOT_WITH_NO_THIRD = re.compile(r"([a-g][b#♭♯]*):?((?:\d|add|/)(?!.*(?:sus|alt)).*|)")
_CAPITAL_M = re.compile(r"(?<=[A-G#♭♯])M(?![A-Z])")
# A wheel's number, and the letters for major and minor; then the number of C major.
_KEY_WHEELS = {"Camelot": (r"(0?[1-9]|1[0-2])(?:(B)|A)", 8), "Open Key": (r"(0?[1-9]|1[0-2])(?:(D)|M)", 1)}


class Spelled(NamedTuple, Generic[T]):
    """What each label means, or None; and each convention that was assumed, in words."""

    meanings: dict[str, T | None]
    conventions: list[str]

    @property
    def understood(self) -> set[str]:
        return {label for label, meaning in self.meanings.items() if meaning is not None}


def chords(labels: Iterable[str]) -> Spelled[str]:
    english, conventions = _in_english({label: label.strip() for label in labels}, normalise_chord)
    named = [text for text in english.values() if parse_chord(normalise_chord(text) or "N")]
    if _has_capital_m_for_minor(named):
        english = {label: _CAPITAL_M.sub("m", text) for label, text in english.items()}
        conventions.append("M for minor, as all is in capitals")
    capitalised = [text for text in named if text[0].isupper()]
    if capitalised and any(map(_ROOT_WITH_NO_THIRD.fullmatch, named)):
        if any(":min" in str(normalise_chord(text)) for text in capitalised):
            conventions.append("m for minor, and lower case meaning nothing")
        else:
            english = {label: _with_minor_third(text) for label, text in english.items()}
            conventions.append("lower case for minor")
    return Spelled({label: normalise_chord(text) for label, text in english.items()}, conventions)


def keys(labels: Iterable[str]) -> Spelled[str]:
    names = {label: _KEY_WORD.sub("", label.strip()) for label in labels}
    english, conventions = _in_english(names, normalise_key)
    bare = {label for label, text in english.items() if re.fullmatch("[a-g][b#♭♯]*", text)}
    names_its_minors = any(":min" in str(normalise_key(text)) for text in english.values())
    is_all_lower_case = any(label.startswith("key") for label in names)
    if bare and not names_its_minors and not is_all_lower_case:
        english |= {label: f"{english[label]} minor" for label in bare}
        conventions.append("lower case for minor")
    if any(map(_CAPITAL_M.search, english.values())):
        is_minor = _has_capital_m_for_minor(list(english.values()))
        english = {label: _CAPITAL_M.sub("m" if is_minor else " major", text) for label, text in english.items()}
        conventions.append("M for minor, as all is in capitals" if is_minor else "M for major")
    for wheel, (pattern, c_major) in _KEY_WHEELS.items():
        codes = {label: code for label, text in english.items() if (code := re.fullmatch(pattern, text.upper()))}
        english |= {label: _wheel_key(int(code[1]) - c_major, bool(code[2])) for label, code in codes.items()}
        if codes:
            conventions.append(f"{wheel} codes")
    return Spelled({label: normalise_key(text) for label, text in english.items()}, conventions)


def notes(labels: Iterable[str]) -> Spelled[float]:
    english, conventions = _in_english({label: label.strip() for label in labels}, parse_note_name)
    return Spelled({label: parse_note_name(text) for label, text in english.items()}, conventions)


def _in_english(names: English, parse: Callable[[str], object]) -> tuple[English, list[str]]:
    """By the naming under which most labels can be read."""

    def readable(translated: English) -> int:
        return sum(parse(text) not in (None, "N", "X") for text in translated.values())

    # A file that has a name of its own for B flat does not also use B for it.
    has_b_flat = any(re.match(r"(?i)b(b|♭|es)", text) for text in names.values())
    german = {label: _from_german(text, b_is_flat=not has_b_flat) for label, text in names.items()}
    solfege = {label: _from_solfege(text) for label, text in names.items()}
    has_german_modes = any(re.search(r"(?i)(dur|moll)$", text) and parse(text) for text in german.values())
    if readable(solfege) >= max(readable(german), 1):
        return solfege, ["solfège (Do is C)"]
    if readable(german) > readable(names) or has_german_modes:
        return german, ["German names (H is B natural)" if has_b_flat else "German names (H is B natural, B is B flat)"]
    return names, []


def _from_german(text: str, b_is_flat: bool) -> str:
    """Keeps the letters' case, which may stand for the mode."""

    def english(name: re.Match[str]) -> str:
        if name[1]:
            return name[1] + ("bb" if name[2] else "b")
        letter, signs = name[3], name[4].lower().replace("is", "#").replace("es", "b")
        if letter in "Hh":
            return ("B" if letter == "H" else "b") + signs
        return letter + ("b" if letter in "Bb" and b_is_flat and not signs else signs)

    return _GERMAN_NAME.sub(english, text)


def _from_solfege(text: str) -> str:
    def english(syllable: re.Match[str]) -> str:
        letter = _SYLLABLES.get(syllable[0].lower(), "?")
        return letter if syllable[0][0].isupper() else letter.lower()

    if not _SYLLABLE.match(text) or text.lower() == "silence":
        return "" if re.match("(?i)[a-h]", text) else text  # a letter is no name here, but `N` is
    text = _SYLLABLE.sub(english, text)
    for pattern, word in _ROMANCE_WORDS:
        text = re.sub(pattern, word, text)
    return text


def _has_capital_m_for_minor(texts: list[str]) -> bool:
    """`C G AM F`: where major triads go unmarked, one marked M is something else."""
    has_bare_roots = any(re.fullmatch("[A-G][B#♭♯]?", text) for text in texts)
    has_marked_roots = any(re.fullmatch("[A-G][B#♭♯]?M", text) for text in texts)
    return has_bare_roots and has_marked_roots and all(text.isupper() for text in texts)


def _with_minor_third(text: str) -> str:
    match = _ROOT_WITH_NO_THIRD.fullmatch(text)
    return f"{match[1]}m{match[2]}" if match and match[2] != "5" else text


def _wheel_key(fifths_above_c: int, is_major: bool) -> str:
    major = 7 * fifths_above_c % 12
    return key_label(major if is_major else 12 + (major + 9) % 12)

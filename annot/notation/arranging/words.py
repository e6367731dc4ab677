"""Syllables under the notes that they are sung to."""

from __future__ import annotations

import importlib.util
import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Contour, Lyrics, Notes
from annot.annotations.pitch import hz_to_midi
from annot.annotations.underlay import first_notes, split_at
from annot.notation.arranging.units import timed_units
from annot.notation.score import Syllable

_SHORTEST_SYLLABLE_S = 0.08
_MELISMA_GAP_S = 0.15
_AMID_THE_TUNE_S = 0.5  # from a word to the nearest note
_MIDDLE_LINE = 71
_COMMON_WORDS = {
    "en": "the and you i to it of my that is we",
    "de": "der die das und ich nicht du ist ein wir mich",
    "fr": "le les et je pas des est une dans qui pour",
    "es": "el los y yo las por con es una del mi",
    "it": "il che di non per sono io gli è della ti",
    "pt": "não eu você os um uma com meu em é do",
    "nl": "het een ik niet van dat jij mijn op zijn maar",
    "sv": "och jag att det inte är som på med för mig",
    "ru": "и не я в на ты что с как мне меня",
}
_MUTE_ENDING = re.compile(r"[^aeiouy]?e\W*|e[sd]\W*", re.I)
_VOWEL = re.compile("[aeiouyæøœаеиоуыэюяієαεηιουω]")


class Sung(NamedTuple):
    """The melody with a note for each syllable. A word that is far from any gets one that is `spoken`."""

    melody: Notes
    syllables: dict[int, Syllable]  # by note
    spoken: set[int]
    line_starts: set[int]


def sing(lyrics: Lyrics, melody: Notes, contour: Contour | None, say: Callable[[str], None]) -> Sung:
    """For a melody in order. Where a file times syllables, each is placed alone, and no other word is parted."""
    syllabified = (lambda word: [word]) if any(lyrics.syllables) else _syllabifier(lyrics, say)
    lyrics, is_first = timed_units(lyrics, melody, lambda word: len(syllabified(word)))
    is_last = [*is_first[1:], True]
    melody = split_at(melody, lyrics.start_s)
    lacking = first_notes(melody, lyrics) < 0
    spoken, is_unsung = _notes_for(lyrics.start_s[lacking], lyrics.end_s[lacking], melody, contour)
    word_starts_s = np.append(melody.onset_s, 0)[first_notes(melody, lyrics)]
    word_starts_s[lacking] = spoken.onset_s
    melody, word_starts_s = _in_a_row(Notes.joined([melody, spoken])), np.maximum.accumulate(word_starts_s)

    cuts_s = []
    pieces = [syllabified(word) for word in lyrics.labels]
    word_ends_s = np.minimum(np.maximum(lyrics.end_s, word_starts_s + 1e-3), [*word_starts_s[1:], np.inf])
    for own, first, stop in zip(pieces, *np.searchsorted(melody.onset_s, [word_starts_s, word_ends_s])):
        cuts_s += _cuts(melody.select(np.arange(first, stop)), len(own))
    melody = split_at(melody, np.array(cuts_s), least_s=0)

    syllables: dict[int, Syllable] = {}
    firsts, stops = np.searchsorted(melody.onset_s, [word_starts_s, word_ends_s]).tolist()
    for unit, (own, first, stop, following) in enumerate(zip(pieces, firsts, stops, [*firsts[1:], len(melody)])):
        count = min(len(own), max(stop - first, 1))
        last = first + count - 1
        gaps_s = melody.onset_s[last + 1 : following] - melody.offset_s[last : max(following - 1, last)]
        is_held = len(gaps_s) and gaps_s.max() < _MELISMA_GAP_S  # an extender runs up to the next syllable
        for note, text in enumerate([*own[: count - 1], "".join(own[count - 1 :])], first):
            starts, ends = is_first[unit] and note == first, is_last[unit] and note == last
            syllable = Syllable(text, starts, ends, bool(is_held) and note == last, space=lyrics.spaces[unit])
            add_syllable(syllables, note, syllable)
    spoken_notes = set(np.flatnonzero(np.isin(melody.onset_s, spoken.onset_s[is_unsung])).tolist())
    return Sung(melody, syllables, spoken_notes, {firsts[line.start] for line in lyrics.lines()})


def _notes_for(start_s: Array, end_s: Array, melody: Notes, contour: Contour | None) -> tuple[Notes, Array]:
    """For words that have none, and which of them seem not to be sung.

    One amid the tune repeats the nearest note, unless the contour shows another pitch.
    """
    if not len(melody):
        return Notes(start_s, end_s, np.full(len(start_s), _MIDDLE_LINE)), np.ones(len(start_s), bool)
    after = np.searchsorted(melody.onset_s, start_s)
    near = np.column_stack([after - 1, after]).clip(0, len(melody) - 1)
    gaps_s = np.maximum(melody.onset_s[near] - start_s[:, None], start_s[:, None] - melody.offset_s[near])
    pitch = melody.pitch[near[np.arange(len(near)), gaps_s.argmin(axis=1)]]
    is_sung = gaps_s.min(axis=1) < _AMID_THE_TUNE_S
    moments_s = np.linspace(start_s, np.minimum(end_s, start_s + 1), 9, axis=1)
    for word, f0_hz in enumerate((contour or Contour()).hz_at(moments_s.ravel()).reshape(moments_s.shape)):
        if np.mean(f0_hz > 0) > 0.5 and abs((heard := np.median(hz_to_midi(f0_hz[f0_hz > 0]))) - pitch[word]) < 7:
            pitch[word], is_sung[word] = pitch[word] + round(heard - pitch[word]), True
    return Notes(start_s, end_s, pitch), ~is_sung


def add_syllable(syllables: dict[int, Syllable], place: int, syllable: Syllable) -> None:
    """After any that is there already."""
    if before := syllables.get(place):
        text = before.in_a_line + syllable.text
        syllable = before._replace(
            text=text, ends_word=syllable.ends_word, is_held=syllable.is_held, space=syllable.space
        )
    syllables[place] = syllable


def _in_a_row(notes: Notes) -> Notes:
    following_s = np.append(notes.onset_s, np.inf)[np.searchsorted(notes.onset_s, notes.onset_s, side="right")]
    return Notes(notes.onset_s, np.minimum(notes.offset_s, following_s), notes.pitch, notes.confidence, notes.level)


def _cuts(notes: Notes, syllables: int) -> list[float]:
    """Where to cut a word's notes so that each syllable has one. Syllables but the last are seldom long."""
    spans, cuts_s = [(offset - onset, onset) for onset, offset, _ in notes], []
    while spans and len(spans) < syllables and max(spans)[0] >= 2 * _SHORTEST_SYLLABLE_S:
        length_s, onset_s = spans.pop(spans.index(max(spans)))
        first_s = min(length_s / 2, 0.3)
        spans += [(first_s, onset_s), (length_s - first_s, onset_s + first_s)]
        cuts_s.append(onset_s + first_s)
    return cuts_s


def _syllabifier(lyrics: Lyrics, say: Callable[[str], None]) -> Callable[[str], list[str]]:
    if not importlib.util.find_spec("pyphen"):
        say('words are not parted into syllables without Pyphen: install annot with its extra, ".[sheet]"')
        return lambda word: [word]
    import pyphen

    words = [re.sub(r"\W", "", word.lower()) for word in lyrics.labels]
    language = max(_COMMON_WORDS, key=lambda name: sum(word in _COMMON_WORDS[name].split() for word in words))
    dictionary = pyphen.Pyphen(lang={"en": "en_US"}.get(language, language), left=1, right=1)

    def syllables(word: str) -> list[str]:
        """Each has a vowel, which printers' rules do not promise."""
        letters = re.search(r"\w(.*\w)?", word)
        cuts = [letters.start() + cut for cut in dictionary.positions(letters[0].lower())] if letters else []
        pieces, start = [], 0
        for cut in cuts:
            is_mute = language == "en" and (word[start:cut].lower() == "y" or _MUTE_ENDING.fullmatch(word[cut:]))
            if (
                not is_mute
                and _has_vowel(word[start:cut])
                and _has_vowel(word[cut:])
                and "-" not in word[cut - 1 : cut + 1]
            ):
                pieces.append(word[start:cut])
                start = cut
        return [*pieces, word[start:]]

    return syllables


def _has_vowel(text: str) -> bool:
    return bool(_VOWEL.search(unicodedata.normalize("NFD", text.lower())))

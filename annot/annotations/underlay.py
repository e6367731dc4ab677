"""How words and the notes of a melody belong together. The notes are in order."""

from __future__ import annotations

from unicodedata import normalize

import numpy as np

from annot.annotations.parts import Array, Lyrics, Notes
from annot.annotations.scripts import is_unspaced, split_words

_SAME_START_S = 0.15
_SLOWEST_LETTER_S = 0.25
_LETTERS_IN_A_SIGN = 3
_FURTHEST_S = 0.35  # from the start of a word to that of its first note


def spread(text: str, start_s: float, end_s: float, is_all_sung: bool) -> list[tuple[float, float, str, float]]:
    """Words share a time by their lengths. Each has its space or line feed, and a confidence of 0 if it is guessed."""
    first, *others = map(split_words, text.split("\n"))
    words = first + ["\n" * (place == 0) + word for line in others for place, word in enumerate(line)]
    lengths = [max(len(normalize("NFC", word.strip())) + 1, _LETTERS_IN_A_SIGN * is_unspaced(word)) for word in words]
    letter_s = max(end_s - start_s, 0) / max(sum(lengths), 1)
    edges_s = start_s + np.cumsum([0, *lengths]) * (letter_s if is_all_sung else min(letter_s, _SLOWEST_LETTER_S))
    return list(zip(edges_s.round(3).tolist(), edges_s[1:].round(3).tolist(), words, [np.nan, *[0] * len(words)]))


def split_at(melody: Notes, times_s: Array, least_s: float = _SAME_START_S) -> Notes:
    """A note becomes two at each time that is at least `least_s` from its ends."""
    times_s = np.unique(times_s)
    notes = melody.index_at(times_s)
    times_s, notes = times_s[notes >= 0], notes[notes >= 0]
    is_inside = (times_s > melody.onset_s[notes] + least_s) & (times_s < melody.offset_s[notes] - least_s)
    onset_s, source = np.append(melody.onset_s, times_s[is_inside]), np.append(np.arange(len(melody)), notes[is_inside])
    order = np.lexsort((onset_s, source))
    onset_s, pieces = onset_s[order], melody.select(source[order])
    offset_s = np.where(np.diff(source[order], append=-1) == 0, np.roll(onset_s, -1), pieces.offset_s)
    split = Notes(onset_s, offset_s, pieces.pitch, pieces.confidence, pieces.level)
    return split.select(np.argsort(onset_s, kind="stable"))


def first_notes(melody: Notes, lyrics: Lyrics) -> Array:
    """For each word the note that it starts on, or -1. No note starts two words; the nearer has it."""
    found = np.full(len(lyrics), -1)
    if not len(melody):
        return found
    after = np.searchsorted(melody.onset_s, lyrics.start_s)
    near = np.column_stack([after - 1, after]).clip(0, len(melody) - 1)
    misses_s = np.abs(melody.onset_s[near] - lyrics.start_s[:, None])
    for word, side in zip(*np.unravel_index(np.argsort(misses_s, axis=None, kind="stable"), near.shape)):
        note, earlier, later = near[word, side], found[max(word - 8, 0) : word], found[word + 1 : word + 9]
        keeps_the_order = (earlier < note).all() and ((later < 0) | (later > note)).all()
        if found[word] < 0 and misses_s[word, side] < _FURTHEST_S and keeps_the_order:
            found[word] = note
    return found

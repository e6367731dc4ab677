"""When two words are the same, and which words of two texts go together."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

import numpy as np

from annot.annotations.parts import Array
from annot.errors import AnnotError

_MOST_PAIRS = 10**8
_PAIRED, _DROPPED, _ADDED = range(3)


def plain(word: str) -> str:
    """Without capitals and punctuation. Accents stay."""
    letters = unicodedata.normalize("NFKC", word).casefold()
    return "".join(letter for letter in letters if unicodedata.category(letter)[0] in "LMN" and letter != "ʼ")


def fewest_edits(ours: Sequence[str], theirs: Sequence[str], our_s: Array, their_s: Array) -> tuple[int, Array, Array]:
    """Levenshtein's distance, and the indices on each side of the words that it keeps.

    Of the ways to that distance it takes the one whose words are nearest in time, as lyrics repeat themselves.
    """
    if len(ours) * len(theirs) > _MOST_PAIRS:
        raise AnnotError(f"{len(theirs):,} words against {len(ours):,} are too many to compare; cut them into songs")
    edit = 100 * (len(ours) + 1)  # dearer than all the gains for being near
    our_words, their_words = np.split(np.unique([*ours, *theirs], return_inverse=True)[1], [len(ours)])
    adding = edit * np.arange(len(theirs) + 1.0)
    costs, moves = adding, np.full((len(ours) + 1, len(theirs) + 1), _ADDED, np.int8)
    for row, (word, time_s) in enumerate(zip(our_words, our_s), 1):
        pairing = np.where(their_words == word, -1 - 99 // (1 + np.abs(their_s - time_s)), edit)
        paired, dropped = np.append(np.inf, costs[:-1] + pairing), costs + edit
        direct = np.minimum(paired, dropped)
        costs = np.minimum.accumulate(direct - adding) + adding
        moves[row] = np.select([costs < direct, dropped < paired], [_ADDED, _DROPPED], _PAIRED)
    edits, kept, row, column = 0, [], len(ours), len(theirs)
    while row or column:
        move = int(moves[row, column])
        row, column = row - (move != _ADDED), column - (move != _DROPPED)
        if move == _PAIRED and our_words[row] == their_words[column]:
            kept.append((row, column))
        else:
            edits += 1
    our_indices, their_indices = np.array(kept[::-1], int).reshape(-1, 2).T
    return edits, our_indices, their_indices

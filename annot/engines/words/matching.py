"""The order in which a text is sung, and the piece that each word falls in, from what the speech model heard."""

from __future__ import annotations

import itertools
import unicodedata
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.annotations.words import plain
from annot.engines.words.pieces import Piece
from annot.engines.words.text import Text
from annot.kernels import kernel

_SAME = 0.6  # the likeness of two spellings that count as one word
_MATCH_GAIN, _MISMATCH_COST = 2.0, 0.5
_UNHEARD_COST, _UNWRITTEN_COST = 0.4, 0.6  # for a word of the text, and for one that was heard
_JUMP_COSTS = (np.inf, 4.0, 2.5)  # for leaving or arriving: within a line, between lines, between stanzas
_MOST_WORDS = 200  # in a piece
_PAIRED, _UNHEARD, _UNWRITTEN, _JUMPED = range(4)


class Sung(NamedTuple):
    """For each word as it is sung, its index in the text and its piece."""

    word: Array
    piece: Array
    share_heard: float


def _likeness(ours: list[str], theirs: list[str]) -> Array:
    """Dice's coefficient of the letters and pairs of letters, without accents."""

    def grams(word: str) -> set[str]:
        letters = "".join(c for c in unicodedata.normalize("NFKD", plain(word)) if not unicodedata.combining(c))
        return {*letters, *map("".join, zip(f" {letters}", f"{letters} "))}

    spellings, which = np.unique([*ours, *theirs], return_inverse=True)
    sets, columns = [grams(str(word)) for word in spellings], dict[str, int]()
    cells = [(row, columns.setdefault(gram, len(columns))) for row, its in enumerate(sets) for gram in its]
    has = np.zeros((len(sets), len(columns)), np.float32)
    has[tuple(np.transpose(cells))] = 1
    dice = 2 * (has @ has.T) / (has.sum(axis=1) + has.sum(axis=1)[:, None])
    return dice[np.ix_(which[: len(ours)], which[len(ours) :])]


@kernel
def _best_moves(gains: Array, jump_costs: Array, scores: Array, moves: Array, sources: Array) -> None:
    """An edit distance over (heard words, place in the text) that may also jump from one line's start to another.

    `scores` are those of starting at each place, and become those of ending there.
    """
    heard, written = gains.shape
    for row in range(heard + 1):
        before = scores.copy()
        for place in range(written + 1):
            best, move = before[place] - (_UNWRITTEN_COST if row else 0.0), _UNWRITTEN
            if row and place and before[place - 1] + gains[row - 1, place - 1] > best:
                best, move = before[place - 1] + gains[row - 1, place - 1], _PAIRED
            if place and scores[place - 1] - _UNHEARD_COST > best:
                best, move = scores[place - 1] - _UNHEARD_COST, _UNHEARD
            scores[place], moves[row, place] = best, move
        source = 0
        for place in range(written + 1):
            if scores[place] - jump_costs[place] > scores[source] - jump_costs[source]:
                source = place
        sources[row] = source
        for place in range(written + 1):
            jumping = scores[source] - jump_costs[source] - jump_costs[place]
            if row and jumping > scores[place]:
                scores[place], moves[row, place] = jumping, _JUMPED


def _steps(likeness: Array, text: Text, is_excerpt: bool) -> list[tuple[int, int]]:
    """Each word of the text as it comes, with the heard word that it is, or -1. An excerpt starts and ends anywhere."""
    gains = np.where(likeness > 0.3, _MATCH_GAIN * likeness**2, -_MISMATCH_COST)
    row, place = gains.shape
    moves, sources = np.zeros((row + 1, place + 1), np.int8), np.zeros(row + 1, np.int64)
    breaks = np.append(text.starts_a_line.astype(int) + (np.diff(text.stanza, prepend=-1) > 0), 2)
    scores = np.zeros(place + 1) if is_excerpt else np.append(0, np.full(place, -1e9))
    _best_moves(gains, np.take(_JUMP_COSTS, breaks), scores, moves, sources)
    steps, place = [], int(scores.argmax()) if is_excerpt else place
    while row or (place and not is_excerpt):
        move = moves[row, place]
        if move == _JUMPED:
            place = int(sources[row])
            continue
        row, place = row - (move != _UNHEARD), place - (move != _UNWRITTEN)
        if move != _UNWRITTEN:
            steps.append((int(place), int(row) if move == _PAIRED else -1))
    return steps[::-1]


def _each_line_sung(steps: list[tuple[int, int]], likeness: Array, starts_a_line: Array) -> list[tuple[int, int]]:
    """A line comes again only if it is heard again. One that was jumped over comes before the next."""
    edges = [*np.flatnonzero(starts_a_line).tolist(), len(starts_a_line)]
    lines = {first: [(word, -1) for word in range(first, stop)] for first, stop in itertools.pairwise(edges)}
    visits = np.split(np.array(steps), np.flatnonzero(starts_a_line[[word for word, _ in steps]]))[1:]
    waiting = sorted(lines.keys() - {visit[0, 0] for visit in visits})
    path, sung = [], set()
    for visit in visits:
        while waiting and waiting[0] < visit[0, 0]:
            path += lines[waiting.pop(0)]
        if visit[0, 0] not in sung or any(heard >= 0 and likeness[heard, word] > _SAME for word, heard in visit):
            path += visit.tolist()
        sung.add(visit[0, 0])
    return path + [step for first in waiting for step in lines[first]]


def _lines_heard(steps: list[tuple[int, int]], likeness: Array, starts_a_line: Array) -> list[tuple[int, int]]:
    """From the first line to the last of which half is heard."""
    visits = np.split(np.reshape(steps, (-1, 2)), np.flatnonzero(starts_a_line[[word for word, _ in steps]]))
    counts = [sum(heard >= 0 and likeness[heard, word] > _SAME for word, heard in visit) for visit in visits]
    sure = [number for number, count in enumerate(counts) if count and 2 * count >= len(visits[number])]
    return [step for visit in visits[sure[0] : sure[-1] + 1] for step in visit.tolist()] if sure else []


def as_sung(text: Text, heard: list[list[str]], pieces: list[Piece], singing: Array, is_excerpt: bool = False) -> Sung:
    """Words that were not heard share out the singing between those that were."""
    lengths = np.array([singing[piece.frames].sum() + 0.02 * len(singing[piece.frames]) for piece in pieces])
    ends = np.cumsum(lengths)
    heard_at = [
        end - length * (1 - (number + 0.5) / len(words))
        for words, length, end in zip(heard, lengths, ends)
        for number in range(len(words))
    ]
    likeness = _likeness([word for words in heard for word in words], text.words)
    lines_sung = _lines_heard if is_excerpt else _each_line_sung
    if not (path := lines_sung(_steps(likeness, text, is_excerpt), likeness, text.starts_a_line)):
        return Sung(np.zeros(0, int), np.zeros(0, int), 0.0)
    word, partner = np.array(path).T
    is_heard = np.pad(likeness, ((0, 1), (0, 0)))[partner, word] > _SAME
    sure = np.flatnonzero(is_heard & (np.convolve(np.pad(is_heard, 2).astype(int), np.ones(5), "valid") > 2))
    at = np.interp(np.arange(len(word)), [-1, *sure, len(word)], [0, *np.take(heard_at, partner[sure]), ends[-1]])
    piece = _at_line_starts(np.searchsorted(ends, at), text.starts_a_line[word], is_heard)
    fits = np.arange(len(word)) - np.searchsorted(piece, piece) < _MOST_WORDS
    return Sung(word[fits], piece[fits], float(is_heard.sum() / max(len(word), 0.5 * len(heard_at))))


def _at_line_starts(piece: Array, starts_a_line: Array, is_heard: Array) -> Array:
    """A cut among words that were not heard moves to the nearest start of a line among them."""
    for cut in np.flatnonzero(np.diff(piece)) + 1:
        for moved in sorted(np.flatnonzero(starts_a_line), key=lambda start: abs(start - cut))[:2]:
            between = slice(*sorted((cut, moved)))
            if not is_heard[between].any():
                piece[between] = piece[cut if moved < cut else cut - 1]
                break
    return np.maximum.accumulate(piece)

"""When each word starts and ends: where the speech model looks, in order, and at the onsets of notes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from annot.annotations import Array, Notes
from annot.engines.words.pieces import Piece
from annot.engines.words.speech import HOP_S, Attended
from annot.features.framing import sliding
from annot.kernels import kernel

_SHORTEST = 2  # frames of a token
_LOOK_REACH = 2  # frames
_REST = 12  # frames without singing that end a word


@dataclass(frozen=True)
class Timing:
    """Gains for each frame, unless said otherwise."""

    floor: float = 0.4  # of the attention at a frame, below which all shares are alike
    next_share: float = 0.25  # of the next token's attention in a token's own, as each looks at its start
    rest_gain: float = 3.0  # between words, where nobody sings
    look_weight: float = 4.0  # for a start, of the log attention that the word's first token has there
    lead_s: float = 0.06  # by which a word starts before that attention
    onset_gain: float = 6.0  # for a start with a note
    onset_lead_s: float = 0.03  # by which a word starts before its note


_BY_WIDTH = {384: Timing(next_share=0, lead_s=0.16)}  # the tiny model looks at the middle of a word


@kernel
def _best_starts(gains: Array, start_gains: Array, starts_a_word: Array, rest_gains: Array, starts: Array) -> None:
    """Each token lasts a frame or more, in order. Before a word there may be a rest."""
    tokens, frames = gains.shape
    begun = np.zeros((tokens, frames), np.int32)  # where the token began, if it lasts until this frame
    ended = np.zeros((tokens + 1, frames + 1), np.int32)  # where the token before ended, if this one begins here
    ready = np.full(frames + 1, -1e9)
    ready[0] = 0
    for token in range(tokens + 1):
        for t in range(frames + 1):
            ended[token, t] = t
            if t and (token == tokens or starts_a_word[token]) and ready[t - 1] + rest_gains[t - 1] > ready[t]:
                ready[t], ended[token, t] = ready[t - 1] + rest_gains[t - 1], ended[token, t - 1]
        if token == tokens:
            break
        score, first, following = -1e9, 0, np.full(frames + 1, -1e9)
        for t in range(frames):
            entering = ready[t] + (start_gains[token, t] if starts_a_word[token] else 0.0)
            if entering > score:
                score, first = entering, t
            score += gains[token, t]
            following[t + 1], begun[token, t] = score, first
        ready = following
    t = frames
    for token in range(tokens - 1, -1, -1):
        t = starts[token] = begun[token, ended[token + 1, t] - 1]


def _token_gains(attention: Array, settings: Timing) -> Array:
    """From (heads, tokens, frames) to how much more than the other tokens each looks at each frame."""
    shares = (attention / (attention.sum(axis=1, keepdims=True) + 1e-3 * attention.max())).mean(axis=0)
    return np.log1p(((1 - settings.next_share) * shares[:-1] + settings.next_share * shares[1:]) / settings.floor)


def _start_gains(attention: Array, time_s: Array, melody: Notes, settings: Timing) -> Array:
    """(tokens, frames)."""
    looks = attention.mean(axis=0)
    looks = (looks - np.median(looks, axis=0)).clip(0)  # some frames draw every token
    lead = round(settings.lead_s / HOP_S)
    looks = sliding(looks.T, _LOOK_REACH).mean(axis=-1)[(np.arange(len(time_s)) + lead).clip(0, len(time_s) - 1)].T
    onsets_s = melody.onset_s[(melody.onset_s > time_s[0] - 0.2) & (melody.onset_s < time_s[-1] + 0.2)]
    misses_s = np.abs(time_s[:, None] + settings.onset_lead_s - onsets_s).min(axis=1, initial=np.inf)
    at_onsets = settings.onset_gain * np.exp(-0.5 * (misses_s / 0.03) ** 2)
    return at_onsets + settings.look_weight * np.log(looks / (looks.max(axis=1, keepdims=True) + 1e-9) + 0.02)


def timed(attended: Attended, piece: Piece, singing: Array, melody: Notes) -> Array:
    """(start, end, confidence) for each word. The confidence is the probability that the model gives it."""
    singing, word, settings = singing[piece.frames], attended.word[:-1], _BY_WIDTH.get(attended.width, Timing())
    time_s, starts_a_word = np.arange(piece.frames.start, piece.frames.stop) * HOP_S, np.diff(word, prepend=-1) > 0
    rows = np.repeat(np.arange(len(word)), min(_SHORTEST, len(singing) // len(word)))
    if not len(rows):  # more text than time
        starts = np.linspace(0, len(singing), word[-1] + 1, endpoint=False)
    else:
        firsts, starts = starts_a_word[rows] & (np.diff(rows, prepend=-1) > 0), np.zeros(len(rows), np.int64)
        gains = _token_gains(attended.attention, settings)[rows]
        start_gains = _start_gains(attended.attention, time_s, melody, settings)[rows]
        _best_starts(gains, start_gains, firsts, settings.rest_gain * (1 - singing), starts)
        starts = starts[firsts]
    ends = [_end(singing, start, following) for start, following in zip(starts, [*starts[1:], len(singing)])]
    confidence = np.exp(np.bincount(word, attended.log_p[:-1]) / np.bincount(word))
    return np.column_stack([time_s[0] + HOP_S * starts, time_s[0] + HOP_S * np.array(ends), confidence]).round(3)


def _end(singing: Array, start: float, following: float) -> float:
    """At the next word, or at the first rest."""
    for frame in range(int(start) + _REST, int(following) - _REST + 1):
        if singing[frame : frame + _REST].max() < 0.5:
            return frame
    return following

"""The melody is the voice if there is one: an instrument's line between its phrases is left out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from annot.annotations import Array, Notes
from annot.engines.neural.inputs import HOP_S


@dataclass(frozen=True)
class Voice:
    """Shares of the melody's time that the network takes to be sung."""

    piece_reach_s: float = 75.0  # a long file may hold songs and instrumental pieces
    song_share: float = 0.4  # above it, the piece is a song
    phrase_reach_s: float = 0.5
    played_share: float = 0.3  # below it, the phrase is an instrument's


def _sung_share(voiced: Array, sung: Array, reach_s: float) -> Array:
    reach, frames = round(reach_s / HOP_S), np.arange(len(voiced))
    totals = np.cumsum(np.pad([voiced * sung, voiced], ((0, 0), (1, 0))), axis=1, dtype=float)
    singing, sounding = (
        totals[:, np.minimum(frames + reach + 1, len(voiced))] - totals[:, np.maximum(frames - reach, 0)]
    )
    return singing / np.maximum(sounding, 1e-6)


def interludes(voiced: Array, sung: Array, settings: Voice) -> Array:
    """The frames in which an instrument leads within a song, from each frame's probabilities."""
    in_song = _sung_share(voiced, sung, settings.piece_reach_s) > settings.song_share
    return in_song & (_sung_share(voiced, sung, settings.phrase_reach_s) < settings.played_share)


def outside(notes: Notes, frames: Array) -> Notes:
    middles = np.rint((notes.onset_s + notes.offset_s) / 2 / HOP_S).astype(int)
    return notes.select(~frames[np.minimum(middles, len(frames) - 1)])

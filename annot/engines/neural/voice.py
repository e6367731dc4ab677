"""The melody is the voice if there is one: an instrument's line between its phrases is left out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from annot.annotations import Array, Contour, Notes
from annot.engines.music import events
from annot.engines.music.intonation import as_performed
from annot.engines.neural.activations import Activations
from annot.engines.neural.inputs import HOP_S, SLOW


@dataclass(frozen=True)
class VoiceSettings:
    """Shares of the melody's time that the network takes to be sung."""

    piece_reach_s: float = 75.0  # a long file may hold songs and instrumental pieces
    song_share: float = 0.4  # above it, the piece is a song
    phrase_reach_s: float = 0.5
    played_share: float = 0.3  # below it, the phrase is an instrument's
    least_voicing: float = 0.62  # probability above which a frame of the contour is voiced


def _sung_share(voiced: Array, sung: Array, reach_s: float) -> Array:
    reach, frames = round(reach_s / HOP_S), np.arange(len(voiced))
    totals = np.cumsum(np.pad([voiced * sung, voiced], ((0, 0), (1, 0))), axis=1, dtype=float)
    singing, sounding = (
        totals[:, np.minimum(frames + reach + 1, len(voiced))] - totals[:, np.maximum(frames - reach, 0)]
    )
    return singing / np.maximum(sounding, 1e-6)


def _interludes(voiced: Array, sung: Array, settings: VoiceSettings) -> Array:
    """The frames in which an instrument leads within a song, from each frame's probabilities."""
    in_song = _sung_share(voiced, sung, settings.piece_reach_s) > settings.song_share
    return in_song & (_sung_share(voiced, sung, settings.phrase_reach_s) < settings.played_share)


def _is_unaccompanied(melody: Notes, triads: Array) -> bool:
    """Most notes have no chord under them."""
    no_chord = triads[:, -1] > np.log(0.6)
    slow_frames = np.minimum(melody.onset_s / (SLOW * HOP_S), len(no_chord) - 1).astype(int)
    return 2 * no_chord[slow_frames].sum() > len(melody)


def melody_and_contour(line: Notes, heard: Activations, settings: VoiceSettings) -> tuple[Notes, Contour]:
    """A lone line is all melody, sung or played."""
    voice = heard.voice
    pitch = np.where((voice.pitch_mass > settings.least_voicing) & ~heard.silent, voice.pitch + heard.tuning, np.nan)
    if _is_unaccompanied(line, heard.harmony.triad):
        contour = events.contour(pitch, HOP_S)
        return as_performed(line, contour, heard.tuning), contour
    is_played = _interludes(voice.voiced, voice.sung, settings)
    middles = np.rint((line.onset_s + line.offset_s) / 2 / HOP_S).astype(int).clip(max=len(pitch) - 1)
    return line.select(~is_played[middles]), events.contour(np.where(is_played, np.nan, pitch), HOP_S)

"""The melody's half of the revising network: convolutions over time, on what lies around the likeliest pitch."""

from __future__ import annotations

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from annot.engines.neural.inputs import HEARD, RHYTHM_BANDS
from annot.engines.neural.revising import MELODY_CUES
from annot.training.neural.dilated import Block, Dropout, through

_WIDTH = 64
_DILATIONS = (1, 2, 4, 8, 16, 1)
_NEIGHBOURS = (-12, -2, -1, 0, 1, 2, 12)  # semitones from the likeliest pitch, to which a note may be moved
_HARMONICS = (0, 12, 19, 24, 28, 31, 34, 36)  # in semitones
_OF_THE_LINE = 10  # features
_FEATURES = _OF_THE_LINE + 3 * len(_NEIGHBOURS) + 2 * len(_HARMONICS) + 4 * RHYTHM_BANDS


def _rise(rows: Tensor) -> Tensor:
    return rows - torch.cat([rows[:1], rows[:-1]])


class PhrasingNetwork(nn.Module):
    """`melody_cues` to the melody, its onsets and whether it is sung."""

    def __init__(self, pitches: range) -> None:
        super().__init__()
        self.pitches = pitches
        self.gather = nn.Conv2d(_FEATURES, _WIDTH, 1)
        self.blocks = nn.ModuleList(Block(_WIDTH, dilation) for dilation in _DILATIONS)
        self.head = nn.Conv2d(_WIDTH, 3 + len(_NEIGHBOURS), 1)
        for parameter in self.head.parameters():
            nn.init.zeros_(parameter)

    def forward(self, cues: Tensor, dropout: Dropout | None = None) -> tuple[Tensor, Tensor, Tensor]:
        dropout = dropout or nn.Identity()
        pitch, rest, onset, sung, *others = cues[0].split([len(self.pitches), 1, *MELODY_CUES], 1)
        likeliest = pitch.argmax(1, keepdim=True)
        features = self._features(likeliest, pitch, rest, onset, sung, *others).T[None, :, None]
        changes = self.head(through(self.blocks, self.gather(dropout(features)), dropout))[0, :, 0].T.float()
        to_onset, to_sung, to_voicing, to_neighbours = changes.split([1, 1, 1, len(_NEIGHBOURS)], 1)
        to_pitch = to_voicing + torch.zeros_like(pitch).scatter_add(1, self._neighbours(likeliest), to_neighbours)
        sung = sung + to_sung
        share = 1 if self.training else sung.sigmoid()  # it would help some instruments, and harm others
        log_p = F.log_softmax(torch.cat([pitch + share * to_pitch, rest], 1), 1)
        return log_p[None], (onset + share * to_onset).T, sung.T

    def _neighbours(self, likeliest: Tensor) -> Tensor:
        return (likeliest + torch.tensor(_NEIGHBOURS)).clamp(0, len(self.pitches) - 1)

    def _features(
        self,
        likeliest: Tensor,
        pitch: Tensor,
        rest: Tensor,
        onset: Tensor,
        sung: Tensor,
        contour: Tensor,
        in_key: Tensor,
        in_triad: Tensor,
        bands: Tensor,
    ) -> Tensor:
        """(time, `_FEATURES`), each of about unit size."""
        if_voiced = F.log_softmax(pitch, 1)
        voiced = pitch.amax(1, keepdim=True) - if_voiced.amax(1, keepdim=True) - rest
        of_the_line = [
            *(odds.clamp(-12, 12) / 4 for odds in (voiced, onset, sung)),
            *(2 * odds.sigmoid() for odds in (voiced, onset)),
            if_voiced.amax(1, keepdim=True).exp(),
            (likeliest + self.pitches.start - 55) / 15,
            _rise(likeliest.float()).clamp(-2, 2),
            _rise(contour).clamp(-2, 2),
            (contour - likeliest).clamp(-1, 1),
        ]
        neighbours = self._neighbours(likeliest)
        classes = (neighbours + self.pitches.start) % 12
        of_the_neighbours = [
            if_voiced.gather(1, neighbours).clamp(-8) / 3 + 1,
            *(2 * members.gather(1, classes) - 1 for members in (in_key, in_triad)),
        ]
        above_heard = likeliest + torch.tensor(_HARMONICS) + self.pitches.start - HEARD.start
        harmonics = above_heard.clamp(0, len(HEARD) - 1) // 2
        of_the_harmonics = [bands.gather(1, 2 * harmonics + window) / 1.5 for window in range(2)]
        return torch.cat([*of_the_line, *of_the_neighbours, *of_the_harmonics, bands / 2, 2 * _rise(bands)], 1)

"""The rhythm network: dilated convolutions over time, after Davies and Böck (2019)."""

from __future__ import annotations

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from annot.engines.neural.inputs import RHYTHM_BANDS
from annot.engines.neural.rhythm import CUES, OUTPUTS, TEMPI, TEMPO_STEP
from annot.training.neural.dilated import Block, Dropout, through

_WIDTH, _SLOW_WIDTH = 48, 96
_DILATIONS = (1, 2, 4, 8, 16, 32, 64, 128, 3, 12, 40)  # twice their sum is within `rhythm.REACH`
# A wider branch at a quarter of the frame rate runs beside some of those blocks, and reaches as far as they do.
_BRANCHES_OFF, _JOINS = 4, 8
_SLOW, _SLOW_DILATIONS = 4, (1, 2, 4, 8, 16, 24, 3)


class RhythmNetwork(nn.Module):
    """Features (1, time, `FEATURES`) to log odds (1, time, `OUTPUTS`), and log probabilities of `TEMPI`."""

    def __init__(self) -> None:
        super().__init__()
        self.attacks = nn.Conv2d(2, 16, 3, padding=1)
        self.sounds = nn.Conv2d(16, 16, 3, padding=1)
        self.gather = nn.Conv2d(16, _WIDTH, (RHYTHM_BANDS // 6, 1))
        self.cues = nn.Conv2d(CUES, _WIDTH, (1, 3), padding=(0, 1))
        self.blocks = nn.ModuleList(Block(_WIDTH, dilation) for dilation in _DILATIONS)
        self.head = nn.Conv2d(_WIDTH, len(OUTPUTS), 1)
        self.down = nn.Conv2d(_WIDTH, _SLOW_WIDTH, (1, _SLOW), stride=(1, _SLOW))
        self.slow = nn.ModuleList(Block(_SLOW_WIDTH, dilation) for dilation in _SLOW_DILATIONS)
        self.up = nn.Conv2d(_SLOW_WIDTH, _WIDTH, 1)
        self.tempo_head = nn.Conv2d(_SLOW_WIDTH, len(TEMPI), 1)
        for parameter in self.up.parameters():  # so that a network that was trained without the branch is unchanged
            nn.init.zeros_(parameter)

    def forward(self, features: Tensor, dropout: Dropout | None = None) -> tuple[Tensor, Tensor]:
        dropout = dropout or nn.Identity()
        x = through(self.blocks[:_BRANCHES_OFF], self._front(features), dropout)
        slow = through(self.slow, self.down(x), dropout)
        x = through(self.blocks[_BRANCHES_OFF:_JOINS], x, dropout)
        x = through(self.blocks[_JOINS:], x + F.interpolate(self.up(slow), scale_factor=(1, _SLOW)), dropout)
        tempi = self.tempo_head(F.avg_pool2d(F.relu(slow), (1, TEMPO_STEP // _SLOW)))
        log_odds, tempi = (output[:, :, 0].permute(0, 2, 1).float() for output in (self.head(x), tempi))
        return log_odds, F.log_softmax(tempi, 2)

    def _front(self, features: Tensor) -> Tensor:
        bands = (
            features[..., :-CUES]
            .unflatten(2, (RHYTHM_BANDS, 2))
            .permute(0, 3, 2, 1)
            .contiguous(memory_format=torch.channels_last)
        )
        cues = features[:, None, :, -CUES:].permute(0, 3, 1, 2)
        attacks = F.max_pool2d(F.relu(self.attacks(bands)), (3, 1))
        sounds = F.max_pool2d(F.relu(self.sounds(attacks)), (2, 1))
        return self.gather(sounds) + self.cues(cues)

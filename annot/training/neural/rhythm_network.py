"""The rhythm network: dilated convolutions over time, after Davies and Böck (2019).

Tensors are (1, channels, bands, time): convolutions are several times as fast along the last axis.
"""

from __future__ import annotations

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from annot.engines.neural.inputs import RHYTHM_BANDS
from annot.engines.neural.rhythm import CUES, OUTPUTS

_WIDTH = 48
_DILATIONS = (1, 2, 4, 8, 16, 32, 64, 128, 3, 12, 40)  # twice their sum is within `rhythm.REACH`


class _Block(nn.Module):
    def __init__(self, dilation: int) -> None:
        super().__init__()
        self.along = nn.Conv2d(_WIDTH, _WIDTH, (1, 5), padding=(0, 2 * dilation), dilation=(1, dilation))
        self.out = nn.Conv2d(_WIDTH, _WIDTH, 1)

    def forward(self, x: Tensor, kept: Tensor | float) -> Tensor:
        return x + self.out(F.relu(self.along(x)) * kept)


class RhythmNetwork(nn.Module):
    """Features (1, time, `FEATURES`) to log odds (1, time, `OUTPUTS`)."""

    def __init__(self) -> None:
        super().__init__()
        self.attacks = nn.Conv2d(2, 16, 3, padding=1)
        self.sounds = nn.Conv2d(16, 16, 3, padding=1)
        self.gather = nn.Conv2d(16, _WIDTH, (RHYTHM_BANDS // 6, 1))
        self.cues = nn.Conv2d(CUES, _WIDTH, (1, 3), padding=(0, 1))
        self.blocks = nn.ModuleList(_Block(dilation) for dilation in _DILATIONS)
        self.head = nn.Conv2d(_WIDTH, len(OUTPUTS), 1)

    @staticmethod
    def dropout_shape() -> tuple[int, ...]:
        return len(_DILATIONS), _WIDTH, 1, 1

    def forward(self, features: Tensor, dropout: Tensor | None = None) -> Tensor:
        """`dropout` scales each block's channels. The caller draws it, so that an example depends on its seed alone."""
        bands = (
            features[..., :-CUES]
            .unflatten(2, (RHYTHM_BANDS, 2))
            .permute(0, 3, 2, 1)
            .contiguous(memory_format=torch.channels_last)
        )
        cues = features[:, None, :, -CUES:].permute(0, 3, 1, 2)
        attacks = F.max_pool2d(F.relu(self.attacks(bands)), (3, 1))
        sounds = F.max_pool2d(F.relu(self.sounds(attacks)), (2, 1))
        x = self.gather(sounds) + self.cues(cues)
        for number, block in enumerate(self.blocks):
            x = block(x, 1.0 if dropout is None else dropout[number].to(x.dtype))
        return self.head(x)[:, :, 0].permute(0, 2, 1).float()

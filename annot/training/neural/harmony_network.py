"""The harmony's half of the revising network. Tensors are (1, channels, time, pitch class)."""

from __future__ import annotations

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from annot.engines.neural.revising import HARMONY_CUES

_WIDTH = 32
_DILATIONS = (1, 3, 9, 27, 2)  # slow frames
_REVISED = HARMONY_CUES[:4]  # the triad, the seventh, the bass and the key
_ODDS = sum(HARMONY_CUES[:5])  # the cues that are log probabilities


class _Block(nn.Module):
    """Along time, and round the circle of pitch classes, so that transposing is a rotation."""

    def __init__(self, dilation: int) -> None:
        super().__init__()
        self.along = nn.Conv2d(_WIDTH, _WIDTH, (3, 1), padding=(dilation, 0), dilation=(dilation, 1))
        self.narrow = nn.Conv2d(_WIDTH, _WIDTH // 2, 1)
        self.around = nn.Conv2d(_WIDTH // 2, _WIDTH // 2, (1, 12))
        self.widen = nn.Conv2d(_WIDTH // 2, _WIDTH, 1)
        self.out = nn.Conv2d(_WIDTH, _WIDTH, 1)

    def forward(self, x: Tensor) -> Tensor:
        narrow = self.narrow(x)
        around = self.widen(self.around(torch.cat([narrow, narrow[..., :11]], 3)))
        return x + self.out(F.relu(self.along(x) + around))


class HarmonyNetwork(nn.Module):
    """`harmony_cues` to the key, the triad, the seventh and the chord's bass."""

    def __init__(self) -> None:
        super().__init__()
        self.gather = nn.Conv2d(sum(HARMONY_CUES) + _ODDS, _WIDTH, 1)
        self.blocks = nn.Sequential(*map(_Block, _DILATIONS))
        self.head = nn.Conv2d(_WIDTH, sum(_REVISED), 1)
        for parameter in self.head.parameters():
            nn.init.zeros_(parameter)

    def forward(self, cues: Tensor) -> tuple[Tensor, ...]:
        log_p, lines, chroma = cues.split([_ODDS, *HARMONY_CUES[-2:]], 2)
        features = torch.cat([2 * log_p.exp(), log_p.clamp(-10) / 4 + 1, 3 * lines, chroma], 2)
        changes = self.head(self.blocks(self.gather(features.transpose(1, 2)))).transpose(1, 2).float()
        heard, (no_chord, no_key) = log_p[:, :, : sum(_REVISED)], log_p[:, :, sum(_REVISED) :, 0].split(1, 2)
        triad, seventh, bass, key = (heard + changes).split(_REVISED, 2)
        return (
            F.log_softmax(torch.cat([key.flatten(2), no_key], 2), 2),
            F.log_softmax(torch.cat([triad.flatten(2), no_chord], 2), 2),
            F.log_softmax(seventh, 2),
            F.log_softmax(bass.flatten(2), 2),
        )

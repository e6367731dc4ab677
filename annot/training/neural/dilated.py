"""Dilated convolutions over time, for the networks that listen to the pitch network.

Tensors are (1, channels, 1, time): convolutions are several times as fast along the last axis.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

Dropout = Callable[[Tensor], Tensor]

_DROPPED = 0.1  # of the channels


class Block(nn.Module):
    def __init__(self, width: int, dilation: int) -> None:
        super().__init__()
        self.along = nn.Conv2d(width, width, (1, 5), padding=(0, 2 * dilation), dilation=(1, dilation))
        self.out = nn.Conv2d(width, width, 1)

    def forward(self, x: Tensor, dropout: Dropout) -> Tensor:
        return x + self.out(dropout(F.relu(self.along(x))))


def through(blocks: Iterable[nn.Module], x: Tensor, dropout: Dropout) -> Tensor:
    for block in blocks:
        x = block(x, dropout)
    return x


def seeded_dropout(rng: np.random.Generator) -> Dropout:
    """So that an example depends on its seed alone."""

    def dropout(x: Tensor) -> Tensor:
        kept = (rng.random((x.shape[1], 1, 1)) > _DROPPED) / (1 - _DROPPED)
        return x * torch.from_numpy(kept).to(x.dtype)

    return dropout

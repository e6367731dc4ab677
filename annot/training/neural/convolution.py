"""A convolution that trains twice as fast on a processor without 16-bit arithmetic.

There PyTorch takes four times as long for the gradient of the weights as for the convolution itself.
"""

from __future__ import annotations

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional as F


class _Convolve(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, x: Tensor, weight: Tensor, bias: Tensor, dilation: tuple[int, int]) -> Tensor:
        context.save_for_backward(x, weight)
        context.dilation = dilation
        return F.conv2d(x, weight, bias, padding=dilation, dilation=dilation)

    @staticmethod
    def backward(context: Any, slope: Tensor) -> tuple[Tensor, Tensor, Tensor, None]:
        (x, weight), (down, across) = context.saved_tensors, context.dilation
        slope = slope.contiguous(memory_format=torch.channels_last)
        by_input = F.conv_transpose2d(slope, weight, padding=(down, across), dilation=(down, across))
        # With the padded rows laid end to end, each of the nine taps is one matrix product at an offset.
        inputs = F.pad(x[0].permute(1, 2, 0), (0, 0, across, 0, down, down + 1)).flatten(0, 1)
        slopes = F.pad(slope[0].permute(1, 2, 0), (0, 0, 0, across)).flatten(0, 1)
        offsets = [row * down * (x.shape[3] + across) + column * across for row in range(3) for column in range(3)]
        by_weight = torch.stack([slopes.T @ inputs[offset : offset + len(slopes)] for offset in offsets], 2)
        return by_input, by_weight.view_as(weight), slopes.sum(0), None


class Conv3x3(nn.Conv2d):
    """It keeps the size of its input, which is a batch of one."""

    def __init__(self, channels: int, dilation: tuple[int, int]) -> None:
        super().__init__(channels, channels, 3, padding=dilation, dilation=dilation)

    def forward(self, x: Tensor) -> Tensor:
        if not self.training or torch.is_autocast_enabled("cpu"):
            return super().forward(x)
        return _Convolve.apply(x, self.weight, self.bias, self.dilation)

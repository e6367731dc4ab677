"""The 3x3 convolution, which is most of the cost of training.

On a processor without 16-bit arithmetic, `winograd.c` is several times as fast as PyTorch. It needs a C compiler.
"""

from __future__ import annotations

import ctypes
import functools
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn

_SOURCE = Path(__file__).with_name("winograd.c")
_COMPILE = ("cc", "-shared", "-fPIC", "-O2", "-march=native", "-ffinite-math-only", "-fno-signed-zeros")
_BATCH = 16  # tiles at a time, which stay in the cache
_SIDE, _INNER = 6, 4  # of a tile
# G of F(4, 3) in Lavin and Gray (2016)
_TO_POINTS = torch.tensor([[6, 0, 0], [-4, -4, -4], [-4, 4, -4], [1, 2, 4], [1, -2, 4], [0, 0, 24]]) / 24


@functools.cache
def _kernel(channels: int) -> ctypes.CDLL | None:
    """None where it cannot be compiled."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        library = str(Path(folder, "winograd.so"))
        command = [*_COMPILE, f"-DCHANNELS={channels}", f"-DBATCH={_BATCH}", str(_SOURCE), "-o", library]
        try:
            subprocess.run(command, check=True, capture_output=True)
            return ctypes.CDLL(library)
        except (OSError, subprocess.CalledProcessError):
            return None


def _places(length: int, dilation: int) -> Tensor:
    """Along one axis, the places that each tile covers; they may lie outside."""
    firsts = torch.tensor([place for place in range(length) if place // dilation % _INNER == 0])
    return firsts[:, None] + dilation * torch.arange(-1, _SIDE - 1)


@functools.cache
def _tiles(frames: int, pitches: int, dilation: tuple[int, int]) -> Tensor:
    rows, columns = _places(frames, dilation[0])[:, None, :, None], _places(pitches, dilation[1])[None, :, None, :]
    is_inside = (rows >= 0) & (rows < frames) & (columns >= 0) & (columns < pitches)
    tiles = torch.where(is_inside, rows * pitches + columns, -1).flatten(0, 1)
    return torch.cat([tiles, torch.full((-len(tiles) % _BATCH, _SIDE, _SIDE), -1)]).int()


def _call(function: Any, tiles: Tensor, *tensors: Tensor) -> None:
    function(len(tiles), *(ctypes.c_void_p(tensor.data_ptr()) for tensor in (tiles, *tensors)))


class _Winograd(torch.autograd.Function):
    """`x` is (frames, pitches, channels), and `weights` are (point, point, channels in, channels out)."""

    @staticmethod
    def forward(context: Any, x: Tensor, weights: Tensor, bias: Tensor, tiles: Tensor, kernel: ctypes.CDLL) -> Tensor:
        context.save_for_backward(x, weights, tiles)
        context.kernel = kernel
        y = bias.repeat(*x.shape[:2], 1)
        _call(kernel.forward, tiles, x, weights, y)
        return y

    @staticmethod
    def backward(context: Any, by_y: Tensor) -> tuple[Tensor, Tensor, Tensor, None, None]:
        x, weights, tiles = context.saved_tensors
        by_x, by_weights = torch.zeros_like(x), torch.zeros_like(weights)
        _call(context.kernel.backward, tiles, x, weights.mT.contiguous(), by_y.contiguous(), by_x, by_weights)
        return by_x, by_weights, by_y.sum((0, 1)), None, None


class Conv3x3(nn.Conv2d):
    """It keeps the size of its input, which is a batch of one."""

    def __init__(self, channels: int, dilation: tuple[int, int]) -> None:
        super().__init__(channels, channels, 3, padding=dilation, dilation=dilation)

    def forward(self, x: Tensor) -> Tensor:
        if not self.training or torch.is_autocast_enabled("cpu") or not (kernel := _kernel(self.in_channels)):
            return super().forward(x)
        weights = torch.einsum("ai,bj,ocij->abco", _TO_POINTS, _TO_POINTS, self.weight).contiguous()
        cells = x.squeeze(0).permute(1, 2, 0).contiguous()
        y = _Winograd.apply(cells, weights, self.bias, _tiles(*cells.shape[:2], self.dilation), kernel)
        return y.unsqueeze(0).permute(0, 3, 1, 2)

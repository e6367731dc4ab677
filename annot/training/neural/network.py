"""The network. Tensors are (1, channels, time, pitch), and every layer keeps the pitch axis."""

from __future__ import annotations

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from annot.annotations.chords import TRIADS
from annot.engines.neural.inputs import BINS_PER_SEMITONE, HEARD, PITCHES, SEVENTHS, SLOW, WINDOWS

OUTPUTS = ("melody", "bass", "onsets", "contour", "triad", "seventh", "chord_bass", "key")
_HARMONICS = (-19, -12, 0, 7, 12, 19, 24, 28, 31, 36)  # semitones from the fundamental
_COMBS = ((-12, 0, 12, 24, 36), (7, 19, 31), (-19, 28))  # the same, in evenly spaced groups
_STARTS = [harmonic - _HARMONICS[0] for harmonic in _HARMONICS]
_PEAKS, _FAST, _SLOW, _HARMONY = 16, 32, 48, 48  # channels
_LEAD_REACH = 24  # slow frames over which "is someone singing?" is pooled


def _strongest(x: Tensor) -> Tensor:
    return F.max_pool2d(x, (1, len(PITCHES)))


class _StackHarmonics(torch.autograd.Function):
    """Each pitch's harmonics as channels. The gradient is summed in place, which is much faster than autograd."""

    @staticmethod
    def forward(context: Any, peaks: Tensor) -> Tensor:
        context.save_for_backward(peaks)
        return torch.cat([peaks[..., start : start + len(PITCHES)] for start in _STARTS], 1)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> Tensor:
        total = torch.zeros_like(context.saved_tensors[0])
        for start, share in zip(_STARTS, gradient.split(_PEAKS, 1)):
            total[..., start : start + len(PITCHES)] += share.contiguous(memory_format=torch.channels_last)
        return total


class Block(nn.Module):
    """A residual 3x3 convolution; with `whole_axis`, each pitch also hears all the others."""

    def __init__(self, channels: int, dilation: tuple[int, int], whole_axis: bool = False) -> None:
        super().__init__()
        self.near = nn.Conv2d(channels, channels, 3, padding=dilation, dilation=dilation)
        self.out = nn.Conv2d(channels, channels, 1) if whole_axis else nn.Identity()
        self.across = nn.Parameter(torch.zeros(len(PITCHES), len(PITCHES))) if whole_axis else None
        self.strongest = nn.Conv2d(channels, channels, 1) if whole_axis else None

    def forward(self, x: Tensor) -> Tensor:
        y = self.near(x)
        if self.strongest is not None and self.across is not None:
            frames = x[0].permute(1, 2, 0)
            y = y + torch.bmm(self.across.to(x.dtype).expand(frames.shape[0], -1, -1), frames)[None].permute(0, 3, 1, 2)
            y = y + self.strongest(_strongest(x))
        return x + self.out(F.relu(y))


class HarmonyBlock(nn.Module):
    """Along time, then round the circle of pitch classes, so that transposing is a rotation."""

    def __init__(self, dilation: int) -> None:
        super().__init__()
        self.along = nn.Conv2d(_HARMONY, _HARMONY, (3, 1), padding=(dilation, 0), dilation=(dilation, 1))
        self.around = nn.Conv2d(_HARMONY, _HARMONY, (1, 12))

    def forward(self, x: Tensor) -> Tensor:
        y = F.relu(self.along(x))
        return x + self.around(torch.cat([y, y[..., :11]], 3))


def _with_rest(logits: Tensor) -> Tensor:
    """(batch, n, time, pitch) to log probabilities over pitch-major classes, and a last class for none."""
    flat = logits.float().permute(0, 2, 3, 1).flatten(2)
    return F.log_softmax(F.pad(flat, (0, 1)), -1)


class Network(nn.Module):
    """Spectra (batch, time, semitones, bins) to the `OUTPUTS`; time is a multiple of `SLOW`."""

    def __init__(self) -> None:
        super().__init__()
        self.peaks = nn.Conv2d(len(WINDOWS) * BINS_PER_SEMITONE, _PEAKS, 3, padding=1)
        self.harmonics = nn.Conv2d(_PEAKS * len(_HARMONICS), _FAST, 1)
        self.register = nn.Parameter(torch.zeros(1, _FAST, 1, len(PITCHES)))
        self.early = nn.Sequential(Block(_FAST, (1, 1)), Block(_FAST, (2, 12)))
        self.down = nn.Conv2d(_FAST, _SLOW, (SLOW, 1), stride=(SLOW, 1))
        self.slow = nn.Sequential(*(Block(_SLOW, d, True) for d in ((1, 1), (2, 12), (4, 2), (8, 1))))
        self.lead = nn.Conv2d(_SLOW, _SLOW, 1)
        self.lead_block = Block(_SLOW, (1, 1), True)
        self.up = nn.Conv2d(_SLOW, _FAST, 1)
        self.late = nn.Sequential(Block(_FAST, (1, 1)), Block(_FAST, (2, 1)))
        self.note_head = nn.Conv2d(_FAST, 4 + BINS_PER_SEMITONE, 1)
        self.fold = nn.Conv2d(_SLOW * len(PITCHES) // 12, _HARMONY, 1)
        self.harmony = nn.Sequential(*(HarmonyBlock(dilation) for dilation in (1, 2, 4, 8, 12)))
        self.chord_head = nn.Conv2d(_HARMONY, len(TRIADS) + len(SEVENTHS) + 3, 1)
        nn.init.constant_(self.note_head.bias, -3.0)

    def forward(self, spectra: Tensor) -> tuple[Tensor, ...]:
        detail, outline = self.front(spectra)
        context, *harmony = self.middle(outline)
        return (*self.back(detail, context), *harmony)

    def front(self, spectra: Tensor) -> tuple[Tensor, Tensor]:
        """What sounds at each pitch, in each frame and in each slow frame."""
        peaks = F.relu(self.peaks(spectra.permute(0, 3, 1, 2)))
        peaks = F.pad(peaks, (-_HARMONICS[0], len(PITCHES) + _HARMONICS[-1] - len(HEARD)))
        fundamentals = self.harmonics(_StackHarmonics.apply(peaks)) if self.training else self._combed(peaks)
        detail = self.early(F.relu(fundamentals + self.register.to(peaks.dtype)))
        return detail, self.down(detail)

    def middle(self, outline: Tensor) -> tuple[Tensor, ...]:
        """The only stage that looks seconds away: each pitch's context, and the harmony."""
        slow = self.slow(outline)
        nearby = F.max_pool2d(_strongest(slow), (2 * _LEAD_REACH + 1, 1), 1, (_LEAD_REACH, 0))
        return self.up(self.lead_block(slow + self.lead(nearby))), *self._harmony(slow)

    def back(self, detail: Tensor, context: Tensor) -> tuple[Tensor, ...]:
        return self._notes(self.note_head(self.late(detail + F.interpolate(context, scale_factor=(SLOW, 1)))).float())

    def _combed(self, peaks: Tensor) -> Tensor:
        """The same sum over harmonics as dilated convolutions, which need no stack in memory."""
        weights = dict(zip(_HARMONICS, self.harmonics.weight.split(_PEAKS, 1)))
        sums = []
        for comb, bias in zip(_COMBS, (self.harmonics.bias, None, None)):
            span = peaks[..., comb[0] - _HARMONICS[0] : comb[-1] - _HARMONICS[0] + len(PITCHES)]
            sums.append(F.conv2d(span, torch.cat([weights[h] for h in comb], 3), bias, 1, 0, (1, comb[1] - comb[0])))
        return sum(sums[1:], sums[0])

    def _notes(self, heads: Tensor) -> tuple[Tensor, ...]:
        melody, bass = _with_rest(heads[:, 0:1]), _with_rest(heads[:, 1:2])
        # A line's onset is read at the pitch that the line is believed to have.
        onsets = (F.softmax(heads[:, 0:2].detach(), 3) * heads[:, 2:4]).sum(3).permute(0, 2, 1)
        return melody, bass, onsets, _with_rest(heads[:, 4:])

    def _harmony(self, slow: Tensor) -> tuple[Tensor, ...]:
        heads = self.chord_head(self.harmony(self.fold(torch.cat(slow.split(12, 3), 1)))).float()
        triad, seventh, bass, key = heads.permute(0, 2, 1, 3).split([len(TRIADS), len(SEVENTHS), 1, 2], 2)
        return (
            F.log_softmax(F.pad(triad.flatten(2), (0, 1)), -1),  # quality * 12 + root; the last is N
            F.log_softmax(seventh, 2),  # (batch, time, seventh, root)
            F.log_softmax(bass.flatten(2), -1),
            F.log_softmax(key.flatten(2), -1),
        )

"""The pitch network. Tensors are (1, channels, time, pitch), and every layer keeps the pitch axis."""

from __future__ import annotations

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from annot.annotations.chords import TRIADS
from annot.engines.neural.inputs import BINS_PER_SEMITONE, HEARD, NO_THIRD, NOTE_OUTPUTS, PITCHES, SLOW, WINDOWS

LINE_OUTPUTS = ("melody", "bass", "onsets", "contour", "sung")  # for each frame
HARMONY_OUTPUTS = ("triad", "seventh", "chord_bass", "key")  # for each slow frame
_LINE_HEADS = (1, 1, 2, BINS_PER_SEMITONE, 1)  # channels for each output
_HARMONY_HEADS = (len(TRIADS), NO_THIRD + 1, 1, 2)
_HARMONICS = (-19, -12, 0, 7, 12, 19, 24, 28, 31, 36)  # semitones from the fundamental
_COMBS = ((-12, 0, 12, 24, 36), (7, 19, 31), (-19, 28))  # the same, in evenly spaced groups
_PEAKS, _FAST, _SLOW, _HARMONY, _NOTES = 16, 32, 48, 48, 48  # channels
_LEAD_REACH = 24  # slow frames over which "is someone singing?" is pooled


def _strongest(x: Tensor) -> Tensor:
    return F.max_pool2d(x, (1, int(x.shape[3])))


def _in_frames(slow: Tensor) -> Tensor:
    return F.interpolate(slow, scale_factor=(SLOW, 1))


class Block(nn.Module):
    """A residual 3x3 convolution; given the number of `pitches`, each also hears all the others."""

    def __init__(self, channels: int, dilation: tuple[int, int], pitches: int = 0) -> None:
        super().__init__()
        self.near = nn.Conv2d(channels, channels, 3, padding=dilation, dilation=dilation)
        self.out = nn.Conv2d(channels, channels, 1) if pitches else nn.Identity()
        self.across = nn.Parameter(torch.zeros(pitches, pitches)) if pitches else None
        self.strongest = nn.Conv2d(channels, channels, 1) if pitches else None

    def forward(self, x: Tensor) -> Tensor:
        y = self.near(x)
        if self.strongest is not None and self.across is not None:
            y = y + self._mixed(self.across.to(x.dtype), x) + self.strongest(_strongest(x))
        return x + self.out(F.relu(y))

    def _mixed(self, across: Tensor, x: Tensor) -> Tensor:
        """One product in two forms: training keeps the channels last in memory, and ONNX the pitches."""
        if not self.training:
            return x @ across.T
        frames = x.squeeze(0).permute(1, 2, 0)
        return torch.bmm(across.expand(frames.shape[0], -1, -1), frames)[None].permute(0, 3, 1, 2)


class HarmonyBlock(nn.Module):
    """Along time, then round the circle of pitch classes, so that transposing is a rotation."""

    def __init__(self, dilation: int) -> None:
        super().__init__()
        self.along = nn.Conv2d(_HARMONY, _HARMONY, (3, 1), padding=(dilation, 0), dilation=(dilation, 1))
        self.around = nn.Conv2d(_HARMONY, _HARMONY, (1, 12))

    def forward(self, x: Tensor) -> Tensor:
        y = F.relu(self.along(x))
        return x + self.around(torch.cat([y, y[..., :11]], 3))


class EveryNote(nn.Module):
    """The branch that runs only when all notes are wanted: to (batch, time, pitch, `NOTE_OUTPUTS`).

    It takes the frames in pairs. Its blocks hear the pitches an octave, a twelfth and two octaves away.
    """

    def __init__(self, pitches: int) -> None:
        super().__init__()
        self.pair = nn.Conv2d(_FAST, _NOTES, (2, 1), stride=(2, 1))
        self.blocks = nn.Sequential(
            Block(_NOTES, (1, 12)), Block(_NOTES, (4, 19)), Block(_NOTES, (2, 24), pitches), Block(_NOTES, (1, 1))
        )
        self.head = nn.Conv2d(_NOTES, 2 * len(NOTE_OUTPUTS), 1)
        self.head.bias.data = torch.tensor([-6.0, -3.5, -6.0, 0.0] * 2)

    def forward(self, fine: Tensor) -> Tensor:
        pairs = self.head(self.blocks(self.pair(fine))).float().permute(0, 2, 3, 1)
        return torch.stack(pairs.split(len(NOTE_OUTPUTS), 3), 2).flatten(1, 2)


def _with_rest(logits: Tensor) -> Tensor:
    """(batch, n, time, pitch) to log probabilities over pitch-major classes, and a last class for none."""
    flat = logits.float().permute(0, 2, 3, 1).flatten(2)
    return F.log_softmax(F.pad(flat, (0, 1)), -1)


class Network(nn.Module):
    """Spectra (batch, time, semitones, bins) to its outputs by name; time is a multiple of `SLOW`."""

    def __init__(self, pitches: range = PITCHES, with_notes: bool = True) -> None:
        super().__init__()
        self.pitches = pitches
        self._to_whole_octaves = (pitches.start % 12, -pitches.stop % 12)
        octaves = (len(pitches) + sum(self._to_whole_octaves)) // 12
        self.peaks = nn.Conv2d(len(WINDOWS) * BINS_PER_SEMITONE, _PEAKS, 3, padding=1)
        self.harmonics = nn.Conv2d(_PEAKS * len(_HARMONICS), _FAST, 1)
        self.register = nn.Parameter(torch.zeros(1, _FAST, 1, len(pitches)))
        self.early = nn.Sequential(Block(_FAST, (1, 1)), Block(_FAST, (2, 12)))
        self.down = nn.Conv2d(_FAST, _SLOW, (SLOW, 1), stride=(SLOW, 1))
        self.slow = nn.Sequential(*(Block(_SLOW, d, len(pitches)) for d in ((1, 1), (2, 12), (4, 2), (8, 1))))
        self.lead = nn.Conv2d(_SLOW, _SLOW, 1)
        self.lead_block = Block(_SLOW, (1, 1), len(pitches))
        self.up = nn.Conv2d(_SLOW, _FAST, 1)
        self.late = nn.Sequential(Block(_FAST, (1, 1)), Block(_FAST, (2, 1)))
        self.note_head = nn.Conv2d(_FAST, sum(_LINE_HEADS), 1)
        self.fold = nn.Conv2d(_SLOW * octaves, _HARMONY, 1)
        self.harmony = nn.Sequential(*(HarmonyBlock(dilation) for dilation in (1, 2, 4, 8, 12)))
        self.chord_head = nn.Conv2d(_HARMONY, sum(_HARMONY_HEADS), 1)
        self.notes = EveryNote(len(pitches)) if with_notes else None
        nn.init.constant_(self.note_head.bias, -3.0)

    def forward(self, spectra: Tensor, with_notes: bool = True) -> dict[str, Tensor]:
        detail, outline = self.front(spectra)
        context, *harmony = self.middle(outline)
        fine, *lines = self.back(detail, context)
        outputs = dict(zip(LINE_OUTPUTS + HARMONY_OUTPUTS, lines + harmony))
        return outputs | {"notes": self.notes(fine)} if with_notes and self.notes else outputs

    def front(self, spectra: Tensor) -> tuple[Tensor, Tensor]:
        """What sounds at each pitch, in each frame and in each slow frame."""
        peaks = F.relu(self.peaks(spectra.permute(0, 3, 1, 2)))
        peaks = F.pad(
            peaks, (HEARD.start - self.pitches.start - _HARMONICS[0], self.pitches.stop + _HARMONICS[-1] - HEARD.stop)
        )
        detail = self.early(F.relu(self._combed(peaks) + self.register.to(peaks.dtype)))
        return detail, self.down(detail)

    def middle(self, outline: Tensor) -> tuple[Tensor, ...]:
        """The only stage that looks seconds away: each pitch's context, and the harmony."""
        slow = self.slow(outline)
        nearby = F.max_pool2d(_strongest(slow), (2 * _LEAD_REACH + 1, 1), 1, (_LEAD_REACH, 0))
        return self.up(self.lead_block(slow + self.lead(nearby))), *self._harmony(slow)

    def back(self, detail: Tensor, context: Tensor) -> tuple[Tensor, ...]:
        """The detail in its context, and the two lines."""
        fine = self.late(detail + _in_frames(context))
        return fine, *self._lines(self.note_head(fine).float())

    def _combed(self, peaks: Tensor) -> Tensor:
        """`harmonics` over each pitch's harmonics: ONNX is faster on their stack, and training on dilated combs."""
        if not self.training:
            firsts = (harmonic - _HARMONICS[0] for harmonic in _HARMONICS)
            return self.harmonics(torch.cat([peaks[..., first : first + len(self.pitches)] for first in firsts], 1))
        weights = dict(zip(_HARMONICS, self.harmonics.weight.split(_PEAKS, 1)))
        sums = []
        for comb, bias in zip(_COMBS, (self.harmonics.bias, None, None)):
            span = peaks[..., comb[0] - _HARMONICS[0] : comb[-1] - _HARMONICS[0] + len(self.pitches)]
            sums.append(F.conv2d(span, torch.cat([weights[h] for h in comb], 3), bias, 1, 0, (1, comb[1] - comb[0])))
        return sum(sums[1:], sums[0])

    def _lines(self, heads: Tensor) -> tuple[Tensor, ...]:
        melody, bass, onsets, contour, sung = heads.split(_LINE_HEADS, 1)
        # What is said of a line is read at the pitch that the line is believed to have.
        belief = F.softmax(heads[:, :2].detach(), 3)
        onsets = (belief * onsets).sum(3).permute(0, 2, 1)
        sung = (belief[:, :1] * sung).sum(3)[:, 0]
        return _with_rest(melody), _with_rest(bass), onsets, _with_rest(contour), sung

    def _harmony(self, slow: Tensor) -> tuple[Tensor, ...]:
        by_pitch_class = torch.cat(F.pad(slow, self._to_whole_octaves).split(12, 3), 1)
        heads = self.chord_head(self.harmony(self.fold(by_pitch_class))).float()
        triad, seventh, bass, key = heads.permute(0, 2, 1, 3).split(_HARMONY_HEADS, 2)
        return (
            F.log_softmax(F.pad(triad.flatten(2), (0, 1)), -1),  # quality * 12 + root; the last is N
            F.log_softmax(seventh, 2),  # (batch, time, seventh, root)
            F.log_softmax(bass.flatten(2), -1),
            F.log_softmax(F.pad(key.flatten(2), (0, 1)), -1),  # the last is N
        )

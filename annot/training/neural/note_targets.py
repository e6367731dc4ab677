"""What the branch for all notes should answer for an example, and the loss."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from annot.annotations import Array, Notes
from annot.engines.neural.inputs import BELS_PER_DECADE, EDGE_WIDTH, HOP_S
from annot.training.mixer import Example

_WEIGHTS = {"onset": 2.0, "sounding": 0.25, "offset": 0.4, "loudness": 0.4}
_LOOSE_SLACK = 5  # frames by which a loosely timed note may be off


def _roll(shares: Array, columns: Array, pitches: range) -> Tensor:
    """From a row of frames for each note to (frames, pitches)."""
    roll = np.zeros((len(pitches), shares.shape[1]), np.float32)
    np.maximum.at(roll, columns, shares.astype(np.float32))
    return torch.from_numpy(roll.T)


def _loudness_loss(bels: Tensor, level: Array) -> Tensor:
    """Only the differences between notes count, since nothing tells how loud the instrument is."""
    misses = bels - torch.from_numpy(BELS_PER_DECADE * np.log10(level)).float()
    return (misses - misses.mean()).abs().mean()


def note_losses(out: Tensor, local_level: Array, example: Example, pitches: range) -> dict[str, Tensor]:
    notes, frames = example.parts["notes"], np.arange(len(out))
    assert isinstance(notes, Notes)
    is_near = (notes.offset_s > -HOP_S) & (notes.onset_s < len(out) * HOP_S)
    notes = notes.select(is_near & np.isin(notes.pitch.round(), pitches))
    columns = notes.pitch.round().astype(int) - pitches.start
    since_onset, to_offset = frames - notes.onset_s[:, None] / HOP_S, notes.offset_s[:, None] / HOP_S - frames
    shares = {
        "onset": 1 - np.abs(since_onset) / EDGE_WIDTH,
        "sounding": (np.minimum(since_onset, to_offset) + 0.5).clip(max=1),
        "offset": 1 - np.abs(to_offset) / EDGE_WIDTH,
    }
    at_an_edge = np.minimum(np.abs(since_onset), np.abs(to_offset)) < _LOOSE_SLACK
    judged = 1 - _roll(at_an_edge, columns, pitches) if example.loose_timing else None
    losses = {
        name: F.binary_cross_entropy_with_logits(logits, _roll(share, columns, pitches), judged, reduction="sum")
        for logits, (name, share) in zip(out.unbind(2), shares.items())
    }
    starts = np.rint(notes.onset_s / HOP_S).astype(int)
    starts_within = (starts >= 0) & (starts < len(out))
    if example.loose_timing:  # then each note starts once, somewhere near its label
        in_reach = torch.from_numpy(np.abs(since_onset[starts_within]) < _LOOSE_SLACK)
        found = (torch.sigmoid(out[:, columns[starts_within], 0]).T * in_reach).sum(1) / EDGE_WIDTH
        losses["onset"] = losses["onset"] + (found - torch.log(found + 1e-6) - 1).sum()
    losses = {name: loss / len(out) for name, loss in losses.items()}
    if (is_known := starts_within & (notes.level > 0)).sum() > 1:
        bels = out[starts[is_known], columns[is_known], 3] + torch.from_numpy(local_level[starts[is_known]])
        losses["loudness"] = _loudness_loss(bels, notes.level[is_known])
    return {f"note {name}": _WEIGHTS[name] * loss for name, loss in losses.items()}

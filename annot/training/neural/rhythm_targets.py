"""The rhythm network's losses. A beat may be found a little off its label, as in Foscarin et al. (2024)."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from annot.annotations import Array, Beats
from annot.engines.neural.inputs import HOP_S
from annot.engines.neural.rhythm import TEMPI, TEMPO_STEP
from annot.training.neural.rhythm_lessons import Heard

_LONGEST_BEAT_S = 1.75
_SLACK = 2  # frames by which a beat's label may be off
_TEMPO_SPREAD = 0.07  # octaves
_DOUBTFUL_BPM = 130  # above it, tracked beats may be in double time
_DOUBT_COST = 0.15  # by which the loss at half their tempo must be less


def losses(log_odds: Tensor, tempi: Tensor, heard: Heard) -> dict[str, Tensor]:
    beat, downbeat, pulse = log_odds.T

    def at_level(beats: Beats) -> dict[str, Tensor]:
        found = {"beat": _beat_loss(beat, beats.time_s)}
        if heard.has_tempo and len(beats) > 2:
            found["tempo"] = 0.15 * _tempo_loss(tempi, beats.time_s)
        if len(beats) > 1 and not np.isnan(beats.place).any():
            found["downbeat"] = 0.9 * _downbeat_loss(downbeat, beats)
        return found

    found = at_level(heard.beats)
    if heard.may_be_doubled and len(heard.beats) > 8 and (heard.beats.tempo or 0) > _DOUBTFUL_BPM:
        halved = min((at_level(Beats(heard.beats.time_s[first::2])) for first in (0, 1)), key=_of_level)
        if _of_level(halved) + _DOUBT_COST < _of_level(found):
            found = halved
    return found | {"pulse": 0.5 * _pulse_loss(pulse, heard.beats.time_s)}


def _of_level(terms: dict[str, Tensor]) -> float:
    return (terms["beat"] + terms["tempo"]).item()


def _around(time_s: Array, frames: int) -> Array:
    return np.rint(time_s[:, None] / HOP_S + np.arange(-_SLACK, _SLACK + 1)).astype(int).clip(0, frames - 1)


def _beat_loss(beat: Tensor, time_s: Array) -> Tensor:
    near, away = _around(time_s, len(beat)), np.ones(len(beat), np.float32)
    away[near] = 0
    off_centre = torch.arange(-_SLACK, _SLACK + 1).abs()
    missed = F.softplus(-(beat[torch.from_numpy(near)] - 0.5 * off_centre).amax(1)).sum()
    false = (F.softplus(beat) * torch.from_numpy(away)).sum()
    return 8 * (2 * missed + false) / len(beat)


def _downbeat_loss(downbeat: Tensor, beats: Beats) -> Tensor:
    """Also halfway between beats, for bars that are counted in eighths."""
    on_beats, between = (
        downbeat[torch.from_numpy(_around(time_s, len(downbeat)))].mean(1)
        for time_s in (beats.time_s, (beats.time_s[1:] + beats.time_s[:-1]) / 2)
    )
    is_first = torch.from_numpy(beats.place == 1).float()
    return F.binary_cross_entropy_with_logits(on_beats, is_first) + 0.2 * F.softplus(between).mean()


def _tempo_loss(tempi: Tensor, time_s: Array) -> Tensor:
    steps_s = (np.arange(len(tempi)) + 0.5) * TEMPO_STEP * HOP_S
    periods_s = (time_s[2:] - time_s[:-2]) / 2
    bpm = (60 / np.interp(steps_s, time_s[1:-1], periods_s)).clip(TEMPI[0], TEMPI[-1])
    wanted = np.exp(-0.5 * (np.log2(TEMPI / bpm[:, None]) / _TEMPO_SPREAD) ** 2)
    wanted /= wanted.sum(axis=1, keepdims=True)
    wanted[(steps_s < time_s[0]) | (steps_s > time_s[-1])] = 0
    return F.kl_div(tempi, torch.from_numpy(wanted).float(), reduction="batchmean")


def _pulse_loss(pulse: Tensor, time_s: Array) -> Tensor:
    edges_s = np.concatenate([[-_LONGEST_BEAT_S / 2], time_s, [len(pulse) * HOP_S + _LONGEST_BEAT_S / 2]])
    has_pulse = np.diff(edges_s)[np.searchsorted(time_s, np.arange(len(pulse)) * HOP_S)] < _LONGEST_BEAT_S
    return F.binary_cross_entropy_with_logits(pulse, torch.from_numpy(has_pulse).float())

"""What the network should answer for an example, and the loss. Unknown labels cost nothing."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from annot.annotations import Array, Contour, Notes, Segments
from annot.annotations.chords import TRIADS, parse_chord
from annot.annotations.keys import key_index
from annot.annotations.pitch import hz_to_midi
from annot.engines.neural.inputs import HOP_S, PITCHES, SEVENTHS, SLOW, fine_pitches
from annot.training.mixer import Example

_UNKNOWN = -100  # torch's ignore_index
_ONSET_SLACK = {False: 1, True: 4}  # frames by which an onset may be off, by loose timing
_ONSET_WEIGHT = 6.0
_LOOSE_GAP_S = 0.45  # after a loosely timed note, it may still be sounding
_LOOSE_START_S = 0.06


def _peak(pitch: Array, axis: Array, width: float) -> Array:
    """Per frame, a triangle over `axis`; for NaN, the last class; for a pitch off the axis, nothing."""
    shares = np.maximum(1 - np.abs(np.nan_to_num(pitch)[:, None] - axis) / width, 0)
    return np.column_stack([shares, np.isnan(pitch)]).astype(np.float32)


def _exactly(pitch: Array, axis: Array, width: float) -> Array:
    shares = _peak(pitch, axis, width)
    return shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-6)


def _roughly(pitch: Array, axis: Array) -> Array:
    return np.minimum(2 * _peak(pitch, axis, 1.6), 1)


def _line(notes: Notes, time_s: Array, loose: bool) -> tuple[Array, Array]:
    """The pitch per frame, and where it is sure."""
    pitch = hz_to_midi(notes.hz_at(time_s))
    if not loose:
        return pitch, np.ones((len(time_s), 1), np.float32)
    after = Notes(notes.onset_s, notes.offset_s + _LOOSE_GAP_S, notes.pitch).index_at(time_s) >= 0
    around = Notes(notes.onset_s - _LOOSE_START_S, notes.onset_s + _LOOSE_START_S / 2, notes.pitch)
    unsure = (after & np.isnan(pitch)) | (around.index_at(time_s) >= 0)
    return pitch, ~unsure[:, None]


def _onsets(notes: Notes, count: int, slack: int) -> tuple[Array, Array]:
    """The frames in reach of each onset, (onsets, reach); and the frames in reach of none."""
    frames = np.rint(notes.onset_s / HOP_S).astype(int)
    reach = np.clip(frames[(frames >= 0) & (frames < count), None] + np.arange(-slack, slack + 1), 0, count - 1)
    quiet = np.ones(count, np.float32)
    quiet[np.clip(np.concatenate([reach, reach - 1, reach + 1]), 0, count - 1)] = 0
    return reach, quiet


def _chord_classes(label: str, triads_only: bool) -> tuple[int, int, int, int]:
    """(triad, root, seventh, bass)."""
    chord = parse_chord(label)
    if not chord or not chord.triad:
        return (12 * len(TRIADS) if label == "N" else _UNKNOWN), 0, _UNKNOWN, _UNKNOWN
    triad = 12 * TRIADS.index(chord.triad) + chord.root
    if triads_only:
        return triad, 0, _UNKNOWN, _UNKNOWN
    possible = SEVENTHS if chord.triad == "dim" else SEVENTHS[:3]
    seventh = next((i for i, tone in enumerate(possible) if tone in chord.tones), 0)
    return triad, chord.root, seventh, (chord.root + chord.bass) % 12


def _spread(log_p: Tensor, shares: Array) -> Tensor:
    return -(log_p * torch.from_numpy(shares)).sum() / len(shares)


def _within(log_p: Tensor, allowed: Array) -> Tensor:
    """Any of the allowed classes will do."""
    inside = (log_p.exp() * torch.from_numpy(allowed)).sum(1) + 1e-6
    return -(inside.log() * torch.from_numpy(allowed.any(axis=1))).mean()


def _class(log_p: Tensor, classes: Array) -> Tensor:
    return F.nll_loss(log_p, torch.from_numpy(classes), reduction="sum") / len(classes)


def _line_losses(out: dict[str, Tensor], example: Example) -> dict[str, Tensor]:
    time_s = np.arange(len(out["melody"])) * HOP_S
    coarse, fine = np.array(PITCHES), fine_pitches(PITCHES)
    losses = {}
    for column, name in enumerate(("melody", "bass")):
        notes = example.parts.get(name)
        if not isinstance(notes, Notes):
            continue
        pitch, sure = _line(notes, time_s, example.loose_timing)
        losses[name] = _spread(out[name], sure * _exactly(pitch, coarse, 0.75))
        reach, quiet = _onsets(notes, len(time_s), _ONSET_SLACK[example.loose_timing])
        logits = out["onsets"][:, column]
        missed = F.softplus(-logits[torch.from_numpy(reach)].amax(1)).sum()
        false = (F.softplus(logits) * torch.from_numpy(quiet)).sum()
        losses[f"{name} onsets"] = _ONSET_WEIGHT * (missed + 0.5 * false) / len(time_s)
        if name == "melody":
            losses["contour"] = 0.5 * _within(out["contour"], sure * _roughly(pitch, fine))
    contour = example.parts.get("melody.f0")
    if isinstance(contour, Contour):
        pitch = hz_to_midi(contour.hz_at(time_s))
        losses["contour"] = _spread(out["contour"], _exactly(pitch, fine, 0.4))
        losses.setdefault("melody", 0.5 * _within(out["melody"], _roughly(pitch, coarse)))
    return losses


def _harmony_losses(out: dict[str, Tensor], example: Example) -> dict[str, Tensor]:
    time_s = (np.arange(len(out["triad"])) * SLOW + (SLOW - 1) / 2) * HOP_S
    losses = {}
    if isinstance(chords := example.parts.get("chords"), Segments):
        rows = [_chord_classes(label, example.triads_only) for label in chords.labels_at(time_s, "X")]
        triad, root, seventh, bass = np.array(rows).T.copy()
        losses["triad"] = 0.7 * _class(out["triad"], triad)
        losses["seventh"] = 0.4 * _class(out["seventh"][torch.arange(len(root)), :, root], seventh)
        losses["chord bass"] = 0.15 * _class(out["chord_bass"], bass)
    if isinstance(keys := example.parts.get("key"), Segments):
        indices = map(key_index, keys.labels_at(time_s, "X"))
        losses["key"] = 0.15 * _class(out["key"], np.array([_UNKNOWN if i is None else i for i in indices]))
    return losses


def losses(out: dict[str, Tensor], example: Example) -> dict[str, Tensor]:
    """For one example's outputs, without their batch axis."""
    return _line_losses(out, example) | _harmony_losses(out, example)

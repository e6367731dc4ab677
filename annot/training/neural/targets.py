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
from annot.engines.music.harmony import NO_KEY
from annot.engines.neural.inputs import HOP_S, NO_THIRD, SEVENTHS, SLOW, fine_pitches
from annot.features.framing import sliding
from annot.training.mixer import Example

_UNKNOWN = -100  # torch's ignore_index
_ONSET_SLACK = {False: 1, True: 4}  # frames by which an onset may be off, by loose timing
_ONSET_WEIGHT = 6.0
_LOOSE_GAP_S = 0.45  # after a loosely timed note, it may still be sounding
_LOOSE_START_S = 0.06
_BREATH_FRAMES = 60  # a voice's rest that is shorter than twice this leaves no room for another lead
_KEY_SHARPNESS = 2.0  # of an example's mean evidence, which is surer than any one frame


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


def _chord_targets(label: str, triads_only: bool) -> tuple[Array, Array, int, int]:
    """The triads and the sevenths that would be right, the root, and the bass."""
    triads, sevenths = np.zeros(12 * len(TRIADS) + 1, np.float32), np.zeros(NO_THIRD + 1, np.float32)
    chord = parse_chord(label)
    if chord and chord.tones == {0, 7}:
        triads[[chord.root, chord.root + 12]] = sevenths[NO_THIRD] = 1
        return triads, sevenths, chord.root, (chord.root + chord.bass) % 12
    if not chord or not chord.triad:
        triads[-1] = label == "N"
        return triads, sevenths, 0, _UNKNOWN
    triads[12 * TRIADS.index(chord.triad) + chord.root] = 1
    if triads_only:
        sevenths[:NO_THIRD] = 1
        return triads, sevenths, chord.root, _UNKNOWN
    possible = SEVENTHS if chord.triad == "dim" else SEVENTHS[:3]
    sevenths[next((i for i, tone in enumerate(possible) if tone in chord.tones), 0)] = 1
    return triads, sevenths, chord.root, (chord.root + chord.bass) % 12


def _spread(log_p: Tensor, shares: Array) -> Tensor:
    return -(log_p * torch.from_numpy(shares)).sum() / len(shares)


def _within(log_p: Tensor, allowed: Array) -> Tensor:
    """Any of the allowed classes will do."""
    inside = torch.logsumexp(log_p + torch.from_numpy(np.log(allowed + np.float32(1e-12))), 1)
    return -(inside * torch.from_numpy(allowed.any(axis=1))).mean()


def _class(log_p: Tensor, classes: Array) -> Tensor:
    return F.nll_loss(log_p, torch.from_numpy(classes), reduction="sum") / len(classes)


def _onset_loss(logits: Tensor, notes: Notes, loose: bool, judged: Array) -> Tensor:
    reach, quiet = _onsets(notes, len(logits), _ONSET_SLACK[loose])
    missed = F.softplus(-logits[torch.from_numpy(reach)].amax(1)).sum()
    false = (F.softplus(logits) * torch.from_numpy(quiet * judged)).sum()
    return _ONSET_WEIGHT * (missed + 0.5 * false) / len(logits)


def _voice_loss(out: dict[str, Tensor], example: Example, voiced: Array, long_rest: Array) -> Tensor:
    """Whether the melody is sung; and where only the voice is known to rest, that nothing sung is heard."""
    loss = torch.zeros(len(voiced))
    if example.lead:
        sign = 1 if example.lead == "voice" else -1
        loss = loss + 0.3 * F.softplus(-sign * out["sung"]) * torch.from_numpy(voiced)
    for name in ("melody", "contour") if "contour" in out else ("melody",):
        singing = (1 - out[name][:, -1].exp()) * torch.sigmoid(out["sung"])
        loss = loss - 0.7 * torch.log(1.0001 - singing) * torch.from_numpy(long_rest)
    return loss.mean()


def melody_losses(out: dict[str, Tensor], example: Example, pitches: range) -> dict[str, Tensor]:
    """The outputs may lack a contour."""
    notes, contour = example.parts.get("melody"), example.parts.get("melody.f0")
    line = contour if isinstance(contour, Contour) else notes
    if not isinstance(line, (Notes, Contour)):
        return {}
    time_s = np.arange(len(out["melody"])) * HOP_S
    coarse, fine = np.array(pitches), fine_pitches(pitches)
    voiced = line.hz_at(time_s) > 0
    long_rest = (sliding(voiced, _BREATH_FRAMES).sum(axis=1) == 0) & example.voice_only
    losses = {"voice": _voice_loss(out, example, voiced, long_rest), "melody": torch.zeros(())}
    by_notes = ~long_rest  # the frames that the notes judge
    if isinstance(contour, Contour):
        pitch, judged = hz_to_midi(contour.hz_at(time_s)), ~long_rest[:, None]
        if "contour" in out:
            losses["contour"] = 0.8 * _spread(out["contour"], judged * _exactly(pitch, fine, 0.4))
        # Model-labelled notes may miss some of what the contour has.
        has_note = notes.index_at(time_s) >= 0 if isinstance(notes, Notes) else False
        by_notes &= isinstance(notes, Notes) & (has_note | np.isnan(pitch))
        losses["melody"] = 0.5 * _within(out["melody"], (judged & ~by_notes[:, None]) * _roughly(pitch, coarse))
    if isinstance(notes, Notes):
        pitch, sure = _line(notes, time_s, example.loose_timing)
        judged = by_notes[:, None] * sure
        losses["melody"] = losses["melody"] + _spread(out["melody"], judged * _exactly(pitch, coarse, 0.75))
        losses["melody onsets"] = _onset_loss(out["onsets"][:, 0], notes, example.loose_timing, by_notes)
        if "contour" in out and "contour" not in losses:
            losses["contour"] = 0.5 * _within(out["contour"], judged * _roughly(pitch, fine))
    return losses


def _bass_losses(out: dict[str, Tensor], example: Example, pitches: range) -> dict[str, Tensor]:
    if not isinstance(notes := example.parts.get("bass"), Notes):
        return {}
    pitch, sure = _line(notes, np.arange(len(out["bass"])) * HOP_S, example.loose_timing)
    return {
        "bass": _spread(out["bass"], sure * _exactly(pitch, np.array(pitches), 0.75)),
        "bass onsets": _onset_loss(out["onsets"][:, 1], notes, example.loose_timing, np.ones(len(pitch), bool)),
    }


def _key_loss(log_p: Tensor, labels: list[str]) -> Tensor:
    """For each frame, and for all together where they have one key: that is how the decoder hears them."""
    indices = (NO_KEY if label == "N" else key_index(label) for label in labels)
    keys = np.array([_UNKNOWN if index is None else index for index in indices])
    loss = 0.15 * _class(log_p, keys)
    if (keys == keys[0]).all():
        loss = loss + 0.2 * _class(F.log_softmax(_KEY_SHARPNESS * log_p.mean(0, keepdim=True), 1), keys[:1])
    return loss


def harmony_losses(out: dict[str, Tensor], example: Example) -> dict[str, Tensor]:
    time_s = (np.arange(len(out["triad"])) * SLOW + (SLOW - 1) / 2) * HOP_S
    losses = {}
    if isinstance(chords := example.parts.get("chords"), Segments):
        labels = chords.labels_at(time_s, "X")
        targets = {label: _chord_targets(label, example.triads_only) for label in set(labels)}
        triads, sevenths, root, bass = (np.array(column) for column in zip(*map(targets.__getitem__, labels)))
        losses["triad"] = 0.9 * _within(out["triad"], triads)
        losses["seventh"] = 0.4 * _within(out["seventh"][torch.arange(len(root)), :, root], sevenths)
        losses["chord bass"] = 0.15 * _class(out["chord_bass"], bass)
    if isinstance(keys := example.parts.get("key"), Segments):
        losses["key"] = _key_loss(out["key"], keys.labels_at(time_s, "X"))
    return losses


def losses(out: dict[str, Tensor], example: Example, pitches: range) -> dict[str, Tensor]:
    """For one example's outputs, without their batch axis."""
    return melody_losses(out, example, pitches) | _bass_losses(out, example, pitches) | harmony_losses(out, example)

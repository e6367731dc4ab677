"""The loss against another network's answers (Hinton, Vinyals and Dean, 2015), for real audio with weak labels."""

from __future__ import annotations

import torch
from torch import Tensor
from torch.nn import functional as F

from annot.engines.neural.inputs import model_pitches
from annot.errors import OptionError
from annot.models import Model
from annot.training.task import Task

TAUGHT = ("melody", "onsets", "sung", "triad", "key")
_SHARPNESS = 1.25  # a pupil that is asked to be a little surer than its teacher can pass it
_ONSET_WEIGHT = 6.0


def _divergence(pupil: Tensor, teacher: Tensor) -> Tensor:
    """Both are log probabilities, with a row for each frame."""
    return F.kl_div(pupil, F.log_softmax(_SHARPNESS * teacher, 1), reduction="batchmean", log_target=True)


def _binary(pupil: Tensor, teacher: Tensor, weight: Tensor | None = None) -> Tensor:
    return F.binary_cross_entropy_with_logits(pupil, torch.sigmoid(teacher), weight)


def teacher_for(task: Task, pitches: range) -> Model | None:
    if task.teacher and model_pitches(task.teacher) != pitches:
        raise OptionError(
            f"{task.teacher.folder}: the teacher hears other pitches than the network that it is to teach"
        )
    return task.teacher


def taught_losses(pupil: dict[str, Tensor], teacher: dict[str, Tensor]) -> dict[str, Tensor]:
    """The melody's take the place of the labels' own, by their names. The harmony's count beside the labels'."""
    voiced = 1 - teacher["melody"][:, -1].exp()
    return {
        "melody": _divergence(pupil["melody"], teacher["melody"]),
        "melody onsets": _ONSET_WEIGHT * _binary(pupil["onsets"][:, 0], teacher["onsets"][:, 0]),
        "taught sung": 0.3 * _binary(pupil["sung"], teacher["sung"], voiced),
        "taught triad": 0.4 * _divergence(pupil["triad"], teacher["triad"]),
        "taught key": 0.1 * _divergence(pupil["key"], teacher["key"]),
    }

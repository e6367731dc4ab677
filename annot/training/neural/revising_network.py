"""The revising network. Until it is trained, it changes nothing."""

from __future__ import annotations

from torch import Tensor, nn

from annot.engines.neural.revising import Revised
from annot.training.neural.dilated import Dropout
from annot.training.neural.harmony_network import HarmonyNetwork
from annot.training.neural.phrasing_network import PhrasingNetwork

OUTPUTS = (*Revised._fields, "triad", "seventh", "chord_bass")


class RevisingNetwork(nn.Module):
    """To the fields of `Revised`; in training, to all `OUTPUTS`.

    Chords teach it keys, as they have far more labels. On real music its own are no better than the pitch network's.
    """

    def __init__(self, pitches: range) -> None:
        super().__init__()
        self.pitches = pitches
        self.phrasing, self.harmony = PhrasingNetwork(pitches), HarmonyNetwork()

    def forward(self, melody_cues: Tensor, harmony_cues: Tensor, dropout: Dropout | None = None) -> tuple[Tensor, ...]:
        answers = *self.phrasing(melody_cues, dropout), *self.harmony(harmony_cues)
        return answers if self.training else answers[: len(Revised._fields)]

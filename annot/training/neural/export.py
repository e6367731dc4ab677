"""The networks as plain arrays, for fine-tuning, and as ONNX, for running."""

from __future__ import annotations

import io
import warnings

import numpy as np
import onnx
import torch

from annot.annotations import Array
from annot.annotations.chords import TRIADS
from annot.engines.neural import revising, rhythm
from annot.engines.neural.inputs import BINS_PER_SEMITONE, HEARD, NO_THIRD, WINDOWS, has_notes, model_pitches
from annot.models import Model
from annot.training.neural.network import HARMONY_OUTPUTS, LINE_OUTPUTS, Network
from annot.training.neural.revising_network import RevisingNetwork
from annot.training.neural.rhythm_network import RhythmNetwork

_PREFIX = "network."
_INNER = ("detail", "outline", "context", "fine")
STAGES = {  # the inputs and outputs of each
    "front": (["spectra"], ["detail", "outline"]),
    "middle": (["outline"], ["context", *HARMONY_OUTPUTS]),
    "back": (["detail", "context"], ["fine", *LINE_OUTPUTS]),
    "notes": (["fine"], ["notes"]),
}


def weights(network: torch.nn.Module, prefix: str) -> dict[str, Array]:
    return {prefix + name: tensor.contiguous().numpy() for name, tensor in network.state_dict().items()}


def to_arrays(network: Network) -> dict[str, Array]:
    return weights(network, _PREFIX) | {"pitches": np.array([network.pitches.start, network.pitches.stop])}


def from_model(model: Model) -> Network:
    network = Network(model_pitches(model), has_notes(model))
    stored = {name: model[_PREFIX + name] for name in network.state_dict()}
    if "pitches" not in model.arrays:
        stored |= _heads_from_format_1(stored)
    network.load_state_dict({name: torch.tensor(array) for name, array in stored.items()})
    return network


def _heads_from_format_1(stored: dict[str, Array]) -> dict[str, Array]:
    """Adds the answers that it lacks, set so that all is sung, no chord lacks a third, and there is always a key."""
    sung, no_third, sure = len(stored["note_head.bias"]), len(TRIADS) + NO_THIRD, 12
    chord_bias = np.insert(stored["chord_head.bias"], no_third, -sure)
    chord_bias[-2:] += sure
    return {
        "note_head.weight": np.insert(stored["note_head.weight"], sung, 0, axis=0),
        "note_head.bias": np.insert(stored["note_head.bias"], sung, 1),
        "chord_head.weight": np.insert(stored["chord_head.weight"], no_third, 0, axis=0),
        "chord_head.bias": chord_bias,
    }


class _Stage(torch.nn.Module):
    def __init__(self, network: Network, name: str) -> None:
        super().__init__()
        self.network, self._name = network, name

    def forward(self, *inputs: torch.Tensor) -> tuple[torch.Tensor, ...]:
        outputs = getattr(self.network, self._name)(*inputs)
        return outputs if isinstance(outputs, tuple) else (outputs,)


def _onnx(module: torch.nn.Module, inputs: dict[str, torch.Tensor], outputs: list[str]) -> bytes:
    axes = {name: {2 if name in _INNER else 1: f"{name}_frames"} for name in (*inputs, *outputs)}
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the tracer's remarks on constants
        torch.onnx.export(
            module, tuple(inputs.values()), buffer, dynamo=False, opset_version=17,
            input_names=list(inputs), output_names=outputs, dynamic_axes=axes,
        )  # fmt: skip
    graph = onnx.load_from_string(buffer.getvalue())
    onnx.helper.strip_doc_string(graph)  # they hold the paths of the machine that trained it
    return graph.SerializeToString()


def to_onnx(network: Network) -> dict[str, bytes]:
    """A file for each stage, so that the costly ones can run on short pieces with short margins."""
    tensors = {"spectra": torch.zeros(1, 256, len(HEARD), len(WINDOWS) * BINS_PER_SEMITONE)}
    files = {}
    for name, (inputs, outputs) in STAGES.items():
        if getattr(network, name) is None:
            continue
        stage, example = _Stage(network, name).eval(), {needed: tensors[needed] for needed in inputs}
        tensors |= dict(zip(outputs, stage(*example.values())))
        files[f"{name}.onnx"] = _onnx(stage, example, outputs)
    network.train()
    return files


def load_weights(network: torch.nn.Module, model: Model, prefix: str) -> None:
    """What the model lacks stays as it was made: before format 3, the rhythm network had no slow branch."""
    stored = {name: model.arrays.get(prefix + name) for name in network.state_dict()}
    network.load_state_dict({name: torch.tensor(x) for name, x in stored.items() if x is not None}, strict=False)


def rhythm_onnx(network: RhythmNetwork) -> bytes:
    return _onnx(
        network.eval(), {"features": torch.zeros(1, 10 * rhythm.TEMPO_STEP, rhythm.FEATURES)}, ["rhythm", "tempi"]
    )


def revising_onnx(network: RevisingNetwork) -> bytes:
    cues = {
        "melody_cues": torch.zeros(1, 256, len(network.pitches) + 1 + sum(revising.MELODY_CUES)),
        "harmony_cues": torch.zeros(1, 64, sum(revising.HARMONY_CUES), 12),
    }
    return _onnx(network.eval(), cues, list(revising.Revised._fields))

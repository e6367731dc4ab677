"""The network as plain arrays, for fine-tuning, and as ONNX, for running."""

from __future__ import annotations

import io
import warnings

import onnx
import torch

from annot.annotations import Array
from annot.engines.neural.inputs import BINS_PER_SEMITONE, HEARD, WINDOWS
from annot.models import Model
from annot.training.neural.network import OUTPUTS, Network

_PREFIX = "network."
_INNER = ("detail", "outline", "context")
_STAGES = {
    "front": (["spectra"], ["detail", "outline"]),
    "middle": (["outline"], ["context", *OUTPUTS[4:]]),
    "back": (["detail", "context"], list(OUTPUTS[:4])),
}


def to_arrays(network: Network) -> dict[str, Array]:
    return {_PREFIX + name: weights.contiguous().numpy() for name, weights in network.state_dict().items()}


def from_model(model: Model) -> Network:
    network = Network()
    network.load_state_dict({name: torch.tensor(model[_PREFIX + name]) for name in network.state_dict()})
    return network


class _Stage(torch.nn.Module):
    def __init__(self, network: Network, name: str) -> None:
        super().__init__()
        self.network, self._name = network, name

    def forward(self, *inputs: torch.Tensor) -> tuple[torch.Tensor, ...]:
        return getattr(self.network, self._name)(*inputs)


def to_onnx(network: Network) -> dict[str, bytes]:
    """A file for each stage, so that the costly ones can run on short pieces with short margins."""
    tensors = {"spectra": torch.zeros(1, 256, len(HEARD), len(WINDOWS) * BINS_PER_SEMITONE)}
    files = {}
    for name, (inputs, outputs) in _STAGES.items():
        stage, buffer, example = _Stage(network, name).eval(), io.BytesIO(), tuple(tensors[n] for n in inputs)
        tensors |= dict(zip(outputs, stage(*example)))
        axes = {n: {2 if n in _INNER else 1: f"{n}_frames"} for n in (*inputs, *outputs)}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the tracer's remarks on constants
            torch.onnx.export(
                stage, example, buffer, dynamo=False, opset_version=17,
                input_names=inputs, output_names=outputs, dynamic_axes=axes,
            )  # fmt: skip
        graph = onnx.load_from_string(buffer.getvalue())
        onnx.helper.strip_doc_string(graph)  # they hold the paths of the machine that trained it
        files[f"{name}.onnx"] = graph.SerializeToString()
    return files

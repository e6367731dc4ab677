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


def to_arrays(network: Network) -> dict[str, Array]:
    return {_PREFIX + name: weights.contiguous().numpy() for name, weights in network.state_dict().items()}


def from_model(model: Model) -> Network:
    network = Network()
    network.load_state_dict({name: torch.tensor(model[_PREFIX + name]) for name in network.state_dict()})
    return network


def to_onnx(network: Network) -> bytes:
    buffer = io.BytesIO()
    example = torch.zeros(1, 256, len(HEARD), len(WINDOWS) * BINS_PER_SEMITONE)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the tracer's remarks on constants
        torch.onnx.export(
            network.eval(), (example,), buffer, dynamo=False, opset_version=17, input_names=["spectra"],
            output_names=list(OUTPUTS), dynamic_axes={name: {1: f"{name}_frames"} for name in ("spectra", *OUTPUTS)},
        )  # fmt: skip
    graph = onnx.load_from_string(buffer.getvalue())
    onnx.helper.strip_doc_string(graph)  # they hold the paths of the machine that trained it
    return graph.SerializeToString()

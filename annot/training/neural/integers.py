"""The pitch network in 8-bit integers, which run about twice as fast. Its last layers stay as they are.

Weights have 7 bits, so that no sum saturates on a processor without dot-product instructions: all give one answer.
"""

from __future__ import annotations

import itertools
import logging
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import onnx

from annot.engines.neural.inputs import has_notes
from annot.engines.neural.runtime import Tensors, load_stage, onnx_runtime
from annot.models import Model
from annot.training.dataset import read_folder
from annot.training.neural.examples import ExampleMaker
from annot.training.neural.export import STAGES
from annot.training.task import Fitted, Task

_EXAMPLES = 32  # whose activations set each tensor's range
_OPERATORS = ["Conv", "MatMul", "Add", "Relu", "MaxPool", "Pad", "Slice", "Split", "Concat", "Transpose", "Resize"]


class _Feeds:
    """What ONNX Runtime's calibration reads from."""

    def __init__(self, inputs: Iterable[Tensors]) -> None:
        self._inputs = iter(inputs)

    def get_next(self) -> Tensors | None:
        return next(({name: array[None] for name, array in feed.items()} for feed in self._inputs), None)


def _in_integers(path: Path, inputs: list[Tensors]) -> bytes:
    onnx_runtime()
    from onnxruntime import quantization

    names = [node.name for node in onnx.load(path).graph.node]
    with tempfile.TemporaryDirectory() as folder:
        logging.disable(logging.WARNING)  # its remarks on each tensor that holds a shape
        try:
            quantization.quantize_static(
                path,
                Path(folder, path.name),
                _Feeds(inputs),
                quant_format=quantization.QuantFormat.QOperator,
                op_types_to_quantize=_OPERATORS,
                nodes_to_exclude=list(itertools.dropwhile(lambda name: "head" not in name, names)),
                per_channel=True,
                reduce_range=True,
                activation_type=quantization.QuantType.QUInt8,
                weight_type=quantization.QuantType.QInt8,
            )
        finally:
            logging.disable(logging.NOTSET)
        network = onnx.load(Path(folder, path.name))
    _pool_by_reducing(network.graph)
    return network.SerializeToString()


def _pool_by_reducing(graph: onnx.GraphProto) -> None:
    """ReduceMax finds the strongest pitch ten times as fast as MaxPool, but the quantiser knows only the latter."""
    for node in graph.node:
        if node.op_type == "MaxPool" and onnx.helper.get_node_attr_value(node, "kernel_shape")[0] == 1:
            node.CopyFrom(onnx.helper.make_node("ReduceMax", node.input, node.output, node.name, axes=[3]))


def fit(task: Task, so_far: Model) -> Fitted:
    paths = [so_far.folder / f"{stage}.onnx" for stage in STAGES if stage != "notes" or has_notes(so_far)]
    if any(node.op_type == "QLinearConv" for node in onnx.load(paths[0]).graph.node):
        return Fitted({}, {})
    recordings = read_folder(task.data)
    make = ExampleMaker(recordings, task.seed)
    examples = [{"spectra": make(np.random.default_rng([task.seed, number])).spectra} for number in range(_EXAMPLES)]
    networks = {}
    for path, (names, _) in zip(paths, STAGES.values()):
        inputs = [{name: tensors[name] for name in names} for tensors in examples]
        networks[path.name] = _in_integers(path, inputs)
        for tensors, feed in zip(examples, inputs):
            tensors |= load_stage(path)(**feed)
    return Fitted({}, {"recordings": len(recordings)}, networks)

"""Running the network over audio of any length, in overlapping chunks."""

from __future__ import annotations

import functools
import os
import threading
from collections import defaultdict, deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from annot.annotations import Array
from annot.engines.neural.inputs import HOP, LEVEL_REACH, REACH, SLOW, WINDOWS, Spectra, compress, frame_power
from annot.errors import AnnotError
from annot.features.framing import framed, with_margins
from annot.features.tuning import SILENT_POWER, Survey
from annot.models import Model
from annot.threads import map_ahead

Evidence = dict[str, Array]

_STAGES = ("front", "middle", "back")
_PIECE = 50  # slow frames
_CHUNK = 1000  # frames; more would save a little time and cost memory
_QUIETEST_PASSAGE = 1e-5  # of the recording's peak power: what is quieter is not turned up further
_SILENCE = 1e-7  # of the same


@functools.lru_cache(maxsize=len(_STAGES))
def _session(path: Path, modified: float) -> Any:
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # or it would report each use to its makers
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # whole chunks side by side scale better than its own threads
    options.enable_mem_pattern = options.enable_mem_reuse = False  # so that each tensor is freed at once
    options.log_severity_level = 4
    return onnxruntime.InferenceSession(path.read_bytes(), options, providers=["CPUExecutionProvider"])


def _load(path: Path) -> Any:
    try:
        return _session(path, path.stat().st_mtime)
    except Exception as error:  # ONNX Runtime's errors share no base class
        raise AnnotError(f"{path}: {getattr(error, 'strerror', None) or 'not an ONNX network'}") from None


def _run(session: Any, **inputs: Array) -> Evidence:
    outputs = session.run(None, {name: array[None] for name, array in inputs.items()})
    return {declared.name: output[0] for declared, output in zip(session.get_outputs(), outputs)}


def _pieces(wanted: slice, length: int) -> Iterator[tuple[slice, slice, slice]]:
    """In slow frames: a piece's place, the same with a margin of one, and its place within that."""
    for first in range(wanted.start, wanted.stop, _PIECE):
        stop, start = min(first + _PIECE, wanted.stop), max(first - 1, 0)
        yield slice(first, stop), slice(start, min(stop + 1, length)), slice(first - start, stop - start)


def _fast(span: slice) -> slice:
    return slice(SLOW * span.start, SLOW * span.stop)


class Network:
    """Answers as the whole network would, though its first and last stages run in pieces to save memory."""

    def __init__(self, model: Model) -> None:
        self._front, self._middle, self._back = (_load(model.folder / f"{stage}.onnx") for stage in _STAGES)
        self._one_at_a_time = threading.Lock()

    def __call__(self, spectra: Array, core: slice) -> Evidence:
        if len(spectra) % SLOW:
            spectra = np.pad(spectra, ((0, -len(spectra) % SLOW), (0, 0), (0, 0)), mode="edge")
        length, slow_core = len(spectra) // SLOW, slice(core.start // SLOW, -(-core.stop // SLOW))
        whole: Evidence = {}
        for place, span, inner in _pieces(slice(0, length), length):
            for name, piece in _run(self._front, spectra=spectra[_fast(span)]).items():
                scale = _fast if name == "detail" else lambda span: span
                shape = (len(piece), scale(slice(0, length)).stop, piece.shape[2])
                whole.setdefault(name, np.empty(shape, np.float32))[:, scale(place)] = piece[:, scale(inner)]
        with self._one_at_a_time:  # this stage needs the most memory
            harmony = _run(self._middle, outline=whole.pop("outline"))
        context, lines = harmony.pop("context"), defaultdict(list)
        for _, span, inner in _pieces(slow_core, length):
            for name, piece in _run(
                self._back, detail=whole["detail"][:, _fast(span)], context=context[:, span]
            ).items():
                lines[name].append(piece[_fast(inner)])
        answer = {name: np.concatenate(pieces)[: core.stop - core.start] for name, pieces in lines.items()}
        return answer | {name: values[slow_core] for name, values in harmony.items()}


def evidence(heard: Survey, model: Model) -> Iterator[Evidence]:
    """Blocks of the network's outputs by name, and `silent` for each frame."""
    network = Network(model)
    silences: deque[bool] = deque()

    def inputs() -> Iterator[Array]:
        power = map(Spectra(heard.tuning), framed(heard.blocks, max(WINDOWS), HOP, count=64))
        for rows, core in with_margins(power, LEVEL_REACH, LEVEL_REACH):
            silences.extend(frame_power(rows[core]) < max(_SILENCE * heard.peak_power, SILENT_POWER))
            yield compress(rows, max(_QUIETEST_PASSAGE * heard.peak_power, 1e3 * SILENT_POWER), core)

    for block in map_ahead(lambda chunk: network(*chunk), with_margins(inputs(), _CHUNK, REACH), workers=2):
        yield block | {"silent": np.array([silences.popleft() for _ in block["melody"]])}

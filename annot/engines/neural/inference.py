"""Running the network over audio of any length, in overlapping chunks."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from annot.annotations import Array
from annot.engines.neural.inputs import HOP, LEVEL_REACH, REACH, SLOW, WINDOWS, Spectra, compress, frame_power
from annot.errors import AnnotError
from annot.features.framing import framed, with_margins
from annot.features.tuning import SILENT_POWER, Survey
from annot.models import NETWORK, Model
from annot.threads import cores, map_ahead

Evidence = dict[str, Array]

_CHUNK = 1200  # frames; more would save a little time and cost memory
_QUIETEST_PASSAGE = 1e-5  # of the recording's peak power: what is quieter is not turned up further
_SILENCE = 1e-7  # of the same


@functools.lru_cache(maxsize=1)
def _session(path: Path, modified: float) -> Any:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = min(cores(), 4)
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")  # waiting would count as CPU time
    options.enable_mem_pattern = False
    options.log_severity_level = 4
    return onnxruntime.InferenceSession(path.read_bytes(), options, providers=["CPUExecutionProvider"])


def _load(path: Path) -> Any:
    try:
        return _session(path, path.stat().st_mtime)
    except Exception as error:  # ONNX Runtime's errors share no base class
        raise AnnotError(f"{path}: {getattr(error, 'strerror', None) or 'not an ONNX network'}") from None


def evidence(heard: Survey, model: Model) -> Iterator[Evidence]:
    """Blocks of the network's outputs by name, and `silent` for each frame."""
    session = _load(model.folder / NETWORK)
    names = [output.name for output in session.get_outputs()]
    silences: list[Array] = []

    def inputs() -> Iterator[Array]:
        power = map(Spectra(heard.tuning), framed(heard.blocks, max(WINDOWS), HOP, count=64))
        for rows, core in with_margins(power, _CHUNK, LEVEL_REACH):
            silences.append(frame_power(rows[core]) < max(_SILENCE * heard.peak_power, SILENT_POWER))
            yield compress(rows, max(_QUIETEST_PASSAGE * heard.peak_power, 1e3 * SILENT_POWER))[core]

    def answer(chunk: tuple[Array, slice]) -> Evidence:
        rows, core = chunk
        padded = np.pad(rows, ((0, -len(rows) % SLOW), (0, 0), (0, 0)), mode="edge")
        slow_core = slice(core.start // SLOW, -(-core.stop // SLOW))
        outputs = session.run(None, {"spectra": padded[None]})
        return {name: out[0, core if out.shape[1] == len(padded) else slow_core] for name, out in zip(names, outputs)}

    for block in map_ahead(answer, with_margins(inputs(), _CHUNK, REACH)):
        yield block | {"silent": silences.pop(0)}

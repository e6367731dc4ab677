"""ONNX files as functions from arrays to arrays."""

from __future__ import annotations

import contextlib
import functools
import os
from collections.abc import Callable, Container, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from annot.annotations import Array
from annot.errors import AnnotError

Tensors = dict[str, Array]  # by their names in an ONNX file


def joined(blocks: Iterable[Tensors]) -> Tensors:
    """In time."""
    first, *others = blocks
    return {name: np.concatenate([first[name], *(block[name] for block in others)]) for name in first}


def onnx_runtime() -> Any:
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # or it would report each use to its makers
    import onnxruntime

    return onnxruntime


@functools.cache
def _share_memory(onnxruntime: Any) -> None:
    """Otherwise each network keeps the most that it ever needed."""
    cpu = onnxruntime.OrtMemoryInfo(
        "Cpu", onnxruntime.OrtAllocatorType.ORT_ARENA_ALLOCATOR, 0, onnxruntime.OrtMemType.DEFAULT
    )
    with contextlib.suppress(RuntimeError):  # the program that uses annot has one already
        onnxruntime.create_and_register_allocator(cpu, onnxruntime.OrtArenaCfg({}))


@functools.lru_cache(maxsize=8)
def _session(path: Path, modified: float) -> Any:
    onnxruntime = onnx_runtime()
    _share_memory(onnxruntime)
    options = onnxruntime.SessionOptions()
    options.add_session_config_entry("session.use_env_allocators", "1")
    options.intra_op_num_threads = 1  # whole pieces side by side scale better than its own threads
    options.enable_mem_pattern = options.enable_mem_reuse = False  # so that each tensor is freed at once
    options.log_severity_level = 4
    return onnxruntime.InferenceSession(path.read_bytes(), options, providers=["CPUExecutionProvider"])


def load_stage(path: Path, without: Container[str] = ()) -> Callable[..., Tensors]:
    """Inputs and outputs go by name, and have no batch axis. Some outputs may be done `without`."""
    onnx_runtime()  # if it cannot be loaded, the file is not to blame
    try:
        session = _session(path, path.stat().st_mtime)
    except Exception as error:  # ONNX Runtime's errors share no base class
        raise AnnotError(f"{path}: {getattr(error, 'strerror', None) or 'not an ONNX network'}") from None
    names = [declared.name for declared in session.get_outputs() if declared.name not in without]

    def run(**inputs: Array) -> Tensors:
        outputs = session.run(names, {name: array[None] for name, array in inputs.items()})
        return {name: output[0] for name, output in zip(names, outputs)}

    return run

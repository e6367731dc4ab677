"""Model folders: a manifest, plain arrays, and for `neural` ONNX files. One for each engine ships here."""

from __future__ import annotations

import functools
import io
import json
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from annot._version import __version__
from annot.annotations import Array
from annot.errors import AnnotError
from annot.files import write_whole

FORMAT_VERSION = 4  # schemas/model-manifest.schema.json; docs/training.md says how the earlier ones differ
SHIPPED = Path(__file__).parent
MANIFEST, ARRAYS = "manifest.json", "arrays.npz"


@dataclass(frozen=True)
class Model:
    folder: Path
    engine: str
    arrays: Mapping[str, Array] = field(default_factory=dict)
    training: Mapping[str, Any] = field(default_factory=dict)  # how it was made

    def has(self, prefix: str) -> bool:
        return any(name.startswith(prefix) for name in self.arrays)

    def __getitem__(self, name: str) -> Array:
        if name not in self.arrays:
            raise AnnotError(f"{self.folder / ARRAYS}: has no array {name!r}")
        return self.arrays[name]


class _PackedArrays(Mapping[str, Array]):
    """Unpacks each when it is first asked for, as most are weights that only training needs."""

    def __init__(self, path: Path) -> None:
        self._archive = np.load(io.BytesIO(path.read_bytes()), allow_pickle=False)
        self._unpacked = functools.cache(self._archive.__getitem__)

    def __getitem__(self, name: str) -> Array:
        return self._unpacked(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._archive)

    def __len__(self) -> int:
        return len(self._archive)


def load_model(folder: Path) -> Model:
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format_version"] > FORMAT_VERSION:
            raise AnnotError(f"{path}: written by a newer annot; upgrade to use it")
        engine, shapes = str(manifest["engine"]), dict(manifest["arrays"])
        training = dict(manifest.get("training", {}))
        path = folder / ARRAYS
        with np.load(path, allow_pickle=False) as file:
            arrays = {name: file[name] for name in shapes}
        for name, array in arrays.items():
            if list(array.shape) != shapes[name] or not np.isfinite(array).all():
                raise ValueError(f"array {name!r} is not as the manifest says")
    except OSError as error:
        raise AnnotError(f"{path}: {error.strerror or 'unreadable'}; `annot train` makes model folders") from None
    except (ValueError, KeyError, TypeError, EOFError, RecursionError, zipfile.BadZipFile) as error:
        cause = str(error).partition(". ")[0]
        raise AnnotError(f"{path}: not part of an annot model ({cause})") from None
    return Model(folder, engine, arrays, training)


@functools.cache
def shipped_model(engine: str) -> Model:
    folder = SHIPPED / engine
    manifest = json.loads((folder / MANIFEST).read_bytes())
    return Model(folder, engine, _PackedArrays(folder / ARRAYS), manifest["training"])


def users_model(folder: Path) -> Model:
    """Read once for all the files of a batch, and again if it is trained anew."""
    try:
        written = (folder / MANIFEST).stat().st_mtime_ns, (folder / ARRAYS).stat().st_mtime_ns
    except OSError:
        return load_model(folder)  # which says what is wrong
    return _remembered(folder, folder.resolve(), written)


@functools.lru_cache(maxsize=1)
def _remembered(folder: Path, *_identity: object) -> Model:
    return load_model(folder)


def save_model(model: Model, networks: Mapping[str, bytes]) -> list[Path]:
    """The same arrays give the same bytes."""
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as zipped:
        for name, array in sorted(model.arrays.items()):
            content = io.BytesIO()
            np.save(content, array, allow_pickle=False)
            zipped.writestr(zipfile.ZipInfo(f"{name}.npy"), content.getvalue(), zipfile.ZIP_DEFLATED)
    manifest = {
        "format_version": FORMAT_VERSION,
        "engine": model.engine,
        "annot_version": __version__,
        "training": model.training,
        "arrays": {name: array.shape for name, array in sorted(model.arrays.items())},
    }
    files = {ARRAYS: archive.getvalue(), **networks, MANIFEST: f"{json.dumps(manifest, indent=1)}\n".encode()}
    contents = {model.folder / name: data for name, data in files.items()}
    write_whole(contents)
    return list(contents)

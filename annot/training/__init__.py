"""Data in, model files out. Each trained engine has a module of its name here, with `fit(task)`."""

from __future__ import annotations

import importlib
from pathlib import Path

from annot.engines import entry
from annot.errors import AnnotError, OptionError
from annot.files import refuse_existing
from annot.models import MANIFEST, SHIPPED, Model, load_model, save_model
from annot.threads import without_blas_threads
from annot.training.task import CHECKPOINT, Fitted, Task


def train(
    engine: str,
    data: Path,
    out: Path,
    seed: int,
    steps: int | None,
    start: Path | None,
    from_scratch: bool,
    force: bool,
) -> list[Path]:
    """What the folder cannot teach is kept from `start`, or else from the shipped model."""
    if not entry(engine).trained:
        raise OptionError(f"the {engine} engine needs no training")
    if start and from_scratch:
        raise OptionError("--from and --from-scratch exclude each other")
    if not force:
        refuse_existing([out / MANIFEST])
    shipped = SHIPPED / engine
    base = load_model(start or shipped) if start or (shipped / MANIFEST).exists() else None
    if base and base.engine != engine:
        raise OptionError(f"{start}: a model for the {base.engine} engine, not for {engine}")
    defaults = dict(base.arrays) if base else {}
    trainer = importlib.import_module(f"annot.training.{entry(engine).module}")
    with without_blas_threads():
        fitted: Fitted = trainer.fit(Task(data, out, seed, steps, None if from_scratch else base, defaults))
    if not fitted.arrays:
        raise AnnotError(f"{data}: holds too few annotations of the kind that the {engine} engine learns from")
    facts = {"seed": seed, **fitted.facts, "kept": sorted(set(defaults) - set(fitted.arrays))}
    written = save_model(Model(out, engine, defaults | fitted.arrays), facts, fitted.networks)
    (out / CHECKPOINT).unlink(missing_ok=True)  # or the next run would take itself for finished
    return written

"""Data in, model files out. Each trained engine has a module of its name here, with `fit(task)`."""

from __future__ import annotations

import importlib
import shutil
from pathlib import Path
from typing import Any

from annot.engines import entry
from annot.errors import AnnotError, OptionError
from annot.files import refuse_existing
from annot.models import MANIFEST, SHIPPED, Model, load_model, save_model
from annot.threads import without_blas_threads
from annot.training.plan import read_plan
from annot.training.task import STAGES, Fitted, Task


def train(
    engine: str,
    data: Path,
    out: Path,
    seed: int,
    steps: int | None,
    start: Path | None,
    from_scratch: bool,
    force: bool,
    only: str | None = None,
    teacher: Path | None = None,
) -> list[Path]:
    """What the folder cannot teach is kept from `start`, or else from the shipped model."""
    if not entry(engine).trained:
        raise OptionError(f"the {engine} engine needs no training")
    if start and from_scratch:
        raise OptionError("--from and --from-scratch exclude each other")
    if (only or teacher) and engine != "neural":
        raise OptionError(f"{'--only' if only else '--teacher'} does not apply to the {engine} engine")
    if teacher and only not in (None, "revising"):
        raise OptionError(f"--teacher teaches the revising stage, so it excludes --only {only}")
    if teacher and not read_plan(data).taught:
        raise OptionError(f'{data}: --teacher needs a training.json that names the "taught" subfolders')
    if not force:
        refuse_existing([out / MANIFEST])
    shipped = SHIPPED / engine
    base = _model_for(engine, start or shipped) if start or (shipped / MANIFEST).exists() else None
    defaults = dict(base.arrays) if base else {}
    if from_scratch and engine == "neural":  # only the counts mean anything without the network that they came with
        defaults = {name: array for name, array in defaults.items() if name.endswith(("_counts", ".in_key"))}
    taught_by = _model_for(engine, teacher) if teacher else None
    task = Task(data, out, seed, steps, None if from_scratch else base, defaults, only, taught_by)
    trainer = importlib.import_module(f"annot.training.{entry(engine).module}")
    with without_blas_threads():
        fitted: Fitted = trainer.fit(task)
    if not fitted.arrays and not fitted.networks:
        raise AnnotError(f"{data}: holds too few annotations of the kind that the {engine} engine learns from")
    facts = {"seed": seed, **fitted.facts, "kept": sorted(set(defaults) - set(fitted.arrays))}
    if only:
        facts = _with_earlier_stages(facts, only, task.start)
    written = save_model(Model(out, engine, defaults | fitted.arrays, facts), fitted.networks)
    for stage in STAGES:
        task.checkpoint(stage).unlink(missing_ok=True)  # or the next run would take itself for finished
    shutil.rmtree(task.labels, ignore_errors=True)
    return written


def _model_for(engine: str, folder: Path) -> Model:
    model = load_model(folder)
    if model.engine != engine:
        raise OptionError(f"{folder}: a model for the {model.engine} engine, not for {engine}")
    return model


def _with_earlier_stages(facts: dict[str, Any], stage: str, start: Model | None) -> dict[str, Any]:
    """The account of a model that is made in several runs. An array is `kept` only if none of them fitted it."""
    this_run = {"stage": stage} | {name: value for name, value in facts.items() if name != "kept"}
    if not start or "stages" not in start.training:
        return facts | {"stages": [this_run]}
    kept = sorted(set(facts["kept"]) & set(start.training.get("kept", ())))
    return facts | {"kept": kept, "stages": [*start.training["stages"], this_run]}

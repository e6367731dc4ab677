"""`python -m annot.training.corpus DATA OUT`: see docs/training.md."""

from __future__ import annotations

import functools
import shutil
import tarfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import click

from annot import progress
from annot.training.corpus import recorded, rendered

_PLAN = Path(__file__).with_name("training.json")


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("out", type=click.Path(path_type=Path))
@click.option("--seed", default=0)
def main(data: Path, out: Path, seed: int) -> None:
    """Build OUT/train and OUT/validation from DATA/train and DATA/symbolic."""
    corpora = out / "symbolic"
    for path in sorted((data / "symbolic").glob("*.tar.xz")):
        with tarfile.open(path) as archive:
            archive.extractall(corpora, filter="data")
    render = functools.partial(rendered.render, corpora=corpora, recorded=data / "train", out=out, seed=seed)
    jobs = list(rendered.jobs(corpora))
    recorded.link(data / "train", out)
    with ProcessPoolExecutor() as pool, progress.shown(), progress.task("Rendering", len(jobs)) as advance:
        for _ in pool.map(render, jobs, chunksize=21):
            advance(1)
    for split in ("validation", "train"):  # last, as the plan marks the corpus as complete
        shutil.copyfile(_PLAN, out / split / _PLAN.name)


if __name__ == "__main__":
    main()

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
_FINISHING_PLAN = _PLAN.with_name("finishing.json")


def _complete_finishing(out: Path) -> None:
    """Beside its studies, it holds all of `train`, in shares of its own."""
    for group in (out / "train").iterdir():
        link = out / "finishing" / group.name
        if group.is_dir() and not link.is_symlink():
            link.symlink_to(Path("..", "train", group.name))
    shutil.copyfile(_FINISHING_PLAN, out / "finishing" / _PLAN.name)


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("out", type=click.Path(path_type=Path))
@click.option("--seed", default=0)
def main(data: Path, out: Path, seed: int) -> None:
    """Build OUT/train, OUT/finishing and OUT/validation from DATA/train and DATA/symbolic."""
    corpora = out / "symbolic"
    for path in sorted((data / "symbolic").glob("*.tar.xz")):
        with tarfile.open(path) as archive:
            archive.extractall(corpora, filter="data")
    instruments = data / "train" / "instruments"
    render = functools.partial(rendered.render, corpora=corpora, instruments=instruments, out=out, seed=seed)
    jobs = list(rendered.jobs(corpora))
    with ProcessPoolExecutor() as pool, progress.shown(), progress.task("Rendering", len(jobs)) as advance:
        for _ in pool.map(render, jobs, chunksize=21):
            advance(1)
    recorded.link(data / "train", out)
    _complete_finishing(out)
    for split in ("validation", "train"):  # last, as the plan marks the corpus as complete
        shutil.copyfile(_PLAN, out / split / _PLAN.name)


if __name__ == "__main__":
    main()

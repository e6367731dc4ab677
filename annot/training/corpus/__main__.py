"""`python -m annot.training.corpus DATA OUT`: see docs/training.md."""

from __future__ import annotations

import functools
import tarfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import click

from annot.training.corpus import recorded, rendered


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
    instruments = data / "train" / "instruments"
    render = functools.partial(rendered.render, corpora=corpora, instruments=instruments, out=out, seed=seed)
    with ProcessPoolExecutor() as pool:
        list(pool.map(render, rendered.jobs(corpora), chunksize=14))
    recorded.link(data / "train", out)  # last: its training.json marks the corpus as complete


if __name__ == "__main__":
    main()

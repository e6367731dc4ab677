"""`python -m annot.training.notation SYMBOLIC OUT`: see docs/training.md."""

from __future__ import annotations

from pathlib import Path

import click
import numpy as np

from annot.models import Model, save_model
from annot.training.notation import keyboard, lines, steps


@click.command()
@click.argument("corpora", metavar="SYMBOLIC", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("out", type=click.Path(path_type=Path))
@click.option("--seed", default=0)
def main(corpora: Path, out: Path, seed: int) -> None:
    """Write the model folder OUT, from the unpacked corpora SYMBOLIC/rwc, pop909, rock_corpus and asap."""
    for name in ("rwc", "pop909", "rock_corpus", "asap"):
        if not (corpora / name).is_dir():
            raise click.ClickException(f"{corpora / name}: no such folder; unpack the corpus there")
    played = [
        *lines.rwc_lines(corpora / "rwc", held_out=False),
        *lines.pop909_lines(corpora / "pop909", np.random.default_rng(seed)),
        *lines.rock_lines(corpora / "rock_corpus"),
    ]
    tidy = list(filter(None, map(lines.placed, played)))
    scores = list(keyboard.pieces(corpora, held_out=False))
    arrays = steps.counted([*tidy, *(stretch for piece in scores for stretch in keyboard.placed(piece))])
    arrays |= keyboard.fit_hands(scores, seed)
    facts = {"seed": seed, "recordings": len(tidy) + len(scores), "kept": []}
    for path in save_model(Model(out, "notation", arrays, facts), {}):
        click.echo(path)


if __name__ == "__main__":
    main()

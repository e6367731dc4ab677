from __future__ import annotations

from pathlib import Path

import click

from annot.cli import shared
from annot.engines import ENGINES


@click.command("train")
@click.argument("data", metavar="DATA_DIR", type=shared.PATH)
@click.option("-o", "--output", required=True, type=shared.PATH, metavar="MODEL_DIR", help="The folder to make.")
@click.option("--engine", type=click.Choice(list(ENGINES)), default="hmm", metavar="NAME", help="Default: hmm.")
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="Default: 0.")
@click.option("--steps", type=click.IntRange(1), metavar="N", help="Updates for neural; examples for hmm.")
@click.option("--from", "start", type=shared.PATH, metavar="MODEL_DIR", help="Go on from this, not the shipped model.")
@click.option("--from-scratch", is_flag=True, help="For neural and hmm: start anew, not from a model.")
@click.option(
    "--only",
    type=click.Choice(["pitch", "integers", "rhythm", "confidence", "revising", "recalibration"]),
    help="For neural: just this stage.",
)
@click.option("--teacher", type=shared.PATH, metavar="MODEL_DIR", help="For neural: also learn this model's answers.")
@shared.force
def command(
    data: Path,
    output: Path,
    engine: str,
    seed: int,
    steps: int | None,
    start: Path | None,
    from_scratch: bool,
    only: str | None,
    teacher: Path | None,
    force: bool,
) -> None:
    """Fit an engine to your own recordings.

    DATA_DIR holds audio with annotations beside it; for plca and template, <instrument>/<MIDI number>.wav.
    An interrupted neural run goes on from its checkpoint when started again.

    \b
    Examples:
      annot train mine/ -o model/ && annot transcribe song.mp3 --model model/
      annot train mine/ -o model/ --engine neural --steps 500
    """
    from annot.training import train

    for path in train(engine, data, output, seed, steps, start, from_scratch, force, only, teacher):
        click.echo(click.format_filename(path))

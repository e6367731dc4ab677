"""The options of lead sheets, which `transcribe` and `convert` share."""

from __future__ import annotations

import click

transpose = click.option(
    "--transpose", type=int, default=0, metavar="N", help="Move a sheet by N semitones; 2 suits a B flat instrument."
)
beats_per_bar = click.option("--beats-per-bar", type=int, metavar="N", help="Fix the metre; 6 is 6/8.")

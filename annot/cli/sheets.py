"""The options of bars and sheets, which `transcribe` and `convert` share."""

from __future__ import annotations

import click

from annot.cli.shared import engine_options, together

barring = engine_options("metre", "beats_per_bar")
look = together(
    click.option(
        "--transpose",
        type=int,
        default=0,
        metavar="N",
        help="Move a sheet by N semitones; 2 suits a B flat instrument.",
    ),
    click.option("--short", is_flag=True, help="Write each section of a sheet once, under the order of play."),
    click.option("--title", metavar="TEXT", help="Of a sheet. Default: the recording's tag, or else the file's name."),
    click.option("--paper", type=click.Choice(["a4", "letter"], case_sensitive=False), help="Of a PDF. Default: a4."),
)
LOOK = ("transpose", "short", "title", "paper")

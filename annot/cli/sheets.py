"""The options of bars and sheets, which `transcribe` and `convert` share."""

from __future__ import annotations

import click

from annot.cli.shared import engine_options, together

barring = engine_options("metre", "beats_per_bar")
look = together(
    click.option(
        "--for",
        "instrument",
        metavar="PLAYER",
        help="Make a sheet one player's part, such as trumpet, alto-sax, guitar, bass or soprano.",
    ),
    click.option("--capo", metavar="N|auto", help="Write a sheet for a guitar with a capo, with its chord shapes."),
    click.option("--transpose", type=int, default=0, metavar="N", help="Move a sheet to a key N semitones higher."),
    click.option("--short", is_flag=True, help="Write each section of a sheet once, under the order of play."),
    click.option("--title", metavar="TEXT", help="Of a sheet. Default: the recording's tag, or else the file's name."),
    click.option("--paper", type=click.Choice(["a4", "letter"], case_sensitive=False), help="Of a PDF. Default: a4."),
)
LOOK = ("instrument", "capo", "transpose", "short", "title", "paper")

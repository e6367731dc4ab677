"""Options and messages that several commands have in common."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from annot.annotations import Transcription

PATH = click.Path(path_type=Path, readable=False)
UNIT = click.Choice(["midi", "hz"], case_sensitive=False)
Decorator = Callable[[Any], Any]


def complain(message: str) -> None:
    click.echo(f"annot: {message}".replace("\n", " "), err=True)


def together(*options: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def _pitch_range(_context: Any, _option: Any, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    from annot.annotations.pitch import parse_note_name

    ends = [int(end) if end.isdecimal() else parse_note_name(end) for end in re.split(r"\s*(?:[-:,]|\.\.)\s*", text)]
    if len(ends) != 2 or ends[0] is None or ends[1] is None or not 0 <= ends[0] <= ends[1] < 128:
        raise click.BadParameter(f"{text!r} is not a range from low to high, such as 48-72 or C3-C5.")
    return round(ends[0]), round(ends[1])


def _seconds(_context: Any, option: Any, value: float | None) -> float | None:
    if value is not None and not (0 < value < math.inf or (value == 0 and option.name == "start")):
        raise click.BadParameter(f"{value:g} is not a positive number of seconds.")
    return value


def comma_list(_context: Any, _option: Any, texts: tuple[str, ...]) -> tuple[str, ...] | None:
    return tuple(name.strip().lower() for text in texts for name in text.split(",") if name.strip()) or None


parts = click.option(
    "--parts", multiple=True, callback=comma_list, metavar="LIST", help="Only these, such as melody,chords."
)
force = click.option("--force", is_flag=True, help="Replace files that exist.")
ranges = together(
    click.option("--melody-range", callback=_pitch_range, metavar="LOW-HIGH", help="Such as 48-72 or C3-C5."),
    click.option("--bass-range", callback=_pitch_range, metavar="LOW-HIGH", help="Such as E1-G3."),
)
stretch = together(
    click.option("--start", type=float, default=0.0, callback=_seconds, metavar="SECONDS", help="Begin here."),
    click.option(
        "--duration",
        type=float,
        callback=_seconds,
        metavar="SECONDS",
        help="Take this much.",
    ),
)
part_hint = click.option("--part", metavar="PART", help="What files hold where they do not say; only it is used.")


def reading_hints(side: str, whose: str) -> Decorator:
    return together(
        click.option(f"--{side}-columns", metavar="LIST", help=f"Columns of {whose}, such as start,pitch,duration."),
        click.option(f"--{side}-pitch-unit", type=UNIT, help=f"Pitch unit of {whose}."),
    )


def read_annotations(path: Path, **hints: str | None) -> Transcription:
    from annot.formats import load

    transcription = load(path, **hints)
    for warning in transcription.warnings:
        complain(warning)
    return transcription
